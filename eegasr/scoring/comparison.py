"""Several systems against a baseline, on the same examples."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegasr.scoring.intervals import Estimate
from eegasr.scoring.score import Score
from eegasr.scoring.significance import SIGNIFICANCE, holm, paired_change, sign_flip_p

COMPARED_VIEWS = 2  # The finest two, such as 6-way and 4-way.


@dataclass(frozen=True)
class Change:
    """A system's error minus the baseline's, and its p-value before and after Holm's correction."""

    difference: Estimate
    p: float
    corrected_p: float

    @property
    def survives(self) -> bool:
        """Whether the change is significant after the correction."""
        return self.corrected_p < SIGNIFICANCE


def compare_with_baseline(baseline: Score, others: Sequence[Score]) -> list[dict[str, Change]]:
    """Each system's change in each compared view. All of them together are one family of tests."""
    views = list(baseline.views.items())[:COMPARED_VIEWS]
    pairs = [(score.views[name], before) for score in others for name, before in views]
    p_values = [sign_flip_p(after.wrong - before.wrong) for after, before in pairs]
    changes = (
        Change(paired_change(after.wrong, before.wrong, before.totals), p, corrected)
        for (after, before), p, corrected in zip(pairs, p_values, holm(p_values), strict=True)
    )
    return [{name: next(changes) for name, _ in views} for _ in others]
