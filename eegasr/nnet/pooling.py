"""Means over related channels and nearby epochs, which leave out what is missing or faulty."""

import numpy as np

from eegasr.nnet.layout import Layout

SPANS = (1, 4)  # epochs on each side
RELATIONS = 4


def time_sum(values: np.ndarray, span: int, axis: int) -> np.ndarray:
    """The sum over each epoch and `span` epochs on each side of it, as far as they exist."""
    total = values.copy()
    source, target = values.swapaxes(axis, 0), total.swapaxes(axis, 0)
    for shift in range(1, span + 1):
        target[shift:] += source[:-shift]
        target[:-shift] += source[shift:]
    return total


class Pooling:
    """Means for arrays `[units, channels, epochs, windows]`.

    They are over a channel's neighbours, its mirror image, its side of the head and the other side, and over
    each of `spans` in time. Only what is `good[channels, epochs, windows]` counts.
    `shares` turn sums into means.
    """

    def __init__(self, layout: Layout, good: np.ndarray, spans: tuple[int, ...] = SPANS) -> None:
        self.count = RELATIONS + len(spans)
        self._spans = spans
        self._good = good.astype(np.float32)
        self._related = layout.related
        counts = np.empty((self.count, 1, *good.shape), np.float32)
        self._sum(self._good[None], counts)
        self.shares = 1 / np.maximum(counts, 1)

    def means(self, values: np.ndarray, out: np.ndarray) -> None:
        """Write `[count, *values.shape]` into `out`."""
        self._sum(values * self._good, out)
        out *= self.shares

    def backward(self, gradients: np.ndarray) -> np.ndarray:
        """The gradient of the values, given that of their means, which it overwrites."""
        gradients *= self.shares
        _, units, channels = gradients.shape[:3]
        total = np.zeros(gradients.shape[1:], gradients.dtype)
        for related, gradient in zip(self._related, gradients, strict=False):
            total += (related.T @ gradient.reshape(units, channels, -1)).reshape(total.shape)
        for span, gradient in zip(self._spans, gradients[len(self._related) :], strict=True):
            total += time_sum(gradient, span, axis=2)
        return total * self._good

    def _sum(self, values: np.ndarray, out: np.ndarray) -> None:
        flat = values.reshape(*values.shape[:2], -1)
        spatial = out[: len(self._related)]
        np.matmul(self._related[:, None], flat, out=spatial.reshape(len(spatial), *flat.shape))
        for span, pooled in zip(self._spans, out[len(spatial) :], strict=True):
            pooled[:] = time_sum(values, span, axis=2)
