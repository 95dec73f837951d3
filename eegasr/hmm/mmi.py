"""Maximum mutual information training by extended Baum-Welch, with I-smoothing (Povey and Woodland, 2002).

The objective is the weighted log posterior of each example's label. The numerator's statistics are those of
the right label's HMMs, and the denominator's those of every HMM, by its posterior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import add

import numpy as np

from eegasr.hmm.config import MmiConfig
from eegasr.hmm.gmm_hmm import Hmm
from eegasr.hmm.statistics import Statistics, accumulate_stats

LEAST_POSTERIOR = 1e-3  # An HMM that is less likely for an example is pruned from its statistics.


@dataclass(frozen=True)
class MmiStatistics:
    """Each HMM's two statistics, and the sums of the weighted log posteriors and of the weights."""

    numerators: tuple[Statistics, ...]
    denominators: tuple[Statistics, ...]
    log_posterior: float
    weight: float

    def __add__(self, other: "MmiStatistics") -> "MmiStatistics":
        return MmiStatistics(
            tuple(map(add, self.numerators, other.numerators)),
            tuple(map(add, self.denominators, other.denominators)),
            self.log_posterior + other.log_posterior,
            self.weight + other.weight,
        )


def accumulate_mmi(
    hmms: Sequence[Hmm], sequences: np.ndarray, scores: np.ndarray, right: np.ndarray, weights: np.ndarray
) -> MmiStatistics:
    """From scaled log `scores[n, hmms]`, which of them are `right[n, hmms]`, and each example's weight."""
    everything = np.logaddexp.reduce(scores, axis=1, keepdims=True)
    right_scores = np.where(right, scores, -np.inf)
    right_total = np.logaddexp.reduce(right_scores, axis=1, keepdims=True)

    def statistics(posteriors: np.ndarray) -> tuple[Statistics, ...]:
        kept = posteriors.T > LEAST_POSTERIOR
        return tuple(
            accumulate_stats(hmm, sequences[rows], weights=(weights * posterior)[rows])
            for hmm, posterior, rows in zip(hmms, posteriors.T, kept, strict=True)
        )

    numerators, denominators = (
        statistics(np.exp(right_scores - right_total)),
        statistics(np.exp(scores - everything)),
    )
    log_posterior = float(weights @ (right_total - everything)[:, 0])
    return MmiStatistics(numerators, denominators, log_posterior, float(weights.sum()))


def extended_update(
    hmm: Hmm,
    numerator: Statistics,
    denominator: Statistics,
    floors: np.ndarray,
    config: MmiConfig,
    weight: float,
) -> Hmm:
    """New means and variances. One of the HMM's own examples has this `weight`.

    Each Gaussian gets as many pseudo-frames of its present values as keep its variances positive twice over,
    and at least `damping` times its denominator's count.
    """
    # I-smoothing adds frames that are like the numerator's own.
    numerator_counts = numerator.counts[..., np.newaxis]
    boost = 1 + config.smoothing * weight / np.maximum(numerator_counts, weight)
    counts = boost * numerator_counts - denominator.counts[..., np.newaxis]
    sums, squares = boost * numerator.sums - denominator.sums, boost * numerator.squares - denominator.squares
    # From here on, moments are about each Gaussian's own mean.
    offsets = hmm.means - numerator.centre
    squares = squares - 2 * offsets * sums + counts * offsets**2
    sums = sums - counts * offsets

    # The new variance is positive beyond the larger root of (squares + D var)(counts + D) = sums².
    linear = squares + counts * hmm.variances
    discriminant = linear**2 - 4 * hmm.variances * (squares * counts - sums**2)
    roots = (np.sqrt(np.maximum(discriminant, 0)) - linear) / (2 * hmm.variances)
    pseudo_frames = np.maximum(2 * roots.max(axis=2), config.damping * denominator.counts) + weight
    total = counts + pseudo_frames[..., np.newaxis]
    shifts = sums / total
    variances = (squares + pseudo_frames[..., np.newaxis] * hmm.variances) / total - shifts**2
    return replace(hmm, means=hmm.means + shifts, variances=np.maximum(variances, floors))
