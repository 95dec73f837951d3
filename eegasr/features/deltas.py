"""How features change from frame to frame. Time is the last axis, and edge frames are repeated."""

import numpy as np

from eegasr.features import cepstra


def _padded(values: np.ndarray, half_span: int) -> np.ndarray:
    return np.concatenate([values[..., :1]] * half_span + [values] + [values[..., -1:]] * half_span, axis=-1)


def deltas(values: np.ndarray, span: int, out: np.ndarray | None = None) -> np.ndarray:
    """The slope of a regression line through the `span` frames around each frame."""
    half_span = span // 2
    if cepstra.kernel and out is not None and out.ndim == 2 and out.dtype == np.float32:
        source = values.copy() if np.may_share_memory(values, out) else values
        cepstra.kernel.deltas(np.ascontiguousarray(source, np.float32), half_span, out)
        return out
    padded = _padded(values, half_span)
    shifted = [padded[..., shift : shift + values.shape[-1]] for shift in range(span)]
    out = np.subtract(shifted[half_span + 1], shifted[half_span - 1], out=out)
    for lag in range(2, half_span + 1):
        change = shifted[half_span + lag] - shifted[half_span - lag]
        change *= lag
        out += change
    out *= 1 / (2 * sum(lag * lag for lag in range(1, half_span + 1)))
    return out


def moving_range(values: np.ndarray, span: int) -> np.ndarray:
    """The maximum minus the minimum over the `span` frames around each frame."""
    highest = lowest = _padded(values, span // 2)
    covered = 1
    while covered < span:  # Each pass doubles the frames that the extremes are of.
        shift = min(covered, span - covered)
        highest = np.maximum(highest[..., shift:], highest[..., :-shift])
        lowest = np.minimum(lowest[..., shift:], lowest[..., :-shift])
        covered += shift
    return highest - lowest
