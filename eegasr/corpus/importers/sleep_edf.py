"""Sleep-EDF: each night's signals, and its hypnogram in an EDF+ file of its own."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from eegasr.corpus.entries import Entry
from eegasr.corpus.importers.base import Item, Source
from eegasr.errors import EegasrError, some_of, warn
from eegasr.labels.event import Event
from eegasr.labels.formats.registry import read_labels
from eegasr.labels.sleep_stages import SLEEP_STAGES, is_unscored, sleep_stage
from eegasr.labels.text import collecting
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Recording

SLEEP_EPOCH = 30.0
WAKE_KEPT = 1800.0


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
                stages = _stages(hypnograms[night], open_recording(path))
                yield Item(Entry(path.stem, path, patient=night[:5]), stages)


def _stages(hypnogram: Path, recording: Recording) -> list[Event]:
    notes = read_labels(hypnogram, clock=recording).events
    scored = [
        replace(note, label=stage, source="human") for note in notes if (stage := sleep_stage(note.label))
    ]
    unknown = sorted(
        {note.label for note in notes if not (sleep_stage(note.label) or is_unscored(note.label))}
    )
    named = some_of([f"'{label}'" for label in unknown], most=8)
    advice = "Name stages like 'Sleep stage 2' or 'N2'; programs differ on what a bare number means."
    asleep = [event for event in scored if event.label != SLEEP_STAGES[0]]
    if not asleep:
        found = f", but has {named}" if unknown else ""
        raise EegasrError(f"{hypnogram}: scores no sleep{found}. {advice}")
    if unknown:
        warn(f"{hypnogram}: these name no sleep stage, and are left out: {named}. {advice}")
    end = recording.duration
    late = sum(max(event.stop - max(event.start, end), 0) for event in scored)
    if epochs := math.ceil(round(late / SLEEP_EPOCH, 3)):
        warn(
            f"{hypnogram}: {epochs} scored epochs lie past the recording's end at {end:.10g} s, and are left "
            "out. Check that the files belong together."
        )
    first = min(event.start for event in asleep) - WAKE_KEPT
    last = min(max(event.stop for event in asleep) + WAKE_KEPT, end)
    kept = (replace(event, start=max(event.start, first), stop=min(event.stop, last)) for event in scored)
    return [event for event in kept if event.start < event.stop]
