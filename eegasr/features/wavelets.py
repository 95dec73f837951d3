"""Features of the discrete and the continuous wavelet transform."""

import math
from collections.abc import Sequence

import numpy as np

from eegasr.features.options import require_whole
from eegasr.features.registry import feature
from eegasr.features.segments import FLOOR, centred, floored_log, quotient, require_samples, row_by_row
from eegasr.features.spectrum import Bands, check_bands
from eegasr.settings import did_you_mean, require

FAMILIES = ("db4", "sym4", "coif1", "bior2.2", "rbio2.2")
THETA_ALPHA_BETA = ((4.0, 8.0), (8.0, 16.0), (16.0, 32.0))
MEXICAN_HAT_FREQUENCY = 0.25  # Cycles a sample at scale 1.


def _filter_length(wavelet: str) -> int:
    import pywt

    known = pywt.wavelist(kind="discrete")
    if wavelet not in known:
        require(False, f"unknown wavelet '{wavelet}'. {did_you_mean(wavelet, known)}")
    return pywt.Wavelet(wavelet).dec_len


def _subbands(rows: np.ndarray, rate: float, wavelet: str, levels: int) -> list[np.ndarray]:
    """The details D1 to Dn, then the approximation An."""
    import pywt

    require_whole(1, levels=levels)
    require_samples(rows, rate, (_filter_length(wavelet) - 1) * 2**levels)
    return pywt.wavedec(rows, wavelet, level=levels)[::-1]


@feature
@row_by_row
def dwt_norms(
    rows: np.ndarray, rate: float, wavelets: Sequence[str] = FAMILIES, levels: int = 8, log: bool = False
) -> np.ndarray:
    """The Euclidean norm of the details at each level, finest first, for each wavelet in turn."""
    rows = centred(rows)
    norms = [
        np.linalg.norm(detail, axis=-1)
        for wavelet in wavelets
        for detail in _subbands(rows, rate, wavelet, levels)[:-1]
    ]
    return floored_log(np.array(norms).T) if log else np.array(norms).T


@feature
@row_by_row
def dwt_statistics(
    rows: np.ndarray, rate: float, wavelet: str = "db4", levels: int = 5, log: bool = True
) -> np.ndarray:
    """Mean magnitudes, mean powers and spreads of D1..Dn and An, then ratios of adjacent magnitudes."""
    subbands = _subbands(centred(rows), rate, wavelet, levels)
    magnitudes = np.array([np.abs(subband).mean(axis=-1) for subband in subbands])
    powers = [(subband**2).mean(axis=-1) for subband in subbands]
    spreads = [subband.std(axis=-1) for subband in subbands]
    ratios = np.maximum(magnitudes[:-1], FLOOR) / np.maximum(magnitudes[1:], FLOOR)
    values = np.concatenate([magnitudes, powers, spreads, ratios]).T
    return floored_log(values) if log else values


def detail_level(band: Sequence[float], rate: float) -> int:
    """The level `j` whose octave, from `rate / 2^(j+1)` to `rate / 2^j`, holds the middle of `band`."""
    require(band[0] > 0 and math.isfinite(band[1]), f"no level of detail holds the band {list(band)}.")
    return max(1, math.floor(math.log2(rate / math.sqrt(band[0] * band[1]))))


def _rebuilt(rows: np.ndarray, wavelet: str, level: int) -> np.ndarray:
    import pywt

    # Level by level, since `wavedec` warns when the edges reach every coefficient, as they do in 0.5 s.
    approximation, details = rows, []
    for _ in range(level):
        approximation, detail = pywt.dwt(approximation, wavelet)
        details.append(detail)
    silent = [np.zeros_like(finer) for finer in reversed(details[:-1])]
    return pywt.waverec([np.zeros_like(approximation), details[-1], *silent], wavelet)[:, : rows.shape[-1]]


def _rebuilt_at_every_shift(rows: np.ndarray, wavelet: str, level: int) -> np.ndarray:
    """The mean of `_rebuilt` over all shifts of the grid is a zero-phase filter, run on the mirrored row."""
    import pywt

    length, bank = rows.shape[-1], pywt.Wavelet(wavelet)
    angles = np.pi * np.arange(length + 1) / length
    response = np.ones(length + 1)
    stages = [(bank.dec_lo, bank.rec_lo)] * (level - 1) + [(bank.dec_hi, bank.rec_hi)]
    for stage, (analysis, synthesis) in enumerate(stages):
        response *= np.abs(np.polyval(np.convolve(analysis, synthesis), np.exp(1j * angles * 2**stage))) / 2
    return np.fft.irfft(np.fft.rfft(np.concatenate([rows, rows[:, ::-1]], axis=-1)) * response)[:, :length]


@feature
@row_by_row
def dwt_band_power(
    rows: np.ndarray,
    rate: float,
    bands: Bands = THETA_ALPHA_BETA,
    wavelet: str = "db4",
    stationary: bool = False,
    normalise: bool = False,
    log: bool = True,
) -> np.ndarray:
    """The power of the window rebuilt from each band's level of detail alone, or its share among them."""
    check_bands(bands, rate)
    levels = [detail_level(band, rate) for band in bands]
    require(len(set(levels)) == len(levels), "two bands fall in one level. Give each an octave of its own.")
    require_samples(rows, rate, max(_filter_length(wavelet), 2 ** (max(levels) + 1)))
    rows, rebuild = centred(rows), _rebuilt_at_every_shift if stationary else _rebuilt
    powers = np.array([(rebuild(rows, wavelet, level) ** 2).mean(axis=-1) for level in levels]).T
    if normalise:
        powers = quotient(powers, powers.sum(axis=-1, keepdims=True))
    return floored_log(powers) if log else powers


@feature
@row_by_row
def cwt_peaks(
    rows: np.ndarray, rate: float, frequencies: Sequence[float] = (1.0, 2.0, 4.0, 8.0, 16.0)
) -> np.ndarray:
    """The highest Mexican-hat response at each frequency, then the peaks a second above half of it."""
    import pywt

    require(
        all(0 < frequency <= rate / 4 for frequency in frequencies),
        f"'frequencies' must be above 0 and at most a quarter of the rate, {rate / 4:g} Hz.",
    )
    require_samples(rows, rate, math.ceil(rate / min(frequencies)))
    scales = MEXICAN_HAT_FREQUENCY * rate / np.array(frequencies)
    responses = np.abs(pywt.cwt(centred(rows), scales, "mexh", method="fft")[0])
    highest = responses.max(axis=-1)
    inner = responses[..., 1:-1]
    peaks = (inner > responses[..., :-2]) & (inner >= responses[..., 2:]) & (inner > highest[..., None] / 2)
    return np.concatenate([highest, peaks.sum(axis=-1) * rate / rows.shape[-1]]).T
