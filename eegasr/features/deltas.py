"""How features change from frame to frame. Time is the last axis, and edge frames are repeated."""

import numpy as np

from eegasr.features import cepstra


def _shifted_copies(values: np.ndarray, span: int) -> list[np.ndarray]:
    half_span, frames = span // 2, values.shape[-1]
    padded = np.concatenate(
        [values[..., :1]] * half_span + [values] + [values[..., -1:]] * half_span, axis=-1
    )
    return [padded[..., shift : shift + frames] for shift in range(span)]


def deltas(values: np.ndarray, span: int, out: np.ndarray | None = None) -> np.ndarray:
    """The slope of a regression line through the `span` frames around each frame."""
    half_span = span // 2
    if cepstra.kernel and out is not None and out.ndim == 2 and out.dtype == np.float32:
        source = values.copy() if np.may_share_memory(values, out) else values
        cepstra.kernel.deltas(np.ascontiguousarray(source, np.float32), half_span, out)
        return out
    shifted = _shifted_copies(values, span)
    out = np.subtract(shifted[half_span + 1], shifted[half_span - 1], out=out)
    for lag in range(2, half_span + 1):
        change = shifted[half_span + lag] - shifted[half_span - lag]
        change *= lag
        out += change
    out *= 1 / (2 * sum(lag * lag for lag in range(1, half_span + 1)))
    return out


def moving_range(values: np.ndarray, span: int) -> np.ndarray:
    """The maximum minus the minimum over the `span` frames around each frame."""
    highest, lowest = values.copy(), values.copy()
    for shifted in _shifted_copies(values, span):
        np.maximum(highest, shifted, out=highest)
        np.minimum(lowest, shifted, out=lowest)
    return highest - lowest
