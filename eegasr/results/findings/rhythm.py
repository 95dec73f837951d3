"""Time the discharges of a periodic run, and size them on each channel."""

from dataclasses import dataclass

import numpy as np

from eegasr.features.transients import band_limited, highest_peaks, smoothed, typical_height, windows_at

SHARP_BAND, WHOLE_BAND = (2.0, 14.0), (1.0, 30.0)
CORE_SECONDS = 0.14  # on each side of a discharge's steepest point
SHORTEST_INTERVAL = 0.22
SLOWEST_HERTZ = 0.4
LEAST_MATCH = 0.4  # of a typical discharge's


@dataclass(frozen=True)
class Rhythm:
    """The `times` of the discharges in seconds, and two peak-to-peak sizes for each channel.

    `sizes` are those of the average discharge, in which the background cancels: they compare channels.
    `amplitudes` are the median over single discharges, as a reader would measure them.
    """

    times: np.ndarray
    sizes: np.ndarray
    amplitudes: np.ndarray


def find_rhythm(signal: np.ndarray, rate: float, carrying: np.ndarray) -> Rhythm:
    """The discharges in `signal[channels, samples]`, looked for on the channels where `carrying` is true."""
    slopes = np.gradient(band_limited(signal[carrying], rate, *SHARP_BAND), axis=1)
    half, fewest = round(CORE_SECONDS * rate), SLOWEST_HERTZ * signal.shape[1] / rate
    # The steepest moments seed a template, and the template then finds the fainter discharges.
    strength = np.sqrt(smoothed(np.sum(slopes**2, axis=0), 1.5 * half))
    peaks = highest_peaks(strength, SHORTEST_INTERVAL * rate)
    if len(peaks) < 2:
        return Rhythm(peaks / rate, np.zeros(len(signal)), np.zeros(len(signal)))
    peaks = peaks[np.argsort(-strength[peaks])[: max(3, round(1.5 * fewest))]]
    template = _most_typical(slopes, peaks, half)
    for _ in range(3):
        peaks = _matches(_correlate(slopes, template), rate, fewest)
        if not len(peaks):
            return Rhythm(peaks / rate, np.zeros(len(signal)), np.zeros(len(signal)))
        template = np.median(windows_at(slopes, peaks, half, half), axis=0)
    waves = windows_at(band_limited(signal, rate, *WHOLE_BAND), peaks, half, half)
    return Rhythm(
        peaks / rate, np.ptp(np.median(waves, axis=0), axis=1), np.median(np.ptp(waves, axis=2), axis=0)
    )


def typical_interval(intervals: np.ndarray) -> float:
    """The mean time between discharges, leaving out pauses and the gaps of missed discharges."""
    return float(intervals[intervals <= 1.6 * intervals.mean()].mean())


def _correlate(slopes: np.ndarray, template: np.ndarray) -> np.ndarray:
    """How much of the template lies centred at each sample."""
    half, count = template.shape[1] // 2, slopes.shape[1]
    products = template.T @ np.pad(slopes, ((0, 0), (half, half)))
    return np.lib.stride_tricks.sliding_window_view(products, count, axis=1).trace()


def _most_typical(slopes: np.ndarray, peaks: np.ndarray, half: int) -> np.ndarray:
    """The wave that is most like the others, at any small shift: the largest may well be an artifact."""
    waves = windows_at(slopes, peaks, half, half)
    units = waves / (np.linalg.norm(waves, axis=(1, 2), keepdims=True) + 1e-9)
    shifts = range(-half // 2, half // 2 + 1, 2)
    flat = units.reshape(len(units), -1)
    likeness = np.max(
        [flat @ np.roll(units, shift, axis=2).reshape(flat.shape).T for shift in shifts], axis=0
    )
    return waves[np.argmax(likeness.sum(axis=1))]


def _matches(match: np.ndarray, rate: float, fewest: float) -> np.ndarray:
    peaks = highest_peaks(match, SHORTEST_INTERVAL * rate)
    least = max(LEAST_MATCH * typical_height(match[peaks], 1.5 * fewest), 0)
    peaks = peaks[match[peaks] > least]
    if len(peaks) < 3:
        return peaks
    # A second phase of one discharge, or a chance wave between two, comes too soon after its neighbour.
    peaks = highest_peaks(match, max(0.55 * np.median(np.diff(peaks)), SHORTEST_INTERVAL * rate))
    return peaks[match[peaks] > least]
