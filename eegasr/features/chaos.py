"""Measures that compare a window's short patterns with each other. Their options count samples."""

import numpy as np

from eegasr.features.options import require_whole
from eegasr.features.registry import feature
from eegasr.features.segments import centred, embed, floored_log, quotient, require_samples, row_by_row, slope
from eegasr.settings import require

REFERENCE_POINTS = 400  # Enough for a stable estimate; all pairs of a 30 s segment would cost 50 times more.
CLOSEST_SHARES = np.geomspace(0.005, 0.1, 8)


def _reference_points(count: int) -> np.ndarray:
    # An irrational step spreads the points evenly, and never locks on to a rhythm.
    golden = (np.sqrt(5) - 1) / 2
    spread = np.unique((np.arange(REFERENCE_POINTS) * golden % 1 * count).astype(np.intp))
    return np.arange(count) if count <= REFERENCE_POINTS else spread


def _squared_distances(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    distances = some @ (-2 * others.T)
    distances += np.einsum("po,po->p", others, others)
    distances += np.einsum("po,po->p", some, some)[:, np.newaxis]
    return distances


@feature
@row_by_row
def sample_entropy(rows: np.ndarray, rate: float, order: int = 2, tolerance: float = 0.2) -> np.ndarray:
    """Minus the log chance that patterns of `order` samples, within `tolerance` spreads, match once more."""
    require_whole(1, order=order)
    require(tolerance > 0, "'tolerance' must be above 0.")
    require_samples(rows, rate, order + 2)
    rows = centred(rows)
    scaled = quotient(rows, tolerance * rows.std(axis=-1, keepdims=True))
    length = rows.shape[-1]
    # Time runs down the columns, so that each shift is one contiguous block for all windows.
    samples = np.ascontiguousarray(scaled.T, dtype=np.float32)
    counter = np.min_scalar_type(length)
    shorter, longer = np.zeros((2, *samples.shape), dtype=counter)
    for lag in range(1, length - order):
        gaps = samples[lag:] - samples[:-lag]
        close = np.abs(gaps, out=gaps) < 1
        count = len(close) - order
        matches = close[:count]
        for shift in range(1, order):
            matches = matches & close[shift : shift + count]
        shorter[:count] += matches.view(np.uint8)
        longer[:count] += (matches & close[order:]).view(np.uint8)
    matched, matched_again = shorter.sum(axis=0, dtype=np.int64), longer.sum(axis=0, dtype=np.int64)
    # With no match the entropy is unbounded; give the largest value that this many pairs can show.
    pairs = (length - order) * (length - order - 1) / 2
    return np.log(np.where(matched > 0, matched, pairs) / np.maximum(matched_again, 1))


@feature
@row_by_row
def correlation_dimension(
    rows: np.ndarray, rate: float, order: int = 6, delay: int = 3, separation: int = 20
) -> np.ndarray:
    """Grassberger and Procaccia's dimension: the log slope of the count of close pairs over distance."""
    require_whole(1, order=order, delay=delay, separation=separation)
    require_samples(rows, rate, (order - 1) * delay + separation + 50)
    embedded = embed(centred(rows), order, delay)
    chosen = _reference_points(embedded.shape[1])
    apart = chosen - chosen[:, np.newaxis] >= separation
    ranks = np.ceil(CLOSEST_SHARES * apart.sum()).astype(np.intp)
    radii = np.empty((len(rows), len(ranks)))
    for row, points in enumerate(embedded[:, chosen]):
        closest = np.partition(_squared_distances(points, points)[apart], ranks[-1])[: ranks[-1]]
        radii[row] = np.sort(closest)[ranks - 1]
    return slope(floored_log(radii) / 2, np.log(ranks))


@feature
@row_by_row
def lyapunov(
    rows: np.ndarray, rate: float, order: int = 6, delay: int = 3, separation: int = 20, steps: int = 10
) -> np.ndarray:
    """The largest Lyapunov exponent by Rosenstein's method: how fast close patterns part, per second."""
    require_whole(1, order=order, delay=delay, separation=separation, steps=steps)
    require_samples(rows, rate, (order - 1) * delay + steps + 2 * separation + 10)
    embedded = embed(centred(rows), order, delay)
    count = embedded.shape[1] - steps
    chosen = _reference_points(count)
    too_near = np.nonzero(np.abs(chosen[:, np.newaxis] - np.arange(count)) < separation)
    later = np.arange(steps + 1)[:, np.newaxis]
    divergence = np.empty((len(rows), steps + 1))
    for row, view in enumerate(embedded):
        points = np.ascontiguousarray(view)
        distances = _squared_distances(points[chosen], points[:count])
        distances[too_near] = np.inf
        gaps = points[chosen + later] - points[distances.argmin(axis=1) + later]
        divergence[row] = floored_log(np.einsum("tpo,tpo->tp", gaps, gaps)).mean(axis=-1) / 2
    return slope(np.arange(steps + 1), divergence) * rate
