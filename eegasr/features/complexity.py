"""Fractal dimensions, scaling exponents and measures of a window's singular values."""

import math

import numpy as np

from eegasr.features.options import require_whole
from eegasr.features.registry import feature
from eegasr.features.segments import (
    centred,
    embed,
    entropy,
    floored_log,
    quotient,
    require_samples,
    row_by_row,
    slope,
)


def _box_sizes(smallest: int, largest: float, factor: float) -> list[int]:
    steps = math.floor(math.log(largest / smallest, factor))
    return sorted({math.floor(smallest * factor**step) for step in range(steps + 1)})


def _boxes(rows: np.ndarray, size: int) -> np.ndarray:
    return rows[:, : rows.shape[-1] // size * size].reshape(len(rows), -1, size)


@feature
@row_by_row
def dfa(rows: np.ndarray, rate: float) -> np.ndarray:
    """The exponent of detrended fluctuation analysis: 0.5 for white noise, 1.5 for its running sum."""
    require_samples(rows, rate, 70)
    sizes = _box_sizes(4, 0.1 * rows.shape[-1], 1.2)
    walk = centred(rows).cumsum(axis=-1)
    variances = []
    for size in sizes:
        boxes, time = centred(_boxes(walk, size)), centred(np.arange(size, dtype=np.float64))
        unexplained = np.einsum("rbs,rbs->rb", boxes, boxes) - (boxes @ time) ** 2 / (time @ time)
        variances.append(unexplained.mean(axis=-1) / size)
    return slope(np.log(sizes), floored_log(np.array(variances).T) / 2)


def _expected_rescaled_range(size: int) -> float:
    """That of white noise, by Anis and Lloyd."""
    gammas = math.exp(math.lgamma((size - 1) / 2) - math.lgamma(size / 2)) / math.sqrt(math.pi)
    steps = np.arange(1, size)
    return gammas * float(np.sqrt((size - steps) / steps).sum())


@feature
@row_by_row
def hurst(rows: np.ndarray, rate: float) -> np.ndarray:
    """The Hurst exponent by rescaled range, corrected for short boxes: 0.5 for white noise."""
    require_samples(rows, rate, 40)
    sizes = _box_sizes(8, rows.shape[-1] / 2, 1.5)
    excess = []
    for size in sizes:
        boxes = centred(_boxes(rows, size))
        spreads = np.sqrt(np.einsum("rbs,rbs->rb", boxes, boxes) / size)
        ranges = quotient(np.ptp(boxes.cumsum(axis=-1), axis=-1), spreads)
        mean_range = quotient(ranges.sum(axis=-1), (spreads > 0).sum(axis=-1))
        excess.append(floored_log(mean_range / _expected_rescaled_range(size)))
    return 0.5 + slope(np.log(sizes), np.array(excess).T)


@feature
@row_by_row
def petrosian(rows: np.ndarray, rate: float) -> np.ndarray:
    """Petrosian's fractal dimension, from how often the signal turns."""
    require_samples(rows, rate, 3)
    length = rows.shape[-1]
    turns = np.diff(np.diff(rows) < 0).sum(axis=-1)
    return np.log(length) / (np.log(length) + np.log(length / (length + 0.4 * turns)))


@feature
@row_by_row
def higuchi(rows: np.ndarray, rate: float, max_delay: int = 10) -> np.ndarray:
    """Higuchi's fractal dimension: 1 for a smooth curve, 2 for white noise."""
    require_whole(2, max_delay=max_delay)
    require_samples(rows, rate, 2 * max_delay)
    length = rows.shape[-1]
    delays = np.arange(1, max_delay + 1)
    curve_lengths = []
    for delay in delays:
        # The steps belong to `delay` interleaved curves, each averaged over its own number of steps.
        curve = np.arange(length - delay) % delay
        weights = (length - 1) / (np.bincount(curve)[curve] * delay**3)
        curve_lengths.append(np.abs(rows[:, delay:] - rows[:, :-delay]) @ weights)
    return slope(-np.log(delays), floored_log(np.array(curve_lengths).T))


def _singular_values(rows: np.ndarray, rate: float, order: int, delay: int) -> np.ndarray:
    require_whole(2, order=order)
    require_whole(1, delay=delay)
    require_samples(rows, rate, (order - 1) * delay + order)
    points = np.ascontiguousarray(embed(centred(rows), order, delay))
    squares = np.linalg.eigvalsh(points.transpose(0, 2, 1) @ points)
    return np.sqrt(np.maximum(squares[:, ::-1], 0))


@feature
@row_by_row
def svd_entropy(rows: np.ndarray, rate: float, order: int = 10, delay: int = 2) -> np.ndarray:
    """The entropy of the singular values of the delay embedding, from 0 to 1."""
    return entropy(_singular_values(rows, rate, order, delay))


@feature
@row_by_row
def fisher_information(rows: np.ndarray, rate: float, order: int = 10, delay: int = 2) -> np.ndarray:
    """How steeply the shares `s` of those singular values fall: sum (s[i+1] - s[i])² / s[i]."""
    values = _singular_values(rows, rate, order, delay)
    shares = quotient(values, values.sum(axis=-1, keepdims=True))
    return quotient(np.diff(shares) ** 2, shares[:, :-1]).sum(axis=-1)
