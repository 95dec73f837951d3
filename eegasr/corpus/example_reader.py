"""The one loop that opens a data directory's recordings and cuts their labelled examples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.entries import Entry
from eegasr.corpus.examples import Examples, cut_examples
from eegasr.corpus.left_out import LeftOut
from eegasr.labels.event import ALL_CHANNELS
from eegasr.recording.blocks import Grid
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Recording


class Kind(NamedTuple):
    """What examples may be picked by. `group` is the patient, or the data's other unit of splitting."""

    group: str
    label: str
    variant: str
    source: str


@dataclass(frozen=True)
class LabelledRecording:
    """A recording's `examples`, which all lie in the signal. Each has a group, and one of `channels`."""

    entry: Entry
    grid: Grid
    channels: tuple[str, ...]
    examples: Examples
    groups: np.ndarray

    def kinds(self, rows: np.ndarray) -> list[Kind]:
        """The kind of each of these examples."""
        columns = (self.groups, self.examples.label, self.examples.variant, self.examples.source)
        return list(map(Kind, *(column[rows].tolist() for column in columns)))


def read_examples(
    data: DataDirectory,
    grid_of: Callable[[Recording], Grid],
    epoch: float,
    hop: float | None,
    whole_head: bool,
    left_out: LeftOut,
) -> Iterator[LabelledRecording]:
    """Each recording that has examples. What cannot be used is noted in `left_out`."""
    for entry in data.recordings:
        events = data.events(entry.id)
        if not events:
            continue
        grid = grid_of(open_recording(entry.path))
        channels = (ALL_CHANNELS,) if whole_head else grid.traces.channels
        examples = cut_examples(events, channels, epoch, hop)
        served = examples.take(grid.serves(examples.start))
        left_out.note(entry.id, grid.traces, examples, len(served))
        left_out.note_channels(entry.id, events, grid.traces.channels, whole_head)
        if len(served):
            yield LabelledRecording(entry, grid, channels, served, data.groups(entry.id, served.start))
