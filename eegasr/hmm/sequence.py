"""Labels that follow one another, such as sleep stages: learned transitions, and decoding under them."""

import numpy as np

from eegasr.hmm.trellis import forward_backward, viterbi_path

LEAST_POSTERIOR = 1e-300


def learn_transitions(sequences: list[np.ndarray], labels: int) -> np.ndarray:
    """Probabilities `[from, to]`. Each count starts at one, so an unseen change stays possible."""
    counts = np.ones((labels, labels))
    for codes in sequences:
        np.add.at(counts, (codes[:-1], codes[1:]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def decode_sequence(
    scores: np.ndarray, prior: np.ndarray, transitions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From a classifier's log probabilities `[epochs, labels]`: the Viterbi path, and log posteriors."""
    # The transitions bring a prior of their own, so the classifier's is divided out.
    evidence = scores - np.log(prior)
    posteriors = forward_backward(prior, transitions, evidence.T[..., np.newaxis])[0][..., 0].T
    return viterbi_path(prior, transitions, evidence), np.log(np.maximum(posteriors, LEAST_POSTERIOR))
