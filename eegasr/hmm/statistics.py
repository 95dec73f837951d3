"""The expectation step of Baum-Welch: sufficient statistics that add up across shards and workers."""

from dataclasses import dataclass

import numpy as np

from eegasr.hmm.gmm_hmm import Hmm, expand
from eegasr.hmm.trellis import forward_backward

BATCH_FRAMES = 2560


@dataclass(frozen=True, eq=False)
class Statistics:
    """Expected `starts[S]`, `moves[S, S]` and frame `counts[S, M]`, with `sums` and `squares` `[S, M, D]`.

    The sums are of each frame's offset from `centre`, the `centre()` of the HMM that gathered them.
    """

    starts: np.ndarray
    moves: np.ndarray
    counts: np.ndarray
    sums: np.ndarray
    squares: np.ndarray
    centre: np.ndarray
    log_likelihood: float

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(
            self.starts + other.starts,
            self.moves + other.moves,
            self.counts + other.counts,
            self.sums + other.sums,
            self.squares + other.squares,
            self.centre,
            self.log_likelihood + other.log_likelihood,
        )

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of each Gaussian's frames; `centre` and 0 where it had none."""
        counts = np.maximum(self.counts, np.finfo(float).tiny)[..., np.newaxis]
        offsets = self.sums / counts
        return self.centre + offsets, np.maximum(self.squares / counts - offsets**2, 0)


def accumulate_stats(
    hmm: Hmm, sequences: np.ndarray, aligned: bool = False, weights: np.ndarray | None = None
) -> Statistics:
    """The statistics of `sequences[n, frames, D]`, in float64.

    With `aligned`, each state simply takes an equal part of each sequence: the flat start. With `weights`,
    the Gaussians count each sequence so many times.
    """
    states, mixtures, dimensions = hmm.means.shape
    frames = sequences.shape[1]
    centre = hmm.centre()
    matrix = hmm.density_matrix(centre)
    starts, moves, totals = np.zeros(states), np.zeros((states, states)), np.zeros(matrix.shape)
    log_likelihood = 0.0
    batch = max(BATCH_FRAMES // frames, 64)
    for first in range(0, len(sequences), batch):
        terms = expand(sequences[first : first + batch], centre)
        shares, emissions = _mixture_shares((matrix @ terms).reshape(states, mixtures, -1))
        emissions = emissions.reshape(states, frames, -1)
        if aligned:
            equal_parts = np.arange(frames) * states // frames == np.arange(states)[:, np.newaxis]
            posteriors = np.broadcast_to(equal_parts[..., np.newaxis], emissions.shape)
        else:
            posteriors, batch_moves, likelihoods = forward_backward(hmm.start, hmm.transitions, emissions)
            starts += posteriors[:, 0].sum(axis=1)
            moves += batch_moves
            log_likelihood += likelihoods.sum()
        if weights is not None:
            posteriors = posteriors * weights[first : first + batch]
        # Subnormal numbers slow a matrix product a hundredfold.
        occupancy = np.where(posteriors > 1e-100, posteriors, 0.0)
        totals += (shares * occupancy.reshape(states, 1, -1)).reshape(len(matrix), -1) @ terms.T
    by_gaussian = totals.reshape(states, mixtures, -1)
    sums, squares = by_gaussian[..., :dimensions], by_gaussian[..., dimensions:-1]
    return Statistics(starts, moves, by_gaussian[..., -1], sums, squares, centre, float(log_likelihood))


def _mixture_shares(densities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each Gaussian's share of its state, and each state's log density, from `densities[S, M, frames]`."""
    peak = densities.max(axis=1, keepdims=True)
    densities -= peak
    # float32 is several times quicker here, and a share needs no more digits.
    shares = np.exp(np.maximum(densities.astype(np.float32), np.float32(-80)))
    total = shares.sum(axis=1, keepdims=True)
    shares /= total
    return shares, peak + np.log(total)
