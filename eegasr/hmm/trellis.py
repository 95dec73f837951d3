"""Viterbi and forward-backward over many sequences at once. They know nothing of Gaussians."""

import numpy as np

from eegasr.hmm.gmm_hmm import safe_log

NEGLIGIBLE = 1e-290


def viterbi_scores(log_start: np.ndarray, log_transitions: np.ndarray, emissions: np.ndarray) -> np.ndarray:
    """The log likelihood of the best path, ending in any state, as `[hmms, n]`.

    Takes `log_start[hmms, S]`, `log_transitions[hmms, S, S]` and log `emissions[hmms, S, frames, n]`.
    """
    best = log_start[..., np.newaxis] + emissions[:, :, 0]
    moves = log_transitions[..., np.newaxis]
    for frame in range(1, emissions.shape[2]):
        best = (best[:, :, np.newaxis] + moves).max(axis=1)
        best += emissions[:, :, frame]
    return best.max(axis=1)


def viterbi_path(start: np.ndarray, transitions: np.ndarray, emissions: np.ndarray) -> np.ndarray:
    """The best state at each frame of one sequence, from probabilities and log `emissions[frames, S]`."""
    moves = safe_log(transitions)
    came_from = np.zeros(emissions.shape, dtype=np.intp)
    best = safe_log(start) + emissions[0]
    for frame in range(1, len(emissions)):
        candidates = best[:, np.newaxis] + moves
        came_from[frame] = candidates.argmax(axis=0)
        best = candidates.max(axis=0) + emissions[frame]
    path = np.full(len(emissions), best.argmax())
    for frame in range(len(emissions) - 1, 0, -1):
        path[frame - 1] = came_from[frame, path[frame]]
    return path


def forward_backward(
    start: np.ndarray, transitions: np.ndarray, emissions: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From probabilities and log `emissions[S, frames, n]`: the state posteriors in that shape, the
    expected transition counts `[S, S]` over all sequences, and each sequence's log likelihood."""
    _, frames, count = emissions.shape
    predicted, posteriors = np.empty(emissions.shape), np.empty(emissions.shape)
    log_likelihood = np.zeros(count)
    for frame in range(frames):
        prior = transitions.T @ posteriors[:, frame - 1] if frame else start[:, np.newaxis]
        predicted[:, frame] = prior = np.where(prior > NEGLIGIBLE, prior, 0.0)
        joint = safe_log(prior) + emissions[:, frame]
        peak = joint.max(axis=0)
        shares = np.exp(joint - peak)
        total = shares.sum(axis=0)
        posteriors[:, frame] = shares / total
        log_likelihood += peak + np.log(total)

    # Smoothing the filtered posteriors needs no second look at the emissions, so nothing underflows.
    moves = np.zeros(transitions.shape)
    for frame in range(frames - 1, 0, -1):
        surprise = posteriors[:, frame] / np.maximum(predicted[:, frame], NEGLIGIBLE)
        moves += posteriors[:, frame - 1] @ surprise.T
        posteriors[:, frame - 1] *= transitions @ surprise
    return posteriors, moves * transitions, log_likelihood
