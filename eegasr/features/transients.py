"""Small NumPy tools for finding sharp things in a few seconds of signal. SciPy is too slow to import."""

import numpy as np

PAD_SECONDS = 1.0


def band_limited(signal: np.ndarray, rate: float, low: float, high: float) -> np.ndarray:
    """A gentle zero-phase band-pass along the last axis, which hardly rings."""
    count = signal.shape[-1]
    pad = round(PAD_SECONDS * rate)
    length = -(-(count + 2 * pad) // 256) * 256
    padded = np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(pad, length - count - pad)], "reflect")
    hertz = np.fft.rfftfreq(length, 1 / rate)
    gain = hertz**4 / (hertz**4 + low**4) / (1 + (hertz / high) ** 6)
    return np.fft.irfft(np.fft.rfft(padded) * gain.astype(np.float32), length)[..., pad : pad + count]


def smoothed(values: np.ndarray, samples: float) -> np.ndarray:
    """A moving average under a bell that is about `samples` wide at its base."""
    half = max(1, round(samples / 2))
    bell = np.hanning(2 * half + 1)
    return np.convolve(np.pad(values, half, "reflect"), bell / bell.sum(), "valid")


def highest_peaks(values: np.ndarray, distance: float) -> np.ndarray:
    """The local maxima, in order of time, that have no higher kept one within `distance` samples."""
    tops = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    free, reach, kept = np.ones(len(values), bool), int(distance), []
    for top in tops[np.argsort(-values[tops])].tolist():
        if free[top]:
            kept.append(top)
            free[max(top - reach, 0) : top + reach + 1] = False
    return np.sort(np.array(kept, np.int64))


def typical_height(heights: np.ndarray, count: float) -> float:
    """The median of the `count` greatest heights, which a few artifacts cannot raise."""
    return float(np.median(np.sort(heights)[-max(2, round(count)) :])) if len(heights) else 0.0


def windows_at(signal: np.ndarray, centres: np.ndarray, before: int, after: int) -> np.ndarray:
    """`[centres, channels, before + after]` from `signal[channels, samples]`, with zeros beyond its ends."""
    padded = np.pad(signal, ((0, 0), (before, after)))
    return padded[:, centres[:, None] + np.arange(before + after)].transpose(1, 0, 2)


def sampled_spans(start: float, stop: float, length: float, most: int) -> list[tuple[float, float]]:
    """A span whole if it is short, or else `most` parts of `length` that are spread evenly over it."""
    count = int(np.ceil((stop - start) / length))
    if count <= most:
        edges = np.linspace(start, stop, count + 1).tolist()
        return [(edges[part], edges[part + 1]) for part in range(count)]
    middles = start + (np.arange(most) + 0.5) * (stop - start) / most
    return [(middle - length / 2, middle + length / 2) for middle in middles.tolist()]
