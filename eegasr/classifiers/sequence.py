"""Labels that follow one another, such as sleep stages: learned transitions, and decoding under them."""

from itertools import pairwise

import numpy as np


def learn_transitions(sequences: list[np.ndarray], labels: int) -> np.ndarray:
    """Log probabilities `[from, to]`. Each count starts at one, so an unseen change stays possible."""
    counts = np.ones((labels, labels))
    for codes in sequences:
        np.add.at(counts, (codes[:-1], codes[1:]), 1)
    return np.log(counts / counts.sum(axis=1, keepdims=True))


def best_path(evidence: np.ndarray, log_start: np.ndarray, log_transitions: np.ndarray) -> np.ndarray:
    """Viterbi: the likeliest sequence of labels, given log-likelihoods `[epochs, labels]`."""
    came_from = np.zeros(evidence.shape, dtype=np.intp)
    best = log_start + evidence[0]
    for epoch in range(1, len(evidence)):
        paths = best[:, np.newaxis] + log_transitions
        came_from[epoch] = paths.argmax(axis=0)
        best = paths.max(axis=0) + evidence[epoch]
    path = np.full(len(evidence), best.argmax())
    for epoch in range(len(evidence) - 1, 0, -1):
        path[epoch - 1] = came_from[epoch, path[epoch]]
    return path


def log_posteriors(evidence: np.ndarray, log_start: np.ndarray, log_transitions: np.ndarray) -> np.ndarray:
    """Forward-backward: each epoch's log probabilities, given the whole sequence."""
    forward, backward = evidence.astype(np.float64), np.zeros(evidence.shape)
    forward[0] += log_start
    for earlier, later in pairwise(range(len(evidence))):
        forward[later] += np.logaddexp.reduce(forward[earlier, :, np.newaxis] + log_transitions, axis=0)
    for later, earlier in pairwise(reversed(range(len(evidence)))):
        backward[earlier] = np.logaddexp.reduce(log_transitions + evidence[later] + backward[later], axis=1)
    joint = forward + backward
    return joint - np.logaddexp.reduce(joint, axis=1, keepdims=True)
