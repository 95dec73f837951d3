"""PhysioNet's recordings of healthy people: mental arithmetic and motor imagery."""

import math
import re
from collections.abc import Iterator, Mapping

from eegasr.corpus.entries import Entry
from eegasr.corpus.importers.base import ROLES, Item, Source
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.labels.text import collecting
from eegasr.recording.open import open_recording

EYE_STATES = ("open", "closed")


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
