"""Features of a window's spectrum. Each takes the window's mean off first."""

import math
from collections.abc import Sequence

import numpy as np

from eegasr.features.options import require_whole
from eegasr.features.registry import feature
from eegasr.features.segments import (
    FLOOR,
    centred,
    entropy,
    floored_log,
    quotient,
    require_samples,
    row_by_row,
)
from eegasr.settings import require

Bands = Sequence[Sequence[float]]

DELTA, THETA, ALPHA, BETA = (0.5, 4.0), (4.0, 8.0), (8.0, 13.0), (13.0, 30.0)
CLINICAL_BANDS = (DELTA, THETA, ALPHA, BETA)
RATIOS = ((*DELTA, *ALPHA), (*THETA, *ALPHA), (*THETA, *BETA), (DELTA[0], THETA[1], ALPHA[0], BETA[1]))
# Delta, theta, alpha, beta, gamma and mu, as the published sleep stager draws them.
SLEEP_BANDS = ((0.0, 4.0), (4.0, 7.0), (8.0, 15.0), (16.0, 31.0), (32.0, math.inf), (8.0, 12.0))
SHORTEST_WINDOW = 4  # Samples.


def hann(length: int) -> np.ndarray:
    """The periodic Hann taper."""
    return np.hanning(length + 1)[:-1]


def check_bands(bands: Bands, rate: float) -> None:
    """Refuse a band that is not `[low, high]` or that the rate cannot carry."""
    for band in bands:
        require(
            len(band) == 2 and 0 <= band[0] < band[1], f"{list(band)} is no band. Write [low, high] in Hz."
        )
        require(
            band[0] < rate / 2,
            f"a signal at {rate:g} Hz has nothing above {band[0]:g} Hz. Leave that band out.",
        )


