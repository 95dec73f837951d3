"""combine.py DATA: from DATA/{grond,eegmat,eegmmidb}, write DATA/all and DATA/whole_clips."""

import sys
from dataclasses import replace
from pathlib import Path

from eegasr.corpus.directory import DataDirectory, read_data_directory, write_data_directory
from eegasr.corpus.entries import Entry
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from eegasr.recording.resample import design_band_pass
from eegasr.recording.traces import Traces
from eegasr.simulate.compose.material import RATE
from eegasr.simulate.compose.real_eyes import find_blinks
from eegasr.simulate.compose.scene import ROLES, Mark, Scene
from eegasr.simulate.scalp import ELECTRODES

# Short, so that healthy background does not swamp the clips. The first seconds of a file are skipped.
CLEANED_SPAN = (20.0, 30.0)
UNCLEANED_SPAN = (20.0, 45.0)
BELOW_MAINS_HUM = (0.5, 42.0)


def one_file_each(data: DataDirectory) -> list[Entry]:
    """The last recording of each person."""
    return list({entry.patient: entry for entry in data.recordings}.values())


def blinks_and_muscle(entry: Entry) -> list[Event]:
    """Background, but for the seconds in which rules find a blink or muscle."""
    recording = open_recording(entry.path)
    electrodes = form_montage(recording, "electrodes", ELECTRODES)
    traces = Traces(recording, electrodes, RATE, design_band_pass(BELOW_MAINS_HUM, 801, RATE))
    scene = Scene.of(traces.between(*UNCLEANED_SPAN), Mark(ROLES.background, "inferred"))
    scene.mark_muscle()
    scene.mark_blinks(find_blinks(scene.data, RATE), "inferred")
    offset = UNCLEANED_SPAN[0]
    return [replace(e, start=e.start + offset, stop=e.stop + offset) for e in scene.events(ELECTRODES)]


def raters_label(events: list[Event]) -> list[Event]:
    """The clip's class on every channel, with no choice of channels by rule."""
    label = next((event.label for event in events if event.label in ROLES.periodic), ROLES.background)
    return [
        replace(event, channel=ALL_CHANNELS, label=label, source="human", variant="") for event in events[:1]
    ]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    clips, cleaned, uncleaned = (
        read_data_directory(folder / name) for name in ("grond", "eegmat", "eegmmidb")
    )
    labels = {entry: clips.events(entry.id) for entry in clips.recordings}
    write_data_directory(folder / "whole_clips", labels, {e.id: raters_label(labels[e]) for e in labels})

    background = [Event(ALL_CHANNELS, *CLEANED_SPAN, ROLES.background, source="inferred")]
    labels |= dict.fromkeys(one_file_each(cleaned), background)
    labels |= {entry: blinks_and_muscle(entry) for entry in uncleaned.recordings}
    write_data_directory(folder / "all", labels, {entry.id: events for entry, events in labels.items()})
