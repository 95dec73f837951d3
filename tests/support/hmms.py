import numpy as np

from eegasr.hmm.gmm_hmm import Hmm


def random_hmm(rng, states=3, mixtures=8, dimensions=27, left_to_right=False, level=0.0):
    start, transitions = rng.dirichlet(np.ones(states)), rng.dirichlet(np.ones(states), states)
    if left_to_right:
        start, transitions = np.eye(states)[0], np.triu(np.tril(transitions, 1))
    shape = (states, mixtures, dimensions)
    return Hmm(
        start,
        transitions / transitions.sum(axis=1, keepdims=True),
        rng.dirichlet(np.full(mixtures, 5.0), states),
        level + rng.normal(0, 0.5, shape),
        rng.uniform(0.5, 2, shape),
    )