def _one_sided(squares: np.ndarray, taper: np.ndarray) -> np.ndarray:
    """The power in each bin, in µV², from the squared magnitudes of a real DFT."""
    power = squares / (len(taper) * (taper @ taper))
    power[..., 1 : (len(taper) + 1) // 2] *= 2
    return power


def _bin_powers(rows: np.ndarray, rate: float, tapered: bool = True) -> np.ndarray:
    require_samples(rows, rate, SHORTEST_WINDOW)
    taper = hann(rows.shape[-1]) if tapered else np.ones(rows.shape[-1])
    spectrum = np.fft.rfft(centred(rows) * taper)
    return _one_sided(spectrum.real**2 + spectrum.imag**2, taper)


def _band_sums(power: np.ndarray, length: int, rate: float, bands: Bands) -> np.ndarray:
    """A bin on a band's edge is shared out by overlap, so no band is empty however short the window."""
    check_bands(bands, rate)
    bins = power.shape[-1]
    bin_edges = np.clip(np.arange(bins + 1) - 0.5, 0, length / 2) * rate / length
    places = np.interp(np.asarray(bands, dtype=np.float64), bin_edges, np.arange(bins + 1))
    sums = np.empty((len(power), len(bands)))
    for column, (low, high) in enumerate(places):
        inside = np.arange(int(low), math.ceil(high))
        overlap = np.minimum(inside + 1, high) - np.maximum(inside, low)
        sums[:, column] = power[:, inside[0] : inside[-1] + 1] @ overlap
    return sums


def _scaled(sums: np.ndarray, power: np.ndarray, relative: bool, log: bool) -> np.ndarray:
    values = quotient(sums, power.sum(axis=-1, keepdims=True)) if relative else sums
    return floored_log(values) if log else values


@feature
@row_by_row
def band_power(
    rows: np.ndarray, rate: float, bands: Bands = CLINICAL_BANDS, relative: bool = False, log: bool = True
) -> np.ndarray:
    """The power in each band under a Hann taper, in µV², or its share of all power."""
    power = _bin_powers(rows, rate)
    return _scaled(_band_sums(power, rows.shape[-1], rate, bands), power, relative, log)


@feature
@row_by_row
def band_ratios(rows: np.ndarray, rate: float, ratios: Bands = RATIOS) -> np.ndarray:
    """Log ratios of band powers: delta/alpha, theta/alpha, theta/beta and slow/fast."""
    require(all(len(ratio) == 4 for ratio in ratios), "write each ratio as [low, high, low, high] in Hz.")
    bands = [band for ratio in ratios for band in (ratio[:2], ratio[2:])]
    logs = floored_log(_band_sums(_bin_powers(rows, rate), rows.shape[-1], rate, bands))
    return logs[:, ::2] - logs[:, 1::2]


@feature
@row_by_row
def stft_power(
    rows: np.ndarray, rate: float, high: float = 120.0, width: float = 1.0, log: bool = True
) -> np.ndarray:
    """The mean power density in bands of `width` Hz, up to `high` or half the rate: one STFT column."""
    top = min(high, rate / 2)
    require(0 < width <= top, f"'width' must be above 0 and at most {top:g} Hz.")
    require_samples(rows, rate, math.floor(rate / width))
    bands = [(width * band, width * (band + 1)) for band in range(math.floor(top / width + 1e-9))]
    density = _band_sums(_bin_powers(rows, rate), rows.shape[-1], rate, bands) / width
    return floored_log(density) if log else density


@feature
@row_by_row
def gabor_power(
    rows: np.ndarray,
    rate: float,
    bands: Bands = SLEEP_BANDS,
    segment: float = 2.0,
    relative: bool = False,
    log: bool = True,
) -> np.ndarray:
    """The power in each band of a Gabor transform (Gaussian tapers of `segment` s), averaged over time."""
    import librosa

    length = _segment_length(rows, rate, segment)
    taper = np.exp(-0.5 * ((np.arange(length) - (length - 1) / 2) / (length / 6)) ** 2)
    spectra = librosa.stft(centred(rows), n_fft=length, hop_length=length // 4, window=taper, center=False)
    power = _one_sided((spectra.real**2 + spectra.imag**2).mean(axis=-1), taper)
    return _scaled(_band_sums(power, length, rate, bands), power, relative, log)


@feature
@row_by_row
def welch(
    rows: np.ndarray,
    rate: float,
    segment: float = 2.0,
    low: float = 0.5,
    high: float = 30.0,
    log: bool = True,
) -> np.ndarray:
    """Welch's power density from `low` to `high` Hz, in µV²/Hz and never 0."""
    from scipy import signal

    frequencies, density = signal.welch(centred(rows), rate, nperseg=_segment_length(rows, rate, segment))
    kept = (frequencies >= low - 1e-9) & (frequencies <= high + 1e-9)
    require(bool(kept.any()), f"no bin lies between {low:g} and {high:g} Hz. Widen the band or the segment.")
    return floored_log(density[:, kept]) if log else np.maximum(density[:, kept], FLOOR)


def _segment_length(rows: np.ndarray, rate: float, segment: float) -> int:
    require_samples(rows, rate, SHORTEST_WINDOW)
    require(segment * rate >= SHORTEST_WINDOW, f"'segment' must be {SHORTEST_WINDOW / rate:g} s or more.")
    return round(min(segment * rate, rows.shape[-1]))


@feature
@row_by_row
def dominant_frequency(rows: np.ndarray, rate: float, bins: int = 10) -> np.ndarray:
    """The mean frequency of the `bins` largest DFT bins under a Hann taper."""
    require_whole(1, bins=bins)
    require_samples(rows, rate, 2 * bins)
    power = _bin_powers(rows, rate)
    largest = np.argpartition(power, -bins, axis=-1)[:, -bins:]
    return np.where(power.any(axis=-1), largest.mean(axis=-1), 0) * rate / rows.shape[-1]


@feature
@row_by_row
def spectral_entropy(rows: np.ndarray, rate: float) -> np.ndarray:
    """The entropy of the periodogram: 0 for a tone, near 1 for white noise."""
    return entropy(_bin_powers(rows, rate, tapered=False))
