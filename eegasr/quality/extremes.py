"""The highest and lowest sample of each second or epoch, from which most faults are judged."""

import numpy as np

from eegasr.kernels import load_kernel

kernel = load_kernel("eegasr.quality.extremes_kernel")


def extremes(signals: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays `[signals, parts]`, of the samples between each two rising `edges`. NaN spreads to both."""
    if kernel and signals.dtype == np.float32 and signals.strides[1] == signals.itemsize:
        highs, lows = np.empty((2, len(signals), len(edges) - 1), np.float32)
        kernel.extremes(signals, edges.astype(np.intc), highs, lows)
        return highs, lows
    signals = signals[:, : edges[-1]]
    return np.maximum.reduceat(signals, edges[:-1], axis=1), np.minimum.reduceat(signals, edges[:-1], axis=1)
