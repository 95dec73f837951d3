"""Tell periodic discharges from the heart's field on the scalp, by the recording's own ECG."""

from collections.abc import Sequence

import numpy as np

from eegasr.features.transients import (
    band_limited,
    highest_peaks,
    quick_median,
    sampled_spans,
    slopes_of,
    smoothed,
    typical_height,
    windows_at,
)
from eegasr.recording.montage import Derivation
from eegasr.recording.traces import Traces

WINDOW_SECONDS, MOST_WINDOWS = 10.0, 2
SHORTEST_WINDOW_SECONDS = 8.0  # Over fewer beats, a run near the heart rate could keep step by chance.
QRS_BAND = (3.5, 28.0)
QRS_SECONDS = 0.06  # on each side of a beat
SHORTEST_BEAT_SECONDS = 0.28
LEAST_LIKENESS = 0.3
LEAST_SIZE = 0.7  # of the largest transients that the beats do not explain
LEAD_OVER_SCALP = 1.5


def locked_to_heartbeat(traces: Traces, channels: Sequence[int], start: float, stop: float) -> bool:
    """Whether what repeats on these channels, from `start` to `stop` seconds, is the heartbeat.

    False if the recording has no usable ECG. A long run must be locked in each of two parts.
    """
    ecg = traces.derivation.ecg
    if ecg is None or not len(channels):
        return False
    rows = [(traces.derivation.plus[row], traces.derivation.minus[row]) for row in channels]
    plus, minus = zip(*rows, (ecg, None), strict=True)
    # Unfiltered and, where that is cheap, at the ECG's own rate: the test has a band-pass of its own.
    ecg_rate = traces.recording.signals[ecg].rate
    rate = ecg_rate if 100 <= ecg_rate <= 512 else traces.rate
    both = Traces(traces.recording, Derivation(("",) * len(plus), plus, minus, None, ()), rate)
    margin = max(SHORTEST_WINDOW_SECONDS - (stop - start), 0) / 2
    for first, last in sampled_spans(start, stop, WINDOW_SECONDS, MOST_WINDOWS):
        signal = both.between(first - margin, last + margin)
        recorded = np.flatnonzero(np.isfinite(signal[-1]))
        lead_in = round(margin * rate) - recorded[0]
        inside = slice(max(lead_in, 0), lead_in + round((last - first) * rate))
        signal = signal[:, recorded[0] : recorded[-1] + 1]
        if len(recorded) < signal.shape[1]:
            signal = np.nan_to_num(signal)
        if not is_locked(signal[:-1], signal[-1], rate, inside):
            return False
    return True


def find_beats(qrs: np.ndarray, rate: float) -> np.ndarray:
    """The sample of each QRS complex in an ECG lead of either polarity, filtered to `QRS_BAND`."""
    strength = np.sqrt(smoothed(slopes_of(qrs) ** 2, 2 * QRS_SECONDS * rate))
    peaks = highest_peaks(strength, SHORTEST_BEAT_SECONDS * rate)
    peaks = peaks[strength[peaks] > 0.5 * typical_height(strength[peaks], 0.7 * len(qrs) / rate)]
    if not len(peaks):
        return peaks
    # Put every beat on the same wave of the complex, to the sample.
    half = round(QRS_SECONDS * rate)
    beats = windows_at(qrs[None], peaks, half, half)[:, 0]
    upright = 1 if quick_median(beats.max(axis=1) + beats.min(axis=1)) > 0 else -1
    return np.clip(peaks - half + np.argmax(upright * beats, axis=1), 0, len(qrs) - 1)


def is_locked(eeg: np.ndarray, ecg: np.ndarray, rate: float, inside: slice = slice(None)) -> bool:
    """Whether `eeg[channels, samples]` shows one wave at every beat, and nothing larger `inside` the run.

    Discharges near the heart rate drift against the beats by tens of milliseconds, so they do not average.
    Discharges beside a real pick-up are still there once the average beat is taken away.
    """
    filtered = band_limited(np.vstack([eeg, ecg]), rate, *QRS_BAND)
    sharp, qrs = filtered[:-1], filtered[-1]
    beats, half = find_beats(qrs, rate), round(QRS_SECONDS * rate)
    if len(beats) < 4:
        return False
    waves = windows_at(sharp, beats, half, half)
    units = waves.reshape(len(beats), -1)
    units = units / (np.linalg.norm(units, axis=1, keepdims=True) + 1e-9)
    likeness = (np.sum(units.sum(axis=0) ** 2) - np.sum(units**2)) / (len(beats) * (len(beats) - 1))
    if likeness < LEAST_LIKENESS:
        return False

    average = np.median(waves, axis=0)
    lead = np.median(windows_at(qrs[None], beats, half, half), axis=0)
    # A lead that has come off the chest may show the scalp's discharges, but not larger than the scalp does.
    if np.ptp(lead) <= LEAD_OVER_SCALP * np.ptp(average, axis=1).max():
        return False

    def size(signal: np.ndarray) -> np.ndarray:
        return np.sqrt(smoothed(np.sum(signal**2, axis=0), 2 * half))

    pulses = np.bincount(beats, minlength=eeg.shape[1])
    heart = np.stack([np.convolve(pulses, wave)[half : half + len(pulses)] for wave in average])
    rest = size(sharp - heart)[inside]
    others = typical_height(rest[highest_peaks(rest, SHORTEST_BEAT_SECONDS * rate)], 0.5 * len(rest) / rate)
    beat_size = float(np.median(size(heart)[beats]))
    return bool(beat_size >= LEAST_SIZE * others)
