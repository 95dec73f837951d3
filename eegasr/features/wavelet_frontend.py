"""Wavelet-packet energies, which can take the place of the cepstra."""

import functools
import math

import numpy as np
import pywt

WAVELET = "db4"
TOP_FREQUENCY = 30.0  # Hz; the packets are as wide as lets the lowest `count` of them end near here.
POWER_FLOOR = 1e-3  # µV²


def packet_level(rate: float, count: int) -> int:
    """The depth of the packet tree. Each packet is `rate / 2^(level + 1)` Hz wide."""
    return max(1, math.ceil(math.log2(count)), round(math.log2(rate / 2 * count / TOP_FREQUENCY)))


@functools.cache
def _packet_matrix(length: int, level: int, count: int) -> np.ndarray:
    """`[count * coefficients, length]`. The transform is linear, so impulses give all of it."""
    tree = pywt.WaveletPacket(np.diag(np.hamming(length)), WAVELET, mode="zero", maxlevel=level, axis=0)
    return np.concatenate([node.data for node in tree.get_level(level, "freq")[:count]]).astype(np.float32)


def wavelet_statics(windows: np.ndarray, rate: float, count: int) -> np.ndarray:
    """`[channels, n, count + 1]`: the log shares of the `count` lowest packets, then their log energy.

    Like the cepstra, the shares are blind to gain and are taken under a Hamming taper.
    """
    channels, frames, length = windows.shape
    matrix = _packet_matrix(length, packet_level(rate, count), count)
    statics = np.empty((count + 1, channels, frames), dtype=np.float32)
    for channel, frames_of_channel in enumerate(windows):
        squares = matrix @ np.ascontiguousarray(frames_of_channel, dtype=np.float32).T
        squares *= squares
        energies = squares.reshape(count, len(matrix) // count, frames).sum(axis=1) + POWER_FLOOR
        statics[-1, channel] = np.log(energies.sum(axis=0))
        statics[:-1, channel] = np.log(energies) - statics[-1, channel]
    return statics.transpose(1, 2, 0)
