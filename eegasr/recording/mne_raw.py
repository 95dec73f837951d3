"""Recordings that come through MNE: a Raw object, or a file in one of the formats that it reads."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegasr.recording.corpus_files import reading
from eegasr.recording.privacy import without_patient
from eegasr.recording.recording import Note, Recording, Signal, Stretch

MNE_SUFFIXES = (
    *(".vhdr", ".ahdr", ".set", ".fif", ".fif.gz", ".gdf", ".cnt", ".eeg", ".lay", ".mff", ".mefd"),
    *(".nedf", ".nxe", ".cdt", ".data", ".ns3", ".ds", ".sqd", ".con"),
)
_VOLTAGE_TYPES = ("eeg", "seeg", "ecog", "dbs", "ecg", "eog", "emg", "bio", "misc")
_PATIENT_KEYS = ("his_id", "id", "first_name", "middle_name", "last_name")
_SKIPPED = "bad_acq_skip"
_JOINS = ("boundary", "edge boundary", "new segment/")
# MNE's log level is global, and some of its readers keep a position in the file.
_MNE_LOCK = threading.Lock()


class RawRecording(Recording):
    """An MNE Raw, read a block at a time. Its joins and skipped spans part the stretches."""

    def __init__(self, raw: Any, path: Path | None = None) -> None:
        self._raw, self.path = raw, path
        self.streams = not raw.preload
        origin = path or next(iter(raw.filenames), None)
        self.name = Path(Path(origin).name.removesuffix(".gz")).stem if origin else "recording"
        if date := raw.info["meas_date"]:
            self.start = date.replace(tzinfo=None) if raw.first_samp == 0 else None
        rate = float(raw.info["sfreq"])
        signals = [
            Signal(_label(label, kind), rate, "V", problem=_problem(kind, label in raw.info["bads"]))
            for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        ]
        spans = self._spans(rate)
        self._firsts = [first for first, _ in spans]
        self._describe(signals, [Stretch(first / rate, (stop - first) / rate) for first, stop in spans])

    def _spans(self, rate: float) -> list[tuple[int, int]]:
        total = int(self._raw.n_times)
        breaks = [(total, total)]
        for note in self._annotations():
            if (text := note.text.lower()) == _SKIPPED or text in _JOINS:
                skipped = note.duration if text == _SKIPPED else 0.0
                breaks.append((min(round(note.onset * rate), total), round((note.onset + skipped) * rate)))
        spans, first = [], 0
        for stop, resume in sorted(breaks):
            if stop > first:
                spans.append((first, stop))
            first = max(first, resume)
        return spans

    @property
    def notes(self) -> tuple[Note, ...]:
        """The annotations of the Raw, from its first sample."""
        subject = self._raw.info["subject_info"] or {}
        return without_patient(
            self._annotations(), " ".join(str(subject.get(key, "")) for key in _PATIENT_KEYS)
        )

    def _annotations(self) -> tuple[Note, ...]:
        notes, first_time = self._raw.annotations, self._raw.first_time
        return tuple(
            Note(float(onset - first_time), float(duration), str(text))
            for onset, duration, text in zip(notes.onset, notes.duration, notes.description, strict=True)
        )

    def _read_stored(self, stretch: int, signals: Sequence[int], first: int, count: int) -> np.ndarray:
        first += self._firsts[stretch]
        picks, order = np.unique(signals, return_inverse=True)
        with _MNE_LOCK, reading(self.source, "EEG by MNE"):
            return self._raw.get_data(picks, first, first + count, verbose="error")[order]


def _label(label: str, kind: str) -> str:
    """The label, with its type in front where only the type says that it is not EEG."""
    return f"{kind.upper()} {label}" if kind in ("ecg", "eog", "emg") and kind not in label.lower() else label


def _problem(kind: str, marked_bad: bool) -> str:
    if kind not in _VOLTAGE_TYPES:
        return f"its type, '{kind}', is not a voltage"
    return "it is marked bad" if marked_bad else ""


def read_with_mne(path: Path) -> Recording:
    """Open a file with the reader that MNE picks for it, without loading the samples."""
    import mne

    # BrainVision keeps its samples in a .eeg file, which is also the suffix of Nihon Kohden's format.
    header = path.with_suffix(".vhdr")
    with reading(path, "EEG by MNE"):
        raw = mne.io.read_raw(
            header if path.suffix.lower() == ".eeg" and header.is_file() else path, verbose="error"
        )
    return RawRecording(raw, path)
