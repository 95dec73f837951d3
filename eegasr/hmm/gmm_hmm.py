"""One HMM whose states are mixtures of diagonal Gaussians."""

from dataclasses import dataclass

import numpy as np

LOG_ZERO = -1e30  # Finite, so that sums and differences of impossible things never give NaN.


def safe_log(probabilities: np.ndarray) -> np.ndarray:
    """The logarithm, with `LOG_ZERO` for zero."""
    return np.log(probabilities, out=np.full(probabilities.shape, LOG_ZERO), where=probabilities > 0)


@dataclass(frozen=True, eq=False)
class Hmm:
    """`start[S]`, `transitions[S, S]`, `weights[S, M]`, `means[S, M, D]` and `variances[S, M, D]`."""

    start: np.ndarray
    transitions: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    def fault(self) -> str | None:
        """What makes these arrays no HMM, if anything does."""
        if self.means.ndim != 3 or not self.means.size:
            return "the means are not states x mixtures x dimensions"
        states, mixtures, _ = self.means.shape
        shapes = (self.start.shape, self.transitions.shape, self.weights.shape, self.variances.shape)
        if shapes != ((states,), (states, states), (states, mixtures), self.means.shape):
            return "the arrays' shapes do not agree"
        if not all(array.dtype.kind == "f" and np.isfinite(array).all() for array in vars(self).values()):
            return "a value is not a finite number"
        if (self.variances <= 0).any():
            return "a variance is not above 0"
        # A feature may have any unit, but decoding is in float32.
        if (np.maximum(np.abs(self.means), 1e-3) > 1e15 * np.sqrt(self.variances)).any():
            return "a mean or a variance is out of range"
        for shares in (self.start, self.transitions, self.weights):
            if (shares < 0).any() or not np.allclose(shares.sum(axis=-1), 1):
                return "probabilities do not sum to 1"
        return None

    def density_matrix(self, centre: np.ndarray, stream_weights: np.ndarray | float = 1.0) -> np.ndarray:
        """`[S * M, 2 D + 1]`: times `[y, y², 1]`, with `y = x - centre`, it gives weighted log densities.

        Each dimension's log density is multiplied by its entry of `stream_weights`.
        """
        means, precisions = self.means - centre, stream_weights / self.variances
        spread = (stream_weights * np.log(2 * np.pi * self.variances) + means**2 * precisions).sum(axis=-1)
        constants = safe_log(self.weights) - 0.5 * spread
        matrix = np.concatenate([means * precisions, -0.5 * precisions, constants[..., np.newaxis]], axis=-1)
        return matrix.reshape(-1, matrix.shape[-1])

    def centre(self) -> np.ndarray:
        """A point among the Gaussians. Arithmetic about it avoids cancellation."""
        return np.einsum("sm,smd->d", self.weights, self.means) / len(self.weights)


def expand(sequences: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """`[y, y², 1]` as `[2 D + 1, frames * n]`, in the type of `centre`, from `sequences[n, frames, D]`."""
    count, frames, dimensions = sequences.shape
    terms = np.empty((2 * dimensions + 1, frames, count), dtype=centre.dtype)
    np.subtract(sequences.transpose(2, 1, 0), centre[:, np.newaxis, np.newaxis], out=terms[:dimensions])
    np.square(terms[:dimensions], out=terms[dimensions:-1])
    terms[-1] = 1
    return terms.reshape(len(terms), -1)
