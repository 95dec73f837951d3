"""The 17 extra features of the published comparison. `x` is a window and `d` its first difference."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided

from eegasr.features.registry import feature
from eegasr.features.segments import CHUNK_SAMPLES, quotient, require_samples, row_by_row

PUBLISHED_EXTRAS = (
    *("iemg", "mav", "mmav", "ssi", "var", "rms", "v2", "v3", "log"),
    *("wl", "aac", "dasdv", "mfl", "myop", "wamp", "ttp", "mdf"),
)
AMPLITUDE_FLOOR = 1e-3  # µV


def _sums(
    windows: np.ndarray, measure: Callable[[np.ndarray], np.ndarray], weights: np.ndarray | None = None
) -> np.ndarray:
    """Each window's sum of `measure`, which gives a value per sample, or per pair of adjacent samples."""
    channels, count, length = windows.shape
    sums = np.empty((channels, count), dtype=windows.dtype)
    step, remainder = divmod(windows.strides[1], windows.itemsize)
    # Windows that slide along one signal share samples, which are then measured only once.
    sliding = windows.strides[2] == windows.itemsize and remainder == 0 and 0 < step <= length
    span = max(1, CHUNK_SAMPLES // (step if sliding else length))
    group = max(1, span // count)
    for channel in range(0, channels, group):
        for first in range(0, count, span):
            part = np.s_[channel : channel + group, first : first + span]
            values = _measure_once(windows[part], step, measure) if sliding else measure(windows[part])
            if weights is None:
                np.einsum("cns->cn", values, out=sums[part])
            else:
                np.einsum("cns,s->cn", values, weights.astype(sums.dtype), out=sums[part])
    return sums


def _measure_once(windows: np.ndarray, step: int, measure: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    channels, count, length = windows.shape
    last_start = (count - 1) * step
    values = measure(as_strided(windows, (channels, last_start + length), windows.strides[::2]))
    row, sample = values.strides
    return as_strided(values, (channels, count, values.shape[1] - last_start), (row, step * sample, sample))


def _step_sizes(signal: np.ndarray) -> np.ndarray:
    steps = signal[..., 1:] - signal[..., :-1]
    return np.abs(steps, out=steps)


def _squared_steps(signal: np.ndarray) -> np.ndarray:
    steps = signal[..., 1:] - signal[..., :-1]
    return np.square(steps, out=steps)


@feature
def iemg(windows: np.ndarray, rate: float) -> np.ndarray:
    """Integrated amplitude: sum |x|."""
    return _sums(windows, np.abs)


@feature
def mav(windows: np.ndarray, rate: float) -> np.ndarray:
    """Mean absolute value: mean |x|."""
    return iemg(windows, rate) / windows.shape[-1]


@feature
def mmav(windows: np.ndarray, rate: float) -> np.ndarray:
    """Modified mean absolute value: mean w |x|, with w 1 in the middle half and 0.5 outside."""
    length = windows.shape[-1]
    place = np.arange(1, length + 1)
    middle = (4 * place >= length) & (4 * place <= 3 * length)
    return _sums(windows, np.abs, np.where(middle, 1, 0.5)) / length


@feature
def ssi(windows: np.ndarray, rate: float) -> np.ndarray:
    """Simple square integral: sum x²."""
    return np.einsum("cns,cns->cn", windows, windows)


@feature
def var(windows: np.ndarray, rate: float) -> np.ndarray:
    """Variance about zero: sum x² / (N - 1)."""
    require_samples(windows, rate, 2)
    return ssi(windows, rate) / (windows.shape[-1] - 1)


@feature("v2")
@feature
def rms(windows: np.ndarray, rate: float) -> np.ndarray:
    """Root mean square, also called the second v-order: sqrt(mean x²)."""
    return np.sqrt(ssi(windows, rate) / windows.shape[-1])


@feature
def v3(windows: np.ndarray, rate: float) -> np.ndarray:
    """Third v-order: the cube root of mean |x|³."""
    return np.cbrt(_sums(windows, lambda x: np.abs(x) * x * x) / windows.shape[-1])


@feature("log")
def log_detector(windows: np.ndarray, rate: float) -> np.ndarray:
    """Log detector: exp(mean ln |x|)."""
    logs = _sums(windows, lambda x: np.log(np.maximum(np.abs(x), AMPLITUDE_FLOOR)))
    return np.exp(logs / windows.shape[-1])


@feature
def wl(windows: np.ndarray, rate: float) -> np.ndarray:
    """Waveform length: sum |d|."""
    return _sums(windows, _step_sizes)


@feature
def aac(windows: np.ndarray, rate: float) -> np.ndarray:
    """Average amplitude change: sum |d| / N."""
    return wl(windows, rate) / windows.shape[-1]


@feature
def dasdv(windows: np.ndarray, rate: float) -> np.ndarray:
    """Difference absolute standard deviation: sqrt(sum d² / (N - 1))."""
    require_samples(windows, rate, 2)
    return np.sqrt(_sums(windows, _squared_steps) / (windows.shape[-1] - 1))


@feature
def mfl(windows: np.ndarray, rate: float) -> np.ndarray:
    """Maximum fractal length: log10 sqrt(sum d²)."""
    squares = _sums(windows, _squared_steps)
    np.maximum(squares, AMPLITUDE_FLOOR**2, out=squares)
    return np.log(squares, out=squares) * float(0.5 / np.log(10))


@feature
def myop(windows: np.ndarray, rate: float, threshold: float = 20.0) -> np.ndarray:
    """Myopulse rate: the share of |x| at or above `threshold` µV."""
    return _sums(windows, lambda x: (np.abs(x) >= threshold).astype(x.dtype)) / windows.shape[-1]


@feature
def wamp(windows: np.ndarray, rate: float, threshold: float = 5.0) -> np.ndarray:
    """Willison amplitude: the count of |d| at or above `threshold` µV."""
    return _sums(windows, lambda x: (_step_sizes(x) >= threshold).astype(x.dtype))


@feature
def ttp(windows: np.ndarray, rate: float) -> np.ndarray:
    """Total power: sum P, where P is |DFT(x)|² / N from 0 Hz to half the rate."""
    # By Parseval's theorem, with no DFT: every bin has a mirror image but those at 0 Hz and half the rate.
    length = windows.shape[-1]
    unpaired = np.einsum("cns->cn", windows) ** 2
    if length % 2 == 0:
        unpaired += np.einsum("cns,s->cn", windows, np.resize(np.array([1, -1], windows.dtype), length)) ** 2
    return (ssi(windows, rate) + unpaired / length) / 2


@feature
@row_by_row
def mdf(rows: np.ndarray, rate: float) -> np.ndarray:
    """Median frequency: the frequency that halves sum P, with each bin's power spread evenly over it."""
    spectrum = np.fft.rfft(rows)
    power = spectrum.real**2 + spectrum.imag**2
    running = power.cumsum(axis=-1)
    half = running[:, -1] / 2
    middle = (running < half[:, np.newaxis]).sum(axis=-1)
    at_middle = np.arange(len(rows)), middle
    top = np.minimum(middle + 0.5, rows.shape[-1] / 2)
    width = top - np.maximum(middle - 0.5, 0)
    bins = top - width * quotient(running[at_middle] - half, power[at_middle])
    return np.where(half > 0, bins, 0) * rate / rows.shape[-1]
