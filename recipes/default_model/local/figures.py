"""The figures that the default model is held to, from the counts that measure.py took."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eegasr.scoring.intervals import Estimate, bootstrap, percentile_interval, ratio, share

CLIP_KINDS = ("pled", "gped", "slow")
Records = Sequence[dict]


def by_person(records: Records, names: Sequence[str]) -> np.ndarray:
    """`[people, names, 2]`: each measure's count and total, for the people who have any of them."""
    sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((len(names), 2)))
    for record in records:
        for place, name in enumerate(names):
            if name in record["counts"]:
                sums[record["person"]][place] += record["counts"][name]
    return np.array(list(sums.values())).reshape(-1, len(names), 2)


def share_of(*names: str) -> Callable[[Records], Estimate]:
    """The share of these measures together."""
    return lambda records: share(*by_person(records, names).sum(axis=1).T)


def per_minute(name: str) -> Callable[[Records], Estimate]:
    """Labelled seconds a minute, with the interval of their share."""

    def figure(records: Records) -> Estimate:
        own = share_of(name)(records)
        interval = own.interval and (60 * own.interval[0], 60 * own.interval[1])
        return Estimate(60 * own.value, interval, own.count, own.total)

    return figure


def balanced_accuracy(records: Records) -> Estimate:
    """The mean recall of the three kinds of clip. The counts are of all clips."""
    counts = by_person(records, [f"clip {kind} as {kind}" for kind in CLIP_KINDS])
    mean = bootstrap(counts, lambda sums: (sums[..., 0] / sums[..., 1]).mean(axis=1))
    return Estimate(mean.value, mean.interval, int(counts[..., 0].sum()), int(counts[..., 1].sum()))


def frequency_error(records: Records) -> Estimate:
    """The median error in hertz. The counts are the clips within 0.25 Hz, and all that were measured."""
    errors = by_person(records, ["frequency"])[:, 0, 0]
    if not len(errors):
        return ratio([0], [0])
    medians = np.median(np.random.default_rng(0).choice(errors, (2000, len(errors))), axis=1)
    return Estimate(
        float(np.median(errors)), percentile_interval(medians), int(sum(errors <= 0.25)), len(errors)
    )


class Figure(NamedTuple):
    """A row of a table. It is met if its value is at least `least` and at most `most`."""

    title: str
    estimate: Callable[[Records], Estimate]
    least: float = -np.inf
    most: float = np.inf
    percent: bool = True

    def text(self, records: Records) -> str:
        """The value, its interval and its counts."""
        return self.estimate(records).format(self.percent)

    def target(self) -> str:
        """The target in words."""
        bound, words = (self.least, "or more") if np.isfinite(self.least) else (self.most, "or less")
        if not np.isfinite(bound):
            return ""
        return f"{100 * bound:g}% {words}" if self.percent else f"{bound:g} {words}"

    def verdict(self, records: Records) -> str:
        """Whether the target is met."""
        value = self.estimate(records).value
        if not self.target() or np.isnan(value):
            return ""
        return "yes" if self.least <= value <= self.most else "NO"


ACCURACY = Figure("pled, gped or neither: balanced accuracy", balanced_accuracy, least=0.92, percent=False)
FALSE_ALARMS = (
    Figure("Seconds called periodic, cleaned", share_of("periodic cleaned"), most=0.005),
    Figure("Seconds called periodic, uncleaned", share_of("periodic uncleaned"), most=0.005),
    Figure("Seconds called periodic, sleep (ifcn6)", share_of("periodic sleep"), most=0.005),
    Figure("spsw seconds a minute, cleaned", per_minute("spike cleaned"), most=0.5, percent=False),
    Figure("spsw seconds a minute, uncleaned", per_minute("spike uncleaned"), most=0.5, percent=False),
)
TARGETS = (
    ACCURACY,
    *FALSE_ALARMS,
    Figure(
        "Implanted discharges found", share_of("implant cleaned", "implant uncleaned", "implant slow"), 0.8
    ),
    Figure("The real spike in ifcn6, right temporal", share_of("real spike"), least=1.0),
    Figure("Blinks labelled eyem", share_of("blinks"), least=0.9),
    Figure("Side of a pled run", share_of("side"), least=0.9),
    Figure("Frequency of a run: median error, Hz", frequency_error, most=0.25, percent=False),
    Figure("Spike-and-wave bursts with a target label", share_of("spike-and-wave"), least=0.95),
)
DETAILS = (
    *(Figure(f"Clips right: {kind}", share_of(f"clip {kind} as {kind}")) for kind in CLIP_KINDS),
    *(
        Figure(f"Implants found in {kind} EEG", share_of(f"implant {kind}"))
        for kind in ("cleaned", "uncleaned", "slow")
    ),
    Figure("Seconds called periodic, rhythmic delta", share_of("periodic slow")),
    Figure("spsw seconds a minute, rhythmic delta", per_minute("spike slow"), percent=False),
    Figure(
        "spsw seconds a minute, sleep (ifcn6; one spike is known)",
        per_minute("spike sleep"),
        percent=False,
    ),
    Figure("Seconds called eyem, cleaned", share_of("eyes cleaned")),
    Figure("Seconds of spike-and-wave with a target label", share_of("spike-and-wave seconds")),
)
