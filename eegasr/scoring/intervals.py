"""95% intervals. Seconds of one patient are not independent, so whole patients are resampled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

LEVEL = 0.95
RESAMPLES = 2000
SEED = 0
_Z = 1.959963984540054

Interval = tuple[float, float]


@dataclass(frozen=True)
class Estimate:
    """A figure, its interval where one can be had, and for a share its counts. NaN means undefined."""

    value: float
    interval: Interval | None = None
    count: int | None = None
    total: int | None = None

    def __str__(self) -> str:
        return self.format()

    def format(self, percent: bool | None = None) -> str:
        """Such as `12.0% (7.0 to 19.8; 12/100)`. Shares default to per cent, other figures to decimals."""
        if math.isnan(self.value):
            return "n/a"
        percent = self.total is not None if percent is None else percent
        scale, digits, sign = (100, 1, "%") if percent else (1, 3, "")
        details = []
        if self.interval:
            details.append(" to ".join(f"{scale * end:.{digits}f}" for end in self.interval))
        if self.total is not None:
            details.append(f"{self.count}/{self.total}")
        return f"{scale * self.value:.{digits}f}{sign}" + (f" ({'; '.join(details)})" if details else "")


def wilson(count: float, total: float) -> Interval:
    """Wilson's score interval for `count` of `total` independent trials."""
    if total <= 0:
        return 0.0, 1.0
    centre = (count + _Z**2 / 2) / (total + _Z**2)
    half = _Z * math.sqrt(count * (total - count) / total + _Z**2 / 4) / (total + _Z**2)
    return (0.0 if count == 0 else centre - half), (1.0 if count == total else centre + half)


@lru_cache(maxsize=4)
def resampling_weights(groups: int) -> np.ndarray:
    """`[RESAMPLES, groups]`: how often each group is drawn. The same on every call, so results pair up."""
    generator = np.random.default_rng(SEED)
    weights = np.empty((RESAMPLES, groups), np.uint8)
    for row in weights:
        row[:] = np.bincount(generator.integers(groups, size=groups), minlength=groups)
    weights.flags.writeable = False
    return weights


def percentile_interval(resampled: np.ndarray) -> Interval | None:
    """The central 95% of the resamples in which the figure is defined."""
    defined = resampled[np.isfinite(resampled)]
    if not len(defined):
        return None
    low, high = np.quantile(defined, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return float(low), float(high)


def bootstrap(counts: np.ndarray, figure: Callable[[np.ndarray], np.ndarray]) -> Estimate:
    """A figure of counts summed over groups, with its interval.

    `counts` is `[groups, ...]`. `figure` maps sums `[n, ...]` to `[n]`. One group gives no interval.
    """
    counts = np.asarray(counts, np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = float(figure(counts.sum(axis=0, keepdims=True))[0])
        if len(counts) < 2:
            return Estimate(value)
        # In parts, because the product turns the weights into floats.
        parts = np.array_split(resampling_weights(len(counts)), 1 + len(counts) // 1000)
        sums = np.concatenate([np.tensordot(weights, counts, axes=1) for weights in parts])
        return Estimate(value, percentile_interval(figure(sums)))


def ratio(counts: Sequence[float] | np.ndarray, totals: Sequence[float] | np.ndarray) -> Estimate:
    """Summed `counts` over summed `totals`, given per group: a rate such as false alarms per minute."""
    return bootstrap(np.column_stack([counts, totals]), lambda sums: sums[:, 0] / sums[:, 1])


def share(counts: Sequence[int] | np.ndarray, totals: Sequence[int] | np.ndarray) -> Estimate:
    """The share of trials that count, given per group.

    The interval covers the bootstrap's and Wilson's: the bootstrap alone has no width when every group
    agrees, as with no errors at all.
    """
    count, total = int(np.sum(counts)), int(np.sum(totals))
    if not total:
        return Estimate(math.nan, None, 0, 0)
    low, high = wilson(count, total)
    resampled = ratio(counts, totals).interval or (low, high)
    return Estimate(count / total, (min(low, resampled[0]), max(high, resampled[1])), count, total)
