"""The one loop that opens a data directory's recordings and cuts their labelled examples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.entries import Entry
from eegasr.corpus.examples import Examples, cut_examples
from eegasr.corpus.left_out import LeftOut
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.recording.blocks import Grid
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Recording

PART_EPOCHS = 1200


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
    background: str,
    left_out: LeftOut,
    in_parts: bool = False,
) -> Iterator[LabelledRecording]:
    """Each recording that has examples. What cannot be used is noted in `left_out`.

    `in_parts`, a long recording comes several times, so that memory does not grow with its length.
    """
    for entry in data.recordings:
        events = data.events(entry.id)
        if not events:
            continue
        grid = grid_of(open_recording(entry.path))
        channels = (ALL_CHANNELS,) if whole_head else grid.traces.channels
        left_out.note_recording(grid.traces)
        left_out.note_channels(entry.id, events, grid.traces.channels, whole_head)
        for near, within in _parts(events, epoch) if in_parts else [(events, (-np.inf, np.inf))]:
            examples = _as_epochs(
                cut_examples(near, channels, epoch, hop, background, within), grid, epoch, entry.block
            )
            served = examples.take(grid.serves(examples.start))
            left_out.note_examples(entry.id, examples, len(served))
            if len(served):
                yield LabelledRecording(entry, grid, channels, served, data.groups(entry.id, served.start))


def _parts(events: Sequence[Event], epoch: float) -> Iterator[tuple[list[Event], tuple[float, float]]]:
    """The seconds of each part, and the events that may bear on its examples."""
    starts, stops = np.array([(event.start, event.stop) for event in events]).T
    length = PART_EPOCHS * epoch
    for part in range(int(starts.min() // length), int(stops.max() // length) + 1):
        low, high = part * length, (part + 1) * length
        if len(near := np.flatnonzero((stops > low - 2 * epoch) & (starts < high + 2 * epoch))):
            yield [events[index] for index in near.tolist()], (low, high)


def _as_epochs(examples: Examples, grid: Grid, epoch: float, block: float) -> Examples:
    """An event that is shorter than an epoch gets the epoch round it, inside its stretch and its block."""
    short = np.flatnonzero(examples.length < epoch)
    if not len(short):
        return examples
    middles = examples.start[short] + examples.length[short] / 2
    stretches = np.array([(stretch.start, stretch.stop) for stretch in grid.traces.recording.stretches])
    low, high = stretches[grid.place(middles)[0]].T
    recorded = middles < high
    high -= 1 / grid.traces.rate  # A start is rounded to a sample.
    if block:
        edges = middles // block * block
        low, high = np.maximum(low, edges), np.minimum(high, edges + block)
    starts = examples.start.copy()
    starts[short[recorded]] = np.clip(middles - epoch / 2, low, high - epoch).round(6)[recorded]
    _, rows = np.unique(np.column_stack([examples.channel, starts]), axis=0, return_index=True)
    return replace(examples, start=starts).take(rows)
