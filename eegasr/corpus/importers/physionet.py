"""PhysioNet's recordings of healthy people: mental arithmetic, motor imagery, and Sleep-EDF."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from eegasr.corpus.entries import Entry
from eegasr.corpus.importers.base import ROLES, Item, Source
from eegasr.errors import EegasrError
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.labels.formats.registry import read_labels
from eegasr.labels.text import collecting
from eegasr.recording.open import open_recording

EYE_STATES = ("open", "closed")
SLEEP_STAGES = ("w", "n1", "n2", "n3", "r")
SLEEP_EPOCH = 30.0
WAKE_KEPT = 1800.0
_STAGE_OF_NOTE = {
    f"sleep stage {old}": stage
    for old, stage in zip("w1234r", ("w", "n1", "n2", "n3", "n3", "r"), strict=True)
}


def read_eegmat(source: Source) -> Iterator[Item]:
    """All of each file is background, but for the two seconds of padding that end it."""
    return _whole_files(source, {r"(subject\d+)_[12]": ROLES.background}, padding=2.0)


def read_eegmmidb(source: Source) -> Iterator[Item]:
    """All of each run is background, unmarked blinks included, but for the zeros in its last second."""
    return _whole_files(source, {r"(s\d{3})r\d\d": ROLES.background}, padding=1.0)


def read_eegmmidb_eyes(source: Source) -> Iterator[Item]:
    """The two baseline runs: the first has the eyes open, and the second closed."""
    return _whole_files(
        source, dict(zip((r"(s\d{3})r01", r"(s\d{3})r02"), EYE_STATES, strict=True)), padding=1.0
    )


def _whole_files(source: Source, label_of_name: Mapping[str, str], padding: float) -> Iterator[Item]:
    """One label for each file whose name matches a pattern; the pattern's group is the patient."""
    for path in source.files(".edf"):
        for pattern, label in label_of_name.items():
            if name := re.fullmatch(pattern, path.stem, re.IGNORECASE):
                with collecting(source.faults):
                    stop = float(math.floor(open_recording(path).duration - padding))
                    events = [Event(ALL_CHANNELS, 0.0, stop, label, source="inferred")] if stop > 0 else []
                    yield Item(Entry(path.stem, path, name[1]), events)


def read_sleep_edf(source: Source) -> Iterator[Item]:
    """The scored stages of each night, with half an hour of wake on each side of the sleep."""
    files = source.files(".edf")
    hypnograms = {path.name[:7].upper(): path for path in files if path.stem.lower().endswith("-hypnogram")}
    for path in files:
        if path.stem.lower().endswith("-psg"):
            with collecting(source.faults):
                night = path.name[:7].upper()
                if night not in hypnograms:
                    raise EegasrError(f"{path}: has no {night}?-Hypnogram.edf. Download it too.")
                stages = _stages(hypnograms[night], open_recording(path).duration)
                yield Item(Entry(path.stem, path, patient=night[:5]), stages)


def _stages(hypnogram: Path, duration: float) -> list[Event]:
    scored = [
        replace(note, label=_STAGE_OF_NOTE[note.label], source="human")
        for note in read_labels(hypnogram).events
        if note.label in _STAGE_OF_NOTE
    ]
    asleep = [event for event in scored if event.label != SLEEP_STAGES[0]]
    if not asleep:
        raise EegasrError(f"{hypnogram}: scores no sleep. It needs notes such as 'Sleep stage 2'.")
    first = min(event.start for event in asleep) - WAKE_KEPT
    last = min(max(event.stop for event in asleep) + WAKE_KEPT, duration)
    kept = (replace(event, start=max(event.start, first), stop=min(event.stop, last)) for event in scored)
    return [event for event in kept if event.start < event.stop]
