"""Maximum a posteriori (MAP) adaptation of an HMM to a little new data."""

from dataclasses import replace

import numpy as np

from eegasr.hmm.gmm_hmm import Hmm
from eegasr.hmm.statistics import Statistics


def map_adapt(hmm: Hmm, statistics: Statistics, relevance: float) -> Hmm:
    """Move the means and mixture weights towards the data. Each old Gaussian counts as `relevance` frames.

    A Gaussian that met no frames keeps its mean. Variances and transitions stay, since a few seconds would
    only narrow them.
    """
    counts = statistics.counts
    means, _ = statistics.moments()
    pull = (counts / (counts + relevance))[..., np.newaxis]
    weights = relevance * counts.shape[1] * hmm.weights + counts
    return replace(
        hmm,
        means=hmm.means + pull * (means - hmm.means),
        weights=weights / weights.sum(axis=1, keepdims=True),
    )
