"""Blocks of epochs: the unit of work that keeps memory independent of a recording's length."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegasr.recording.traces import Traces

BRIDGED_EPOCHS = 12  # Computing across a hole this short costs less than starting a new block.


@dataclass(frozen=True)
class Block:
    """`epochs` epochs of `size` samples, from sample `first` of a stretch."""

    stretch: int
    first: int
    epochs: int
    size: int

    def starts(self, traces: Traces) -> np.ndarray:
        """Each epoch's start, in seconds from the file's first sample."""
        samples = self.first + self.size * np.arange(self.epochs)
        return traces.recording.stretches[self.stretch].start + samples / traces.rate

    def widened(self, traces: Traces, context_epochs: int) -> tuple["Block", slice]:
        """With up to `context_epochs` more of the stretch on each side; and this block's place in it."""
        before = min(context_epochs, self.first // self.size)
        after = min(context_epochs, (traces.samples(self.stretch) - self.first) // self.size - self.epochs)
        wide = Block(self.stretch, self.first - before * self.size, before + self.epochs + after, self.size)
        return wide, slice(before, before + self.epochs)


def tile(traces: Traces, size: int, most: int) -> list[Block]:
    """Blocks of at most `most` epochs that cover each whole epoch of each stretch."""
    blocks = []
    for stretch in range(len(traces.recording.stretches)):
        epochs = traces.samples(stretch) // size
        blocks += [Block(stretch, at * size, min(most, epochs - at), size) for at in range(0, epochs, most)]
    return blocks


def cover(
    traces: Traces, starts: np.ndarray, size: int, most: int
) -> Iterator[tuple[Block, np.ndarray, np.ndarray]]:
    """Blocks that hold the epochs that begin at `starts` seconds, on the grid of whole epochs or off it.

    Yields a block, the indices into `starts` that it serves, and the place of each in the block. An epoch
    that does not lie inside one stretch is served by none.
    """
    times, owner = np.unique(starts, return_inverse=True)
    located = np.array([traces.locate(time) for time in times.tolist()], dtype=np.int64).reshape(-1, 2)
    lengths = np.array([traces.samples(index) for index in range(len(traces.recording.stretches))])
    stretch, first = located[owner].T
    inside = np.flatnonzero((first >= 0) & (first + size <= lengths[stretch]))
    order = inside[np.lexsort((first[inside], first[inside] % size, stretch[inside]))]
    steps = np.diff(first[order])
    breaks = (np.diff(stretch[order]) != 0) | (steps % size != 0) | (steps > BRIDGED_EPOCHS * size)
    for run in np.split(order, np.flatnonzero(breaks) + 1) if len(order) else []:
        pieces = (first[run] - first[run[0]]) // (most * size)
        for rows in np.split(run, np.flatnonzero(np.diff(pieces)) + 1):
            places = (first[rows] - first[rows[0]]) // size
            yield Block(int(stretch[rows[0]]), int(first[rows[0]]), int(places[-1]) + 1, size), rows, places
