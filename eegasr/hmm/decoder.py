"""Score many short sequences against several HMMs of one shape."""

from collections.abc import Sequence

import numpy as np

from eegasr.hmm.gmm_hmm import Hmm, expand, safe_log
from eegasr.hmm.trellis import viterbi_scores
from eegasr.kernels import load_kernel

CACHED_DENSITIES = 100_000  # Densities computed at a time: with their inputs, they fit a 512 kB cache.
TRELLIS_FRAMES = 20_000

kernel = load_kernel("eegasr.hmm.decoder_kernel")


class Decoder:
    """All Gaussians' log densities are one float32 matrix product; Viterbi then runs across sequences."""

    def __init__(self, hmms: Sequence[Hmm], stream_weights: np.ndarray | float = 1.0) -> None:
        self._states, self._mixtures, _ = hmms[0].means.shape
        self._centre = np.mean([hmm.centre() for hmm in hmms], axis=0).astype(np.float32)
        self._matrix = np.concatenate(
            [hmm.density_matrix(self._centre, stream_weights) for hmm in hmms], dtype=np.float32
        )
        self._log_start = safe_log(np.stack([hmm.start for hmm in hmms])).astype(np.float32)
        self._log_transitions = safe_log(np.stack([hmm.transitions for hmm in hmms])).astype(np.float32)

    def scores(self, sequences: np.ndarray) -> np.ndarray:
        """Viterbi log likelihoods `[..., n, hmms]` of `sequences[..., n, frames, dimensions]`."""
        scores = np.empty((*sequences.shape[:-2], len(self._log_start)), dtype=np.float32)
        sequences = sequences.astype(np.float32, copy=False)
        parameters = (self._centre, self._matrix, self._log_start, self._log_transitions)
        for index in np.ndindex(sequences.shape[:-3]):
            if kernel:
                kernel.score(sequences[index], *parameters, scores[index])
            else:
                self._score(sequences[index], scores[index])
        return scores

    def _score(self, sequences: np.ndarray, scores: np.ndarray) -> None:
        frames = sequences.shape[1]
        batch = max(TRELLIS_FRAMES // frames, 1)
        for first in range(0, len(sequences), batch):
            emissions = self._emissions(expand(sequences[first : first + batch], self._centre))
            emissions = emissions.reshape(len(self._log_start), self._states, frames, -1)
            scores[first : first + batch] = viterbi_scores(
                self._log_start, self._log_transitions, emissions
            ).T

    def _emissions(self, terms: np.ndarray) -> np.ndarray:
        emissions = np.empty((len(self._matrix) // self._mixtures, terms.shape[1]), dtype=np.float32)
        width = max(CACHED_DENSITIES // len(self._matrix), 64)
        for first in range(0, terms.shape[1], width):
            densities = self._matrix @ terms[:, first : first + width]
            densities = densities.reshape(len(emissions), self._mixtures, -1)
            peak = densities.max(axis=1)
            densities -= peak[:, np.newaxis]
            total = np.exp(densities, out=densities).sum(axis=1)
            np.add(peak, np.log(total, out=total), out=emissions[:, first : first + width])
        return emissions
