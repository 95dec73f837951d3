"""A result as the objects of MNE-Python and pandas."""

from types import ModuleType
from typing import Any

import numpy as np

from eegasr.errors import import_extra
from eegasr.labels.label_file import share_spans
from eegasr.quality.mending import without_filling
from eegasr.recording.edf import EdfRecording
from eegasr.recording.mne_raw import RawRecording
from eegasr.results.episodes import viewer_events
from eegasr.results.epoch_labels import EpochLabels


def to_mne(result: EpochLabels, channels: bool = False, bad: bool = False, raw: Any = None) -> Any:
    """The episodes as `mne.Annotations`, on the clock of `raw`. `Result.to_mne` describes the arguments."""
    mne = import_extra("mne", "mne")
    origin = _as_raw(mne, result)
    if raw is None:
        raw = origin
    # MNE counts dated annotations from the start of the acquisition, and others from a Raw's first sample.
    date, shift = None, 0.0
    if origin is not None:
        shift += origin.first_time
    if raw is not None:
        date = raw.info["meas_date"]
        if date is None:
            shift -= raw.first_time
    names = {label: label for label in result.labels}
    if bad:
        names |= {label: f"BAD_{label}" for label in (result.roles.artifact, result.roles.eyes)}
    spans = share_spans(viewer_events(result))
    return mne.Annotations(
        onset=[event.start + shift for event, _ in spans],
        duration=[event.stop - event.start for event, _ in spans],
        description=[names[event.label] for event, _ in spans],
        orig_time=date,
        ch_names=[shown_on if channels else [] for _, shown_on in spans],
        extras=[{"channel": "|".join(shown_on), "confidence": event.confidence} for event, shown_on in spans],
    )


def _as_raw(mne: ModuleType, result: EpochLabels) -> Any:
    """The Raw that was annotated, or the file as MNE opens it: its date need not be the one that we read."""
    if result.traces is None:
        return None
    recording = without_filling(result.traces.recording)
    if isinstance(recording, RawRecording):
        return recording._raw
    if not isinstance(recording, EdfRecording):
        return None
    try:
        return mne.io.read_raw(recording.path, verbose="error")
    except Exception:  # MNE refuses odd files in many ways, and then no Raw has a clock to match.
        return None


def to_dataframe(result: EpochLabels) -> Any:
    """`result.events`, with the columns channel, start, stop, label and confidence."""
    runs = [result.runs(channel) for channel in range(len(result.channels))]
    return import_extra("pandas", "tables").DataFrame(
        {
            "channel": np.repeat(result.channels, [len(run.codes) for run in runs]),
            "start": np.concatenate([run.starts for run in runs]),
            "stop": np.concatenate([run.stops for run in runs]),
            "label": np.array(result.labels)[np.concatenate([run.codes for run in runs])],
            "confidence": np.concatenate([run.confidence for run in runs]),
        }
    )
