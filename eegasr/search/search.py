"""Searches turn scores into labels. They take time in order, and hold back what they cannot yet decide."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np

from eegasr.search.scores import EpochScores, place_of_highest


class Search(Protocol):
    """Every epoch that is pushed comes out once, in order, with its `codes`.

    An epoch's label depends on at most `context_epochs` on each side, and is held back for at most `delay`
    epochs. None stands for all that came before in the stretch.
    """

    context_epochs: int | None
    delay: int

    def push(self, scores: EpochScores) -> Iterable[EpochScores]:
        """Take the epochs that come next, and give those that are now final."""

    def flush(self) -> Iterable[EpochScores]:
        """Decide the rest, at a gap or the end, and be ready to begin anew."""


class Likeliest:
    """Each epoch alone takes its best score."""

    context_epochs: int | None = 0
    delay = 0

    def push(self, scores: EpochScores) -> Iterable[EpochScores]:
        """Decide at once."""
        return [scores.with_codes(place_of_highest(np.moveaxis(scores.log_scores, -1, 0)))]

    def flush(self) -> Iterable[EpochScores]:
        """Nothing is held."""
        return []


class Windowed:
    """Runs a function that decides a whole span, and looks `before` epochs back and `after` epochs ahead."""

    def __init__(self, decide: Callable[[EpochScores], EpochScores], before: int, after: int) -> None:
        self.context_epochs: int | None = max(before, after)
        self.delay = after
        self._decide, self._before = decide, before
        self._held: EpochScores | None = None
        self._given = 0  # of the held epochs, which stay as context

    def push(self, scores: EpochScores) -> Iterable[EpochScores]:
        """Give the epochs that have all their context."""
        held = scores if self._held is None else EpochScores.join([self._held, scores])
        ready = len(held) - self.delay
        if ready <= self._given:
            self._held = held
            return []
        decided = self._decide(held)[self._given : ready]
        dropped = max(ready - self._before, 0)
        self._held, self._given = held[dropped:], ready - dropped
        return [decided]

    def flush(self) -> Iterable[EpochScores]:
        """Give the last epochs."""
        held, given = self._held, self._given
        self._held, self._given = None, 0
        if held is None or given == len(held):
            return []
        return [self._decide(held)[given:]]


class Chain:
    """One search, and a second that revises its labels."""

    def __init__(self, first: Search, second: Search) -> None:
        self._first, self._second = first, second
        self.delay = first.delay + second.delay
        self.context_epochs: int | None = None
        if first.context_epochs is not None and second.context_epochs is not None:
            self.context_epochs = first.context_epochs + second.context_epochs

    def push(self, scores: EpochScores) -> Iterator[EpochScores]:
        """Give what both have decided."""
        for decided in self._first.push(scores):
            yield from self._second.push(decided)

    def flush(self) -> Iterator[EpochScores]:
        """Empty the first, and then the second."""
        for decided in self._first.flush():
            yield from self._second.push(decided)
        yield from self._second.flush()
