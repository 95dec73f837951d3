"""What the waveform network takes: each channel and those that share its electrodes, at their local size."""

from typing import NamedTuple, Protocol

import numpy as np

from eegasr.kernels import load_kernel
from eegasr.recording.thin import thinned

kernel = load_kernel("eegasr.nnet.waveform.inputs_kernel")

SAMPLES = 96  # to an epoch, whatever the signal's rate
PRE_EMPHASIS = np.float32(0.7)  # As in speech: or slow waves would drown the sharp ones.
SIZE_BEFORE, SIZE_AFTER = 2, 1  # the epochs over which a channel's local size is taken
SIZE_FLOOR = np.float32(0.4)  # microvolts; it keeps suppressed EEG small
LIMIT = np.float32(16)  # in local sizes; larger waves are squashed towards it
VIEWS = 3
RELATIONS = 4
FACTS = 9


class Wiring(Protocol):
    """How the channels of a montage relate.

    `ends[2, channels, channels]` picks, with their signs, the other channels at each one's first and second
    electrode. `related[RELATIONS, channels, channels]` picks its neighbours, its mirror image, its side of
    the head and the other side. `places[channels, 4]` says where it lies and points.
    """

    @property
    def ends(self) -> np.ndarray: ...
    @property
    def related(self) -> np.ndarray: ...
    @property
    def places(self) -> np.ndarray: ...


class Inputs(NamedTuple):
    """`waves[channels, samples, VIEWS]`, and for each channel and epoch:

    `facts[..., FACTS]` of its size and place, `good`, which is 1 or 0, and `shares[RELATIONS, ...]`, which
    turn sums over related channels into means over the good ones.
    """

    waves: np.ndarray
    facts: np.ndarray
    good: np.ndarray
    shares: np.ndarray

    def between(self, first: int, stop: int) -> "Inputs":
        """Those of some epochs."""
        cells, waves = np.s_[:, first:stop], self.waves[:, first * SAMPLES : stop * SAMPLES]
        return Inputs(waves, self.facts[cells], self.good[cells], self.shares[..., first:stop])


def prepare(signal: np.ndarray, good: np.ndarray, wiring: Wiring) -> Inputs:
    """The inputs for filtered microvolts, `signal[channels, samples]`, of which `good[channels, epochs]`."""
    channels, epochs = good.shape
    weights = np.ascontiguousarray(good, np.float32)
    emphasised, sizes = _emphasised(thinned(signal.astype(np.float32, copy=False), epochs, SAMPLES), weights)
    channel_size, head_size = _log_sizes(sizes, weights)
    at_ends = np.abs(wiring.ends) @ weights
    gains = np.exp(-(channel_size + head_size) / 2)
    waves = _views(emphasised, wiring.ends, weights / np.maximum(at_ends, 1), gains)

    related = wiring.related @ weights
    facts = np.empty((channels, epochs, FACTS), np.float32)
    facts[..., 0] = head_size - 1
    facts[..., 1] = 2 * (channel_size - head_size)
    facts[..., 2], facts[..., 3] = at_ends > 0
    facts[..., 4] = related[1] > 0
    facts[..., 5:] = wiring.places[:, None]
    return Inputs(waves, facts, weights, 1 / np.maximum(related, 1))


def _emphasised(signal: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`[channels, epochs, SAMPLES]`, with zeros in bad epochs, and the mean size of each epoch."""
    emphasised = np.empty((*weights.shape, SAMPLES), np.float32)
    if kernel and signal.strides[1] == signal.itemsize:
        sizes = np.empty_like(weights)
        kernel.emphasise(signal, weights, PRE_EMPHASIS, emphasised, sizes)
        return emphasised, sizes
    rows = emphasised.reshape(len(signal), -1)
    rows[:, 0] = (1 - PRE_EMPHASIS) * signal[:, 0]
    np.subtract(signal[:, 1:], PRE_EMPHASIS * signal[:, :-1], out=rows[:, 1:])
    emphasised[weights == 0] = 0
    return emphasised, np.abs(emphasised) @ np.full(SAMPLES, 1 / SAMPLES, np.float32)


def _views(emphasised: np.ndarray, ends: np.ndarray, end_shares: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Each channel, and the means of those at its electrodes, which show whether a wave reverses there."""
    channels = len(emphasised)
    if kernel:
        waves = np.empty((channels, emphasised[0].size, VIEWS), np.float32)
        kernel.views(emphasised, ends, end_shares, gains, LIMIT, waves)
        return waves
    views = np.empty((VIEWS, *emphasised.shape), np.float32)
    views[0] = emphasised
    np.matmul(ends, emphasised.reshape(channels, -1), out=views[1:].reshape(2, channels, -1))
    views[1:] *= end_shares[..., None]
    views *= _gliding(gains)
    squash = np.abs(views)
    squash += LIMIT
    views /= squash
    views *= LIMIT / 2
    return np.stack(list(views.reshape(VIEWS, channels, -1)), axis=2)


def _log_sizes(sizes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean log size round each epoch, of each channel and of the whole head."""
    logs = np.log(sizes + SIZE_FLOOR)
    padded = np.zeros((2, len(logs), SIZE_BEFORE + logs.shape[1] + SIZE_AFTER), np.float32)
    padded[..., SIZE_BEFORE:-SIZE_AFTER] = logs * weights, weights
    shifted = [padded[..., shift : shift + logs.shape[1]] for shift in range(SIZE_BEFORE + SIZE_AFTER + 1)]
    totals, counts = np.sum(shifted, axis=0)
    head = totals.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    return np.where(counts > 0, totals / np.maximum(counts, 1), head), head


def _gliding(after: np.ndarray) -> np.ndarray:
    """A gain for each sample, which glides from one epoch's to the next: a step would look like a spike."""
    before = np.concatenate([after[:, :1], after[:, :-1]], axis=1)
    ramp = np.linspace(0, 1, SAMPLES, dtype=np.float32)
    return (np.stack([before, after], axis=2).reshape(-1, 2) @ np.stack([1 - ramp, ramp])).reshape(
        *after.shape, SAMPLES
    )
