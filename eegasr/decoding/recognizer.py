"""The one loop over blocks of time, which serves `annotate`, `decode` and a live feed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from eegasr.decoding.background_levels import levels_of_block
from eegasr.decoding.checked_signal import CheckedSignal, joined_traces
from eegasr.jobs.runner import Runner
from eegasr.model.tier import Tier
from eegasr.recording.blocks import Block, Grid
from eegasr.recording.traces import Traces
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.levels import Levels
from eegasr.search.across_tiers import Discount
from eegasr.search.scores import EpochScores
from eegasr.search.search import Search

STEPS_PER_JOB = 2

# What each tier scores next, by the tier's number. The blocks lie close together, so they share one read.
Step = dict[int, Block]
# A tier's number, and some of its epochs with their labels.
Decided = tuple[int, EpochScores]


class Scorer(Protocol):
    """Scores the epochs of `grid` on `channels`, at most `block_epochs` at a time.

    An epoch's scores depend on `epochs_before` and `epochs_after` it of the filtered signal. A scorer keeps
    no state, so workers can run it.
    """

    tier: Tier
    grid: Grid
    channels: tuple[str, ...]
    block_epochs: int
    epochs_before: int
    epochs_after: int

    def score(self, block: Block, checked: CheckedSignal) -> EpochScores:
        """The block's scores, the same wherever it is cut. `checked` holds the block and its context."""

    def caveats(self, result: EpochLabels) -> list[str]:
        """What the user must be warned of in the finished labels."""


class Recognizer:
    """A scorer and a search for each tier. If `levels` is set, it is filled from the first tier's signal."""

    def __init__(
        self, scorers: Sequence[Scorer], searches: Sequence[Search], discounts: Sequence[Discount] = ()
    ) -> None:
        self.scorers, self.searches, self._discounts = scorers, searches, discounts
        self._traces = joined_traces([scorer.grid.traces for scorer in scorers])
        self._last: Step = {}
        self.levels: Levels | None = None

    def blocks(self) -> list[Block]:
        """The blocks that hold every epoch that can be labelled."""
        return self.scorers[0].grid.tile(min(scorer.block_epochs for scorer in self.scorers))

    def label(
        self, blocks: Sequence[Block], runner: Runner | None = None, description: str = ""
    ) -> Iterator[Decided]:
        """All the epochs of the blocks, in order within each tier."""
        steps = [dict.fromkeys(range(len(self.scorers)), block) for block in blocks]
        yield from self.push(steps, runner, description)
        yield from self.flush()

    def push(
        self, steps: Sequence[Step], runner: Runner | None = None, description: str = ""
    ) -> Iterator[Decided]:
        """Score more blocks, and give the epochs that are now final. No search crosses a break."""
        jobs = [steps[first : first + STEPS_PER_JOB] for first in range(0, len(steps), STEPS_PER_JOB)]
        score = partial(_score, self.scorers, self._discounts, self._traces, self.levels is not None)
        for job_scores, job_levels in (runner or Runner()).share(score, jobs, description):
            if self.levels is not None:
                self.levels.extend(job_levels)
            for number, block, scores in job_scores:
                if number in self._last and not block.follows(self._last[number]):
                    yield from ((number, part) for part in self.searches[number].flush())
                self._last[number] = block
                yield from ((number, part) for part in self.searches[number].push(scores))

    def flush(self) -> Iterator[Decided]:
        """The epochs that the searches still hold."""
        self._last = {}
        for number, search in enumerate(self.searches):
            yield from ((number, part) for part in search.flush())


def _score(
    scorers: Sequence[Scorer],
    discounts: Sequence[Discount],
    traces: Traces,
    with_levels: bool,
    steps: Sequence[Step],
) -> tuple[list[tuple[int, Block, EpochScores]], list[np.ndarray]]:
    scored, levels = [], []
    for step in steps:
        needed = [
            block.widened(traces, scorers[number].epochs_before, scorers[number].epochs_after)[0]
            for number, block in step.items()
        ]
        first, stop = min(block.first for block in needed), max(block.stop for block in needed)
        checked = CheckedSignal(
            traces, replace(needed[0], first=first, epochs=(stop - first) // needed[0].size)
        )
        scores = {number: scorers[number].score(block, checked) for number, block in step.items()}
        for discount in discounts:
            if discount.tier in step:
                scores[discount.tier] = discount.apply(scores[discount.tier], scores[discount.rival])
        scored += [(number, block, scores[number]) for number, block in step.items()]
        if with_levels:
            levels.append(levels_of_block(scorers[0].grid.traces, step[0], checked))
    return scored, levels
