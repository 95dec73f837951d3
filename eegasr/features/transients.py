"""Small NumPy tools for finding sharp things in a few seconds of signal. SciPy is too slow to import."""

from functools import lru_cache

import numpy as np

from eegasr.recording.resample import TileFilter

PAD_SECONDS = 1.0


def band_limited(signal: np.ndarray, rate: float, low: float, high: float) -> np.ndarray:
    """A gentle zero-phase band-pass of `signal[channels, samples]`, which hardly rings."""
    count = signal.shape[1]
    pad = round(PAD_SECONDS * rate)
    length = -(-(count + 2 * pad) // 256) * 256
    return _gentle_filter(length, rate, low, high)(_mirrored(signal, pad, length - count - pad), pad, count)


def gentle_gain(hertz: np.ndarray, low: float, high: float) -> np.ndarray:
    """The gain of that band-pass at these frequencies."""
    return hertz**4 / (hertz**4 + low**4) / (1 + (hertz / high) ** 6)


@lru_cache(maxsize=16)
def _gentle_filter(length: int, rate: float, low: float, high: float) -> TileFilter:
    return TileFilter(gentle_gain(np.fft.rfftfreq(length, 1 / rate), low, high), length)


def _mirrored(signal: np.ndarray, before: int, after: int) -> np.ndarray:
    """As `np.pad` with "reflect", whose overhead is several times the work on a few seconds."""
    if max(before, after) >= signal.shape[-1]:
        return np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(before, after)], "reflect")
    return np.concatenate([signal[..., before:0:-1], signal, signal[..., -2 : -after - 2 : -1]], axis=-1)


def smoothed(values: np.ndarray, samples: float) -> np.ndarray:
    """A moving average under a bell that is about `samples` wide at its base."""
    half = max(1, round(samples / 2))
    return np.correlate(_mirrored(values, half, half), _bell(half), "valid")


@lru_cache(maxsize=16)
def _bell(half: int) -> np.ndarray:
    bell = np.hanning(2 * half + 1)
    return (bell / bell.sum()).astype(np.float32)


def slopes_of(signal: np.ndarray) -> np.ndarray:
    """As `np.gradient` along the last axis, without its overhead."""
    slopes = np.empty_like(signal)
    np.subtract(signal[..., 2:], signal[..., :-2], out=slopes[..., 1:-1])
    slopes[..., 1:-1] /= 2
    slopes[..., 0], slopes[..., -1] = signal[..., 1] - signal[..., 0], signal[..., -1] - signal[..., -2]
    return slopes


def highest_peaks(values: np.ndarray, distance: float) -> np.ndarray:
    """The local maxima, in order of time, that have no higher kept one within `distance` samples."""
    tops = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    reach, kept = int(distance), []
    # Bytes, since single items of an array are slow. Sample n has the place n + reach.
    taken, span = bytearray(len(values) + 2 * reach), b"\1" * (2 * reach + 1)
    for top in tops[np.argsort(-values[tops])].tolist():
        if not taken[top + reach]:
            kept.append(top)
            taken[top : top + len(span)] = span
    return np.array(sorted(kept), np.int64)


def typical_height(heights: np.ndarray, count: float) -> float:
    """The median of the `count` greatest heights, which a few artifacts cannot raise."""
    return float(quick_median(np.sort(heights)[-max(2, round(count)) :])) if len(heights) else 0.0


def windows_at(signal: np.ndarray, centres: np.ndarray, before: int, after: int) -> np.ndarray:
    """`[centres, channels, before + after]` from `signal[channels, samples]`, with zeros beyond its ends."""
    padded = np.zeros((len(signal), before + signal.shape[1] + after), signal.dtype)
    padded[:, before : before + signal.shape[1]] = signal
    return padded[:, centres[:, None] + np.arange(before + after)].transpose(1, 0, 2)


def sampled_spans(start: float, stop: float, length: float, most: int) -> list[tuple[float, float]]:
    """A span whole if it is short, or else `most` parts of `length` that are spread evenly over it."""
    count = int(np.ceil((stop - start) / length))
    if count <= most:
        edges = np.linspace(start, stop, count + 1).tolist()
        return [(edges[part], edges[part + 1]) for part in range(count)]
    middles = start + (np.arange(most) + 0.5) * (stop - start) / most
    return [(middle - length / 2, middle + length / 2) for middle in middles.tolist()]


def quick_median(values: np.ndarray) -> np.ndarray:
    """The median along the first axis. On small arrays, sorting is several times quicker than `np.median`."""
    ordered = np.sort(values, axis=0)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
