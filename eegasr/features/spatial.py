"""How much a channel resembles its neighbours on the scalp. A channel without neighbours gets 0."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.errors import warn
from eegasr.features.registry import feature
from eegasr.features.segments import centred, in_chunks, quotient, require_samples
from eegasr.features.spectrum import hann
from eegasr.settings import require

Pairs = list[tuple[int, int]]


@functools.cache
def _neighbouring_pairs(channels: tuple[str, ...]) -> Pairs:
    from eegasr.recording.electrodes import neighbours

    near = neighbours(channels)
    pairs = sorted({(min(one, other), max(one, other)) for one in range(len(near)) for other in near[one]})
    if not pairs and any(channels):
        warn(
            f"no two of the channels {', '.join(channels)} are neighbours: features of neighbours are all 0."
        )
    return pairs


def _mean_over_neighbours(
    windows: np.ndarray, channels: tuple[str, ...], likeness: Callable[[np.ndarray, Pairs], list[np.ndarray]]
) -> np.ndarray:
    require(len(channels) == len(windows), "it needs the name of each channel.")
    pairs = _neighbouring_pairs(channels)
    if not pairs:
        return np.zeros(windows.shape[:2])
    belongs = np.array([[channel in pair for pair in pairs] for channel in range(len(channels))], dtype=float)
    weights = quotient(belongs, belongs.sum(axis=1, keepdims=True))
    return in_chunks(lambda chunk: weights @ np.array(likeness(chunk, pairs)), windows)


@feature
def neighbour_correlation(
    windows: np.ndarray, rate: float, channels: tuple[str, ...], signed: bool = False
) -> np.ndarray:
    """The mean magnitude of Pearson's correlation with the neighbouring channels."""

    def correlations(chunk: np.ndarray, pairs: Pairs) -> list[np.ndarray]:
        chunk = centred(chunk)
        norms = np.sqrt(np.einsum("cns,cns->cn", chunk, chunk))
        inverse = quotient(np.ones(1), norms)
        values = [np.einsum("ns,ns->n", chunk[a], chunk[b]) * inverse[a] * inverse[b] for a, b in pairs]
        # Adjacent bipolar channels see one discharge with opposite signs, which would cancel in a mean.
        return values if signed else [np.abs(value) for value in values]

    return _mean_over_neighbours(windows, channels, correlations)


@feature
def neighbour_coherence(
    windows: np.ndarray,
    rate: float,
    channels: tuple[str, ...],
    low: float = 0.5,
    high: float = 30.0,
    segment: float = 2.0,
) -> np.ndarray:
    """The mean squared coherence with the neighbouring channels from `low` to `high` Hz."""
    require_samples(windows, rate, 10)
    require(segment * rate >= 4, f"'segment' must be {4 / rate:g} s or more.")
    # The coherence of a single segment is always 1, so at least four are made to fit.
    length = round(min(segment * rate, 2 * windows.shape[-1] // 5))
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    bins = np.flatnonzero((frequencies >= low) & (frequencies <= high))
    require(len(bins) > 0, f"no bin lies between {low:g} and {high:g} Hz. Widen the band or the window.")

    def coherences(chunk: np.ndarray, pairs: Pairs) -> list[np.ndarray]:
        segments = sliding_window_view(chunk, length, axis=-1)[:, :, :: length - length // 2]
        spectra = np.fft.rfft(centred(segments) * hann(length))[..., bins]
        # With windows last, the sums over segments and bins run along whole rows.
        spectra = np.ascontiguousarray(spectra.transpose(0, 2, 3, 1))
        spectra *= np.sqrt(quotient(np.ones(1), (spectra.real**2 + spectra.imag**2).sum(1, keepdims=True)))
        conjugates = spectra.conj()
        crossed = np.array([(spectra[a] * conjugates[b]).sum(axis=0) for a, b in pairs])
        return list((crossed.real**2 + crossed.imag**2).mean(axis=1))

    return _mean_over_neighbours(windows, channels, coherences)
