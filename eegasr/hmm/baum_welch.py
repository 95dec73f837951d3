"""Training: a flat start, then Baum-Welch passes while the mixtures grow 1, 2, 4, 8."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from eegasr.hmm.config import HmmConfig
from eegasr.hmm.gmm_hmm import Hmm
from eegasr.hmm.statistics import Statistics

log = logging.getLogger(__name__)

SPLIT_OFFSET = 0.2  # In standard deviations, as in HTK.
ERGODIC_OFFSET = 0.3  # The states of an ergodic HMM start alike, and must be pushed apart.


class Accumulator(Protocol):
    """Sums the statistics of each HMM over its own examples, wherever those are kept."""

    def __call__(self, hmms: Sequence[Hmm], aligned: bool = False) -> list[Statistics]: ...


@dataclass(frozen=True)
class Pass:
    """One pass: the log likelihood per frame that it met, and what its update floored or found starved."""

    mixtures: int
    log_likelihood: float
    floored_variances: int
    starved_gaussians: int

    def __str__(self) -> str:
        return (
            f"mixtures {self.mixtures}, log likelihood per frame {self.log_likelihood:.4f}, "
            f"variances floored {self.floored_variances}, Gaussians dropped {self.starved_gaussians}"
        )


def reestimate(hmm: Hmm, statistics: Statistics, floors: np.ndarray, min_frames: float) -> Hmm:
    """The maximisation step. What has too little data stays as it was, so the likelihood cannot fall."""
    means, variances = statistics.moments()
    fed = ~_starved(statistics.counts, min_frames) & (statistics.counts > 1e-3)
    return Hmm(
        _normalised(statistics.starts, hmm.start),
        _normalised(statistics.moves, hmm.transitions),
        _normalised(statistics.counts, hmm.weights),
        np.where(fed[..., np.newaxis], means, hmm.means),
        np.where(fed[..., np.newaxis], np.maximum(variances, floors), hmm.variances),
    )


def train_hmms(
    accumulate_stats: Accumulator,
    count: int,
    dimensions: int,
    config: HmmConfig,
    seed: int,
) -> tuple[list[Hmm], list[Pass]]:
    """Train `count` HMMs. Floors and splits scale with the data, so a feature's unit changes no label."""
    generators = [np.random.default_rng([seed, index]) for index in range(count)]
    flat = accumulate_stats([_blank(config, dimensions)] * count, aligned=True)
    floors = config.variance_floor * _overall_variance(flat)
    hmms = [_flat_start(stats, floors, config, rng) for stats, rng in zip(flat, generators, strict=True)]

    statistics, history, sizes = flat, [], mixture_sizes(config.mixtures)
    for mixtures in sizes:
        hmms = [
            _regrow(hmm, _starved(stats.counts, config.min_frames), mixtures, SPLIT_OFFSET, rng)
            for hmm, stats, rng in zip(hmms, statistics, generators, strict=True)
        ]
        for _ in range(config.passes):
            statistics = accumulate_stats(hmms)
            hmms = [
                reestimate(hmm, stats, floors, config.min_frames)
                for hmm, stats in zip(hmms, statistics, strict=True)
            ]
            history.append(_describe(hmms, statistics, floors, config.min_frames))
            log.info("Baum-Welch pass %d of %d: %s", len(history), len(sizes) * config.passes, history[-1])
    # No pass follows, so these last replacements are exact copies.
    return [
        _regrow(hmm, _starved(stats.counts, config.min_frames), config.mixtures, 0.0, rng)
        for hmm, stats, rng in zip(hmms, statistics, generators, strict=True)
    ], history


def mixture_sizes(final: int) -> list[int]:
    """Doubling from 1, then `final`."""
    return [1 << power for power in range((final - 1).bit_length())] + [final]


def _normalised(counts: np.ndarray, unseen: np.ndarray) -> np.ndarray:
    totals = counts.sum(axis=-1, keepdims=True)
    return np.divide(counts, totals, out=unseen.copy(), where=totals > 1e-50)


def _starved(counts: np.ndarray, min_frames: float) -> np.ndarray:
    """The Gaussians with too few frames; never the heaviest of a state."""
    return (counts < min_frames) & (counts < counts.max(axis=1, keepdims=True))


def _blank(config: HmmConfig, dimensions: int) -> Hmm:
    states = config.states
    if config.topology == "ergodic":
        start, allowed = np.full(states, 1 / states), np.ones((states, states)) + np.eye(states)
    else:
        start, allowed = np.eye(states)[0], 2 * np.eye(states) + np.eye(states, k=1)
    shape = (states, 1, dimensions)
    transitions = allowed / allowed.sum(axis=1, keepdims=True)
    return Hmm(start, transitions, np.ones((states, 1)), np.zeros(shape), np.ones(shape))


def _pooled_moments(statistics: Sequence[Statistics]) -> tuple[np.ndarray, np.ndarray]:
    frames = sum(stats.counts.sum() for stats in statistics)
    mean = np.sum([stats.sums for stats in statistics], axis=(0, 1, 2)) / frames
    return mean, np.sum([stats.squares for stats in statistics], axis=(0, 1, 2)) / frames - mean**2


def _overall_variance(flat: Sequence[Statistics]) -> np.ndarray:
    mean, variance = _pooled_moments(flat)
    # A constant dimension tells no class apart, and any shared variance keeps it so.
    return np.where(variance > 1e-10 * mean**2 + 1e-30, variance, np.maximum(mean**2, 1.0))


def _flat_start(flat: Statistics, floors: np.ndarray, config: HmmConfig, rng: np.random.Generator) -> Hmm:
    means, variances = flat.moments()
    unreached = flat.counts == 0
    means[unreached], variances[unreached] = _pooled_moments([flat])
    variances = np.maximum(variances, floors)
    if config.topology == "ergodic":
        means += ERGODIC_OFFSET * np.sqrt(variances) * rng.choice([-1.0, 1.0], means.shape)
    return replace(_blank(config, len(floors)), means=means, variances=variances)


def _regrow(hmm: Hmm, starved: np.ndarray, mixtures: int, offset: float, rng: np.random.Generator) -> Hmm:
    """Drop the starved Gaussians, then split each state's heaviest until it has `mixtures`."""
    grown = []
    for state, kept in enumerate(~starved):
        weights = list(hmm.weights[state, kept] / hmm.weights[state, kept].sum())
        means, variances = list(hmm.means[state, kept]), list(hmm.variances[state, kept])
        while len(weights) < mixtures:
            heaviest = int(np.argmax(weights))
            shift = offset * np.sqrt(variances[heaviest]) * rng.choice([-1.0, 1.0], len(means[0]))
            weights[heaviest] /= 2
            weights.append(weights[heaviest])
            variances.append(variances[heaviest])
            means.append(means[heaviest] + shift)
            means[heaviest] = means[heaviest] - shift
        grown.append((weights, means, variances))
    return Hmm(hmm.start, hmm.transitions, *(np.array(part) for part in zip(*grown, strict=True)))


def _describe(
    hmms: Sequence[Hmm], statistics: Sequence[Statistics], floors: np.ndarray, min_frames: float
) -> Pass:
    frames = sum(stats.counts.sum() for stats in statistics)
    return Pass(
        mixtures=hmms[0].weights.shape[1],
        log_likelihood=float(sum(stats.log_likelihood for stats in statistics) / frames),
        floored_variances=sum(int((hmm.variances <= floors).sum()) for hmm in hmms),
        starved_gaussians=sum(int(_starved(stats.counts, min_frames).sum()) for stats in statistics),
    )
