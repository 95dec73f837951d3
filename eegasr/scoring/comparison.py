"""Several systems against a baseline, on the same examples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eegasr.scoring.confusion import Confusion, mean_recall
from eegasr.scoring.intervals import Estimate, bootstrap
from eegasr.scoring.score import Score
from eegasr.scoring.significance import SIGNIFICANCE, holm, paired_change, sign_flip_p

COMPARED_VIEWS = 2  # The finest two, such as 6-way and 4-way.


@dataclass(frozen=True)
class Change:
    """A system's error minus the baseline's, and its p-value before and after Holm's correction.

    `class_mean` is the same difference when the classes weigh the same. It is not tested.
    """

    difference: Estimate
    class_mean: Estimate
    p: float
    corrected_p: float

    @property
    def survives(self) -> bool:
        """Whether the change is significant after the correction."""
        return self.corrected_p < SIGNIFICANCE


@dataclass(frozen=True)
class SystemScore:
    """One system. `changes` are by view, and empty for the baseline.

    `extra_time` is the share of CPU time that it adds to annotating, and `seconds` that of its training.
    """

    name: str
    score: Score
    changes: Mapping[str, Change]
    extra_time: float
    seconds: float


def compare_with_baseline(baseline: Score, others: Sequence[Score]) -> list[dict[str, Change]]:
    """Each system's change in each compared view. All of them together are one family of tests."""
    views = list(baseline.views)[:COMPARED_VIEWS]
    pairs = [
        _on_the_same_groups(score.views[view], baseline.views[view]) for score in others for view in views
    ]
    p_values = [_p_value(after, before) for after, before in pairs]
    changes = (
        Change(
            paired_change(after.wrong, after.totals, before.wrong, before.totals),
            _class_mean_change(after, before),
            p,
            corrected,
        )
        for (after, before), p, corrected in zip(pairs, p_values, holm(p_values), strict=True)
    )
    return [{view: next(changes) for view in views} for _ in others]


def _on_the_same_groups(after: Confusion, before: Confusion) -> tuple[Confusion, Confusion]:
    """A system with longer epochs may have none of some patient."""
    groups = sorted({*after.groups, *before.groups})
    return after.on_groups(groups), before.on_groups(groups)


def _p_value(after: Confusion, before: Confusion) -> float:
    scale = before.totals.sum() / after.totals.sum()
    return sign_flip_p(scale * after.wrong - before.wrong)


def _class_mean_change(after: Confusion, before: Confusion) -> Estimate:
    pairs = np.stack([after.by_group, before.by_group], axis=1)
    return bootstrap(pairs, lambda sums: mean_recall(sums[:, 1]) - mean_recall(sums[:, 0]))
