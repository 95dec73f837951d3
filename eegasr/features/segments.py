"""Arithmetic that the features of whole segments share."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from eegasr.settings import require

FLOOR = 1e-10  # Far below any amplifier's noise, in µV or µV²; it only keeps flat signal finite.
CHUNK_SAMPLES = 1 << 17  # Temporaries of this size stay in the cache, however many windows come in.


def row_by_row(function: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    """Make a feature of a function from `float64[rows, samples]` and the rate to `[rows(, k)]`."""

    @functools.wraps(function)
    def over_windows(windows: np.ndarray, rate: float, **options: Any) -> np.ndarray:
        def over_chunk(chunk: np.ndarray) -> np.ndarray:
            values = function(chunk.reshape(-1, chunk.shape[-1]), rate, **options)
            return values.reshape(*chunk.shape[:2], -1)

        group = max(1, CHUNK_SAMPLES // windows[0].size)
        return np.concatenate(
            [in_chunks(over_chunk, windows[first : first + group]) for first in range(0, len(windows), group)]
        )

    return over_windows


def in_chunks(function: Callable[[np.ndarray], np.ndarray], windows: np.ndarray) -> np.ndarray:
    """`function` of a few windows of all channels at a time, given as float64."""
    count = max(1, CHUNK_SAMPLES // windows[:, 0].size)
    chunks = (windows[:, first : first + count] for first in range(0, windows.shape[1], count))
    return np.concatenate([function(chunk.astype(np.float64, order="C")) for chunk in chunks], axis=1)


def require_samples(windows: np.ndarray, rate: float, needed: int) -> None:
    """Refuse windows that are too short for a feature."""
    length = windows.shape[-1]
    require(
        length >= needed,
        f"it needs windows of at least {needed} samples ({needed / rate:.3g} s), and these have {length} "
        f"({length / rate:.3g} s). Use longer windows, or change its options.",
    )


def centred(values: np.ndarray) -> np.ndarray:
    """Without the mean over the last axis. A constant becomes exactly zero."""
    shifted = values - values[..., :1]
    shifted -= shifted.mean(axis=-1, keepdims=True)
    return shifted


def quotient(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """The ratio, or 0 where the denominator is 0."""
    shape = np.broadcast_shapes(numerator.shape, denominator.shape)
    return np.divide(numerator, denominator, out=np.zeros(shape), where=denominator != 0)


def floored_log(values: np.ndarray) -> np.ndarray:
    """The natural logarithm, finite at 0."""
    return np.log(np.maximum(values, FLOOR))


def slope(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The least-squares slope of `y` on `x` over the last axis."""
    x = centred(np.asarray(x, dtype=np.float64))
    return quotient((x * centred(y)).sum(axis=-1), (x * x).sum(axis=-1))


def entropy(weights: np.ndarray) -> np.ndarray:
    """The Shannon entropy of the shares over the last axis, from 0 to 1."""
    shares = quotient(weights, weights.sum(axis=-1, keepdims=True))
    return -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=-1) / np.log(weights.shape[-1])


def embed(rows: np.ndarray, order: int, delay: int) -> np.ndarray:
    """`[rows, points, order]`: each point is `order` samples that lie `delay` apart."""
    return np.lib.stride_tricks.sliding_window_view(rows, (order - 1) * delay + 1, axis=-1)[..., ::delay]
