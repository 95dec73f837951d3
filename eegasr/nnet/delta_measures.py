"""How rhythmic the delta waves of each channel-second are: the inputs `"delta"` of a back end.

Nearly all of it is matrix products on a thinned signal, so it costs a small part of the waveform network.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.nnet.layout import Layout
from eegasr.nnet.pooling import time_sum

DELTA_MEASURES = 20
LOG_POWER, SHARE = 1, 15  # The places of the two measures at the head's frequency.
RATE, SLOW_RATE, FAST_RATE = 50, 10, 16
MARGIN = 15  # samples on each side of a second, for the filters
HERTZ = np.geomspace(0.6, 3.9, 16, dtype=np.float32)
WINDOW_CYCLES, SHORTEST_WINDOW, REACH = 8.0, 3.5, 3  # The windows reach so many seconds to each side.
CONTEXT_EPOCHS = REACH + 1  # The filters reach into one more.
# Limits of power in µV², and of ratios between channels, or a loose electrode would swamp the others.
FLOOR, CEILING, RATIOS = np.float32(1.0), np.float32(5000.0), (1 / 30, 30)


def describe_delta(signal: np.ndarray, good: np.ndarray, layout: Layout) -> np.ndarray:
    """`[DELTA_MEASURES, channels, seconds]` of a filtered signal at `RATE`."""
    channels, seconds = good.shape
    slow, theta, sigma = np.split(_bands(signal, good), [SLOW_RATE, SLOW_RATE + FAST_RATE])
    usable = good.astype(np.float32)
    seen = np.maximum(time_sum(usable, 2, axis=1), 1)

    waves, windows = _wavelets()
    halves = np.square(slow).reshape(2, -1, channels, seconds).sum(axis=1)
    parts = (waves @ _with_neighbours(slow)).reshape(2, len(HERTZ), channels, seconds)
    # The share of the delta power that one sine explains, at each frequency.
    shares = np.einsum("pfce,pfce->fce", parts, parts)
    shares /= (windows @ _with_neighbours(halves)).reshape(shares.shape) + FLOOR

    # The head's frequency is that of its most rhythmic channels.
    best, each = np.einsum("fce,fce->fe", shares, shares).argmax(axis=0), np.arange(seconds)
    phasors = np.ascontiguousarray(parts[:, best, :, each].transpose(1, 2, 0))
    mirrored = layout.mirror @ phasors
    power, mirror_power = (np.square(values).sum(axis=0) + FLOOR for values in (phasors, mirrored))

    slopes, sharp = np.square(np.diff(slow, axis=0)), np.square(theta + sigma)
    now = halves.sum(axis=0) / SLOW_RATE
    of_second = [now, np.square(now), _mean_square(theta), _mean_square(sigma)]
    of_second += [slopes.mean(axis=0), _mean_square(slopes), sharp.mean(axis=0), _mean_square(sharp)]
    delta, delta_squared, theta, sigma, slope, slope_squared, sharp, sharp_squared = (
        time_sum(np.array(of_second), 2, axis=2) / seen + FLOOR
    )
    ratios = [
        np.minimum(delta, CEILING),
        np.minimum(power, CEILING),
        delta / theta,
        delta / sigma,
        slope / delta,
        (now + FLOOR) / delta,
        # Blinks and discharges put their power into moments, and a rhythm does not.
        delta_squared / delta**2,
        slope_squared / slope**2,
        sharp_squared / sharp**2,
        np.where(np.abs(layout.mirror) @ usable > 0, power / mirror_power, 1).clip(*RATIOS),
        # A pulse or a swaying lead has no field beyond the channels of its one electrode.
        *(
            ((near @ power + FLOOR) / (np.maximum(near @ usable, 1) * power)).clip(*RATIOS)
            for near in (layout.neighbours, layout.next_neighbours)
        ),
        np.broadcast_to(HERTZ[best], good.shape),
    ]
    others = [
        shares.max(axis=0),
        shares[best, :, each].T,
        # In step with the mirror channel, or against it. The phase of a faint mirror counts for little.
        2 * (phasors * mirrored).sum(axis=0) / (power + mirror_power),
        seen,
        *np.broadcast_to(layout.places.T[:2, :, None], (2, *good.shape)),
    ]
    logs = np.log(ratios)
    relative = logs[1] - (logs[1] * usable).sum(axis=0) / np.maximum(usable.sum(axis=0), 1)
    return np.concatenate([logs, [relative, *others]])


def rhythm_strength(measures: np.ndarray, good: np.ndarray) -> np.ndarray:
    """`[channels, seconds]`: how large and how pure the head's rhythm is, where the best channel has 1."""
    strength = np.exp(measures[LOG_POWER] / 2) * measures[SHARE] * good
    return strength / (strength.max(axis=0) + np.float32(1e-6))


def _mean_square(values: np.ndarray) -> np.ndarray:
    return np.einsum("sce,sce->ce", values, values) / len(values)


def _bands(signal: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Delta, theta and sigma, one after another, as `[samples, channels, seconds]`. Faults are zero."""
    channels, seconds = good.shape
    padded = np.zeros((channels, seconds * RATE + 2 * MARGIN), np.float32)
    padded[:, MARGIN:-MARGIN] = signal
    tiles = sliding_window_view(padded, RATE + 2 * MARGIN, axis=1)[:, ::RATE].reshape(good.size, -1)
    bands = (_filters() @ tiles.T).reshape(-1, channels, seconds)
    bands[:, ~good] = 0
    return bands


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    """`[samples of 2 * REACH + 1 seconds, cells]`, from `[samples, channels, seconds]`."""
    padded = np.pad(values, ((0, 0), (0, 0), (REACH, REACH)))
    shifted = sliding_window_view(padded, values.shape[2], axis=2)
    return np.moveaxis(shifted, 2, 0).reshape(-1, values[0].size)


@cache
def _filters() -> np.ndarray:
    def low_pass(hertz: float, rate: int) -> np.ndarray:
        lag = (np.arange(-MARGIN, RATE + MARGIN) + 0.5) / RATE - (np.arange(rate)[:, None] + 0.5) / rate
        kernel = np.sinc(2 * hertz * lag) * np.cos(np.pi / 2 * np.clip(lag * RATE / MARGIN, -1, 1)) ** 2
        return kernel / kernel.sum(axis=1, keepdims=True)

    theta, sigma = np.diff([low_pass(hertz, FAST_RATE) for hertz in (5.5, 10.5, 16.0)], axis=0)
    return np.vstack([low_pass(4.5, SLOW_RATE), theta, sigma]).astype(np.float32)


@cache
def _wavelets() -> tuple[np.ndarray, np.ndarray]:
    """Windowed cosines and sines that give a sine's RMS; and the same windows over half seconds."""
    length = 2 * REACH + 1
    time = (np.arange(length * SLOW_RATE) + 0.5) / SLOW_RATE - length / 2
    widths = np.clip(WINDOW_CYCLES / HERTZ, SHORTEST_WINDOW, length)[:, None]
    windows = np.cos(np.pi * np.clip(time / widths, -0.5, 0.5))
    windows /= windows.sum(axis=1, keepdims=True)
    phases = 2 * np.pi * HERTZ[:, None] * time
    waves = np.sqrt(2) * np.vstack([windows * np.cos(phases), windows * np.sin(phases)])
    halves = windows.reshape(len(HERTZ), 2 * length, -1).mean(axis=2)
    return waves.astype(np.float32), halves.astype(np.float32)
