"""Fewer samples to an epoch, for a signal that a low-pass has freed of what lies above the lower rate."""

import numpy as np

from eegasr.kernels import load_kernel

kernel = load_kernel("eegasr.recording.thin_kernel")


def thinned(signal: np.ndarray, epochs: int, samples: int) -> np.ndarray:
    """`[channels, epochs * samples]`, by linear interpolation within each epoch."""
    size = signal.shape[1] // epochs
    if size == samples:
        return signal
    if kernel and signal.dtype == np.float32 and signal.strides[1] == signal.itemsize:
        thin = np.empty((len(signal), epochs, samples), np.float32)
        kernel.thin(signal, thin)
        return thin.reshape(len(signal), -1)
    cut = signal.reshape(len(signal), epochs, size)
    places = np.arange(samples) * size / samples
    below = places.astype(np.intp)
    thin = np.take(cut, below, axis=2)
    above = np.take(cut, np.minimum(below + 1, size - 1), axis=2)
    above -= thin
    above *= (places - below).astype(np.float32)
    thin += above
    return thin.reshape(len(signal), -1)
