"""Statistics of a window's samples."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from eegasr.features.registry import feature
from eegasr.features.segments import centred, quotient, require_samples, row_by_row
from eegasr.settings import require


@feature
def minimum(windows: np.ndarray, rate: float) -> np.ndarray:
    """The lowest sample."""
    return windows.min(axis=-1)


@feature
def maximum(windows: np.ndarray, rate: float) -> np.ndarray:
    """The highest sample."""
    return windows.max(axis=-1)


@feature
@row_by_row
def kurtosis(rows: np.ndarray, rate: float) -> np.ndarray:
    """Excess kurtosis: 0 for Gaussian noise."""
    squares = centred(rows) ** 2
    variance = squares.mean(axis=-1)
    return quotient((squares**2).mean(axis=-1) - 3 * variance**2, variance**2)


@feature
@row_by_row
def autocorrelation(
    rows: np.ndarray, rate: float, lags: Sequence[float] = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
) -> np.ndarray:
    """The autocorrelation at each of `lags` seconds, as a share of that at lag 0."""
    shifts = [round(lag * rate) for lag in lags]
    require(min(shifts) >= 1, f"each lag must be one sample ({1 / rate:g} s) or more.")
    require_samples(rows, rate, max(shifts) + 1)
    rows = centred(rows)
    products = [np.einsum("rs,rs->r", rows[:, shift:], rows[:, :-shift]) for shift in shifts]
    return quotient(np.array(products), np.einsum("rs,rs->r", rows, rows)).T


def _mobility(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(quotient(np.diff(rows).var(axis=-1), centred(rows).var(axis=-1)))


@feature
@row_by_row
def hjorth_mobility(rows: np.ndarray, rate: float) -> np.ndarray:
    """The spread of the first difference over that of the signal: a mean frequency, in radians a sample."""
    require_samples(rows, rate, 3)
    return _mobility(rows)


@feature
@row_by_row
def hjorth_complexity(rows: np.ndarray, rate: float) -> np.ndarray:
    """The mobility of the first difference over that of the signal: 1 for a sine."""
    require_samples(rows, rate, 4)
    return quotient(_mobility(np.diff(rows)), _mobility(rows))


@feature
@row_by_row
def waveform(rows: np.ndarray, rate: float, resample: float = 0.0, standardise: bool = False) -> np.ndarray:
    """The samples themselves, less their mean, at `resample` Hz if given: for time warping."""
    require(
        resample == 0 or rate / 1000 <= resample <= rate,
        f"'resample' must be {rate / 1000:g} to {rate:g} Hz.",
    )
    rows = centred(rows)
    if resample:
        from scipy.signal import resample_poly

        ratio = Fraction(resample / rate).limit_denominator(1000)
        rows = centred(resample_poly(rows, ratio.numerator, ratio.denominator, axis=-1))
    return quotient(rows, rows.std(axis=-1, keepdims=True)) if standardise else rows
