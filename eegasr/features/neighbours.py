"""A frame among its neighbours: against the mirror channel, against the whole head, and over some seconds.

Each is of two sizes: the log of the RMS, and the maximum fractal length. A channel that is flat counts as
missing, like one that the montage lacks.
"""

import functools

import numpy as np

from eegasr.errors import EegasrError
from eegasr.features.amplitude import mfl, rms
from eegasr.features.registry import feature, over_time
from eegasr.features.segments import require_samples
from eegasr.recording.electrodes import channel_electrodes, mirror
from eegasr.settings import require, require_within

FLAT_RMS = 0.05  # µV
LEAST_VARIANCE = 1e-4  # Keeps the log finite on a steady signal.


@feature
def mirror_contrast(windows: np.ndarray, rate: float, channels: tuple[str, ...]) -> np.ndarray:
    """Size and mfl, less those of the mirror channel; or of the head's mean, where there is none."""
    return np.moveaxis(_Sizes(windows, rate, channels).against_mirror(), 0, 2)


@feature
def head_contrast(windows: np.ndarray, rate: float, channels: tuple[str, ...]) -> np.ndarray:
    """Size and mfl, less their means over all channels."""
    sizes = _Sizes(windows, rate, channels)
    return np.moveaxis(sizes.values - sizes.head, 0, 2)


@feature
@over_time
def time_means(
    windows: np.ndarray, rate: float, channels: tuple[str, ...], step: float | None, seconds: float = 3.0
) -> np.ndarray:
    """Means over `seconds` of size and mfl, and of their contrasts with the mirror channel and the head."""
    sizes = _Sizes(windows, rate, channels)
    values = np.concatenate([sizes.values, sizes.against_mirror(), sizes.values - sizes.head])
    if step is None:  # A segment classifier's windows stand alone, so each must be that long itself.
        require_samples(windows, rate, round(seconds * rate))
        return np.moveaxis(values, 0, 2)
    return np.moveaxis(_running_mean(values, seconds, step), 0, 2)


@feature
@over_time
def time_contrast(
    windows: np.ndarray, rate: float, channels: tuple[str, ...], step: float | None, seconds: float = 7.0
) -> np.ndarray:
    """Size and mfl, less their means over `seconds`: high for a lone spike, and less so within a run."""
    values = _Sizes(windows, rate, channels).values
    return np.moveaxis(values - _running_mean(values, seconds, step), 0, 2)


@feature
@over_time
def time_spread(
    windows: np.ndarray, rate: float, channels: tuple[str, ...], step: float | None, seconds: float = 5.0
) -> np.ndarray:
    """The log of how much size and mfl vary over `seconds`, on this channel and for the head's mean."""
    sizes = _Sizes(windows, rate, channels)
    values = np.concatenate([sizes.values, np.broadcast_to(sizes.head, sizes.values.shape)]).astype(float)
    variances = _running_mean(values**2, seconds, step) - _running_mean(values, seconds, step) ** 2
    return np.moveaxis(0.5 * np.log(np.maximum(variances, 0) + LEAST_VARIANCE), 0, 2)


def _running_mean(values: np.ndarray, seconds: float, step: float | None) -> np.ndarray:
    """The mean of `values[kinds, channels, n]` over the `seconds` around each frame."""
    require_within("'seconds'", seconds, 0, 60)
    if step is None:
        raise EegasrError("it needs frames that follow each other, and a segment classifier has none.")
    half, frames = round(seconds / step / 2), values.shape[2]
    sums = np.zeros((*values.shape[:2], frames + 1))
    np.cumsum(values, axis=2, out=sums[..., 1:])
    low, high = np.maximum(np.arange(frames) - half, 0), np.minimum(np.arange(frames) + half + 1, frames)
    return (sums[..., high] - sums[..., low]) / (high - low)


class _Sizes:
    """`values[2, channels, n]`, and their means over the `live` channels as `head`."""

    def __init__(self, windows: np.ndarray, rate: float, channels: tuple[str, ...]) -> None:
        require(len(channels) == len(windows), "it needs the name of each channel.")
        amplitude = rms(windows, rate)
        self.channels, self.live = channels, amplitude > FLAT_RMS
        self.values = np.stack([np.log10(np.maximum(amplitude, FLAT_RMS)), mfl(windows, rate)])
        counts = np.maximum(self.live.sum(axis=0, dtype=np.float32), 1)
        self.head = (self.values * self.live).sum(axis=1, keepdims=True) / counts

    def against_mirror(self) -> np.ndarray:
        mirrors = np.array(_mirrors(self.channels))
        usable = (mirrors >= 0)[:, np.newaxis] & self.live[mirrors]
        return self.values - np.where(usable, self.values[:, mirrors], self.head)


@functools.cache
def _mirrors(channels: tuple[str, ...]) -> list[int]:
    """The index of each channel's mirror image, or -1."""
    index_of = {frozenset(channel_electrodes(channel)): index for index, channel in enumerate(channels)}
    index_of.pop(frozenset(), None)
    found = [index_of.get(frozenset(channel_electrodes(mirror(channel))), -1) for channel in channels]
    return [-1 if other == index else other for index, other in enumerate(found)]
