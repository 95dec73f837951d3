"""Which epochs of which channels hold no usable EEG, and which hold very little."""

from collections.abc import Sequence

import numpy as np

from eegasr.quality import calibration_signal
from eegasr.quality.extremes import extremes
from eegasr.quality.faults import Quality, find_faults
from eegasr.quality.mending import without_filling
from eegasr.recording.montage import signals_of
from eegasr.recording.recording import Recording
from eegasr.recording.traces import Traces

__all__ = [
    "FAULT_NAMES",
    "SUPPRESSED_RANGE",
    "Quality",
    "assess_quality",
    "describe_lost_channels",
    "is_fault",
]

SUPPRESSED_RANGE = 10.0  # uV, peak to peak after filtering
BRIDGED_RANGE = 0.3
FAULT_NAMES = {
    Quality.FLAT: "flat",
    Quality.CLIPPED: "clipped",
    Quality.PADDED: "padded or all flat",
    Quality.CALIBRATION: "calibration signal",
    Quality.MISSING: "missing",
}


def is_fault(quality: np.ndarray) -> np.ndarray:
    """True where there is no usable signal. Suppressed EEG is usable."""
    return quality >= Quality.FLAT.value  # NumPy is slow to take an enum, and widens the codes for it.


def describe_lost_channels(channels: Sequence[str], quality: np.ndarray) -> str:
    """A warning about the channels with no usable signal for most of the time; empty if there are none."""
    lost = [row for row, codes in enumerate(quality) if is_fault(codes).mean() > 0.5]
    if not lost:
        return ""
    kinds = {int(np.bincount(quality[row])[Quality.FLAT :].argmax()) + Quality.FLAT for row in lost}
    names = "any channel" if len(lost) == len(channels) else ", ".join(channels[row] for row in lost)
    causes = ", ".join(name for code, name in FAULT_NAMES.items() if code in kinds)
    return (
        f"no usable signal for most of the time ({causes}) on {names}. Check the electrodes and the export."
    )


def assess_quality(
    traces: Traces,
    stretch: int,
    first_sample: int,
    epochs: int,
    epoch_samples: int,
    signal: np.ndarray | None = None,
) -> np.ndarray:
    """`Quality` codes, `[channels, epochs]`, of the epochs from `first_sample` on, at the traces' rate.

    Pass the filtered `signal[channels, epochs * epoch_samples]` if it is at hand: reading it again would
    cost more than all the rest.
    """
    quality = np.zeros((len(traces.channels), epochs), np.uint8)
    if epochs == 0:
        return quality
    if signal is None:
        signal = traces.read(stretch, first_sample, epochs * epoch_samples)
    ranges = np.subtract(*extremes(signal, epoch_samples * np.arange(epochs + 1)))
    quality[ranges < SUPPRESSED_RANGE] = Quality.SUPPRESSED
    # Two live electrodes with nothing between them are bridged, or copies of one signal.
    quality[ranges < BRIDGED_RANGE] = Quality.FLAT

    recording, derivation = without_filling(traces.recording), traces.derivation
    used = derivation.used
    times = (first_sample + epoch_samples * np.arange(epochs + 1)) / traces.rate
    by_signal = np.zeros((len(recording.signals), epochs), np.uint8)
    for rate in {recording.signals[index].rate for index in used}:
        group = [index for index in used if recording.signals[index].rate == rate]
        by_signal[group] = _electrode_quality(recording, stretch, group, times)
    if by_signal.any():
        for codes, (plus, minus) in zip(quality, derivation.pairs, strict=True):
            np.maximum(codes, by_signal[[*signals_of(plus), *signals_of(minus)]].max(axis=0), out=codes)
    return quality


def _electrode_quality(recording: Recording, stretch: int, group: list[int], times: np.ndarray) -> np.ndarray:
    """The worst state of each unfiltered signal of one rate, between each two `times`."""
    rate, length = recording.signals[group[0]].rate, recording.samples(stretch, group[0])
    edges = np.clip(np.rint(times * rate).astype(np.int64), 0, length)
    starts = np.minimum(edges[:-1], length - 1)
    context = round(calibration_signal.CONTEXT_SECONDS * rate)
    first, stop = max(int(starts[0]) - context, 0), min(int(edges[-1]) + context, length)
    signals = recording.read(stretch, group, first, stop - first)

    def worst(marks: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(
            marks[..., : max(edges[-1], starts[-1] + 1) - first], starts - first, axis=-1
        )

    marks = find_faults(signals, first, rate, [recording.signals[index].limits for index in group])
    codes = np.zeros((len(group), len(starts)), np.uint8) if marks is None else worst(marks)
    is_reference = np.array([[recording.signals[index].is_reference] for index in group])
    codes[is_reference & (codes == Quality.FLAT)] = Quality.GOOD
    calibrating = calibration_signal.find_calibration(signals, first, rate)
    return (
        np.maximum(codes, worst(calibrating) * np.uint8(Quality.CALIBRATION)) if calibrating.any() else codes
    )
