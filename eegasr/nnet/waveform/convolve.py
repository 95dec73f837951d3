"""One layer of the waveform network, on units `[channels, frames, units]`."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided


class Convolution(NamedTuple):
    """Over time: `taps` frames, `dilation` apart, at every `stride`-th frame. Beyond the ends lie zeros."""

    name: str
    taps: int
    stride: int = 1
    dilation: int = 1

    @property
    def padding(self) -> int:
        """The frames of zeros at each end."""
        return ((self.taps - 1) * self.dilation + 2 - self.stride) // 2


def convolve(
    convolution: Convolution, matrix: np.ndarray, values: np.ndarray, onto: np.ndarray | None, rectified: bool
) -> np.ndarray:
    """The layer's units, added `onto` an array if one is given. The matrix's last row is the bias."""
    channels, frames, _ = values.shape
    units = _product(convolution, matrix[:-1], values)
    # NumPy adds one long row several times as fast as many short ones.
    rows = units.reshape(channels, -1)
    rows += np.tile(matrix[-1], units.shape[1])
    units = units[:, : frames // convolution.stride]
    if rectified:
        rectify(units)
    return np.ascontiguousarray(units) if onto is None else np.add(onto, units, out=onto)


def mix(matrix: np.ndarray, units: np.ndarray, related: np.ndarray, shares: np.ndarray) -> None:
    """Add to `units` a layer that sees them, and the means of the first few over related channels.

    `related[relations, channels, channels]` picks those, and `shares[relations, channels, epochs]` turn their
    sums into means.
    """
    channels, frames, width = units.shape
    shared = (len(matrix) - 1 - width) // len(related)
    means = related.reshape(-1, channels) @ units[..., :shared].reshape(channels, -1)
    by_epoch = means.reshape(*shares.shape, -1)
    by_epoch *= shares[..., None]
    seen = np.concatenate([units, *means.reshape(len(related), channels, frames, shared)], axis=2)
    convolve(Convolution("mix", 1), matrix, seen, onto=units, rectified=True)


def rectify(values: np.ndarray) -> np.ndarray:
    """In place."""
    # Against a row of zeros, NumPy takes its vector loop; against a scalar, it does not.
    return np.maximum(values, np.zeros(values.shape[1:], np.float32), out=values)


def _product(convolution: Convolution, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each window times the weights, perhaps with some frames too many."""
    _, taps, stride, dilation = convolution
    channels, frames, width = values.shape
    if taps == 1:
        return (values.reshape(channels * frames, -1) @ weights).reshape(channels, frames, -1)
    margin = convolution.padding
    # Windows that are `phases` apart do not overlap, so BLAS can read them where they lie. A channel's
    # length is rounded up to whole phases, so that all channels make one matrix.
    phases = -(-taps // stride)
    outputs = -(-(frames + 2 * margin) // (phases * stride)) * phases
    padded = np.empty((channels + 1, outputs * stride, width), np.float32)
    padded[:, :margin] = padded[:, margin + frames :] = padded[-1, : taps * dilation] = 0
    padded[:-1, margin : margin + frames] = values
    between, along, across = padded.strides
    if dilation > 1:
        windows = as_strided(
            padded, (channels, frames, taps, width), (between, along, dilation * along, across)
        )
        return (windows.reshape(channels * frames, -1) @ weights).reshape(channels, frames, -1)
    rows = channels * outputs // phases
    windows = as_strided(
        padded, (phases, rows, taps * width), (stride * along, phases * stride * along, across)
    )
    product = np.empty((rows, phases, weights.shape[1]), np.float32)
    np.matmul(windows, weights, out=product.transpose(1, 0, 2))
    return product.reshape(channels, outputs, -1)
