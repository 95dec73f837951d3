"""From stored whole numbers to microvolts."""

import numpy as np

from eegasr.kernels import load_kernel

kernel = load_kernel("eegasr.recording.scale_kernel")

CACHED_SAMPLES = 100_000  # are scaled at a time


def scaled(stored: np.ndarray, zeros: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """`(stored - zeros) * gains` in float32, with a zero and a gain for each row, as `[rows, 1]`."""
    zeros, gains = zeros.astype(np.float32), gains.astype(np.float32)
    block = np.empty(stored.shape, np.float32)
    if kernel and stored.dtype == np.int16 and stored.strides[1] == stored.itemsize and stored.flags.aligned:
        kernel.scale(stored, zeros, gains, block)
        return block
    at_once = max(CACHED_SAMPLES // stored.shape[1], 1)
    for rows in (slice(row, row + at_once) for row in range(0, len(block), at_once)):
        block[rows] = stored[rows]
        block[rows] -= zeros[rows]
        block[rows] *= gains[rows]
    return block
