"""The cepstral GMM-HMM as a segment classifier: one HMM for each label, shared by all channels."""

from collections.abc import Sequence

import numpy as np

from eegasr.classifiers.scorers import HMM_ARRAYS, Scorer
from eegasr.hmm.baum_welch import train_hmms
from eegasr.hmm.config import HmmConfig
from eegasr.hmm.gmm_hmm import Hmm
from eegasr.hmm.statistics import Statistics, accumulate_stats


def fit_hmms(
    sequences: np.ndarray, codes: np.ndarray, _weights: np.ndarray, config: HmmConfig, seed: int
) -> list[Scorer]:
    """Train on `sequences[n, channels, frames, dimensions]`, each channel as an example of its own."""
    by_class = [sequences[codes == code].reshape(-1, *sequences.shape[2:]) for code in np.unique(codes)]

    def accumulate_all(hmms: Sequence[Hmm], aligned: bool = False) -> list[Statistics]:
        return [accumulate_stats(hmm, own, aligned) for hmm, own in zip(hmms, by_class, strict=True)]

    hmms, _ = train_hmms(accumulate_all, len(by_class), sequences.shape[-1], config, seed)
    return [Scorer("hmms", {name: np.stack([getattr(hmm, name) for hmm in hmms]) for name in HMM_ARRAYS})]
