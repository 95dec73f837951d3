"""Faults of single electrodes, found before filtering: a filter smears them, and a pair hides them."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from eegasr.quality.extremes import extremes

Limits = Sequence[tuple[float, float] | None]

CONTEXT_SECONDS = 2.0  # The verdict on a sample depends on nothing further away than this.
DEAD_RANGE = (
    0.75  # uV in a second. The most suppressed EEG, with its amplifier's noise, spans several times this.
)
PLATEAU_SECONDS, PADDING_SECONDS, DROPOUT_SECONDS, DEAD_SECONDS = 0.03, 0.1, 0.25, 1.0
SURROUNDING_SECONDS = 0.05
# Quiet, coarsely digitised EEG also holds its value for a while, but never between swings of these sizes.
DROPOUT_SWING, PLATEAU_SWING = 10.0, 30.0
PADDED_SHARE = 0.8
RAILED_SHARE = 0.02


class Quality(IntEnum):
    """The state of the signal in one epoch of one channel. Where two apply, the higher wins."""

    GOOD = 0
    SUPPRESSED = 1
    FLAT = 2
    CLIPPED = 3
    PADDED = 4
    CALIBRATION = 5
    MISSING = 6


def true_runs(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The starts and stops of the runs of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def second_edges(first: int, count: int, rate: float) -> np.ndarray:
    """Where the stretch's seconds begin in `count` samples from `first`, with 0 and `count` at the ends."""
    seconds = np.arange(int(first / rate), int((first + count) / rate) + 2)
    edges = np.rint(seconds * rate).astype(np.int64) - first
    return np.concatenate([[0], edges[(edges > 0) & (edges < count)], [count]])


def find_faults(signals: np.ndarray, first: int, rate: float, limits: Limits) -> np.ndarray | None:
    """A `Quality` for each sample of `signals`, which begin at sample `first`; None if all are good."""
    edges = second_edges(first, signals.shape[1], rate)
    lengths = np.diff(edges)
    highs, lows = extremes(signals, edges)
    floors, ceilings = _rails(limits)
    with np.errstate(invalid="ignore"):
        ranges = highs - lows
    cells = np.where((ranges < DEAD_RANGE) & (lengths > rate - 1), Quality.FLAT, Quality.GOOD).astype(
        np.uint8
    )
    for row in np.flatnonzero(((highs >= ceilings[:, None]) | (lows <= floors[:, None])).any(axis=1)):
        railed = (signals[row] >= ceilings[row]) | (signals[row] <= floors[row])
        # A file whose range was fitted to its data touches each limit once.
        cells[row, np.add.reduceat(railed, edges[:-1], dtype=int) >= max(3, RAILED_SHARE * rate)] = (
            Quality.CLIPPED
        )

    rows, starts, stops = _holds(signals, max(5, round(PLATEAU_SECONDS * rate)))
    kinds = _judge_holds(signals, rate, rows, starts, stops)
    values = signals[rows, starts]
    at_rail = (values >= ceilings[rows]) | (values <= floors[rows])
    kinds[at_rail] = Quality.CLIPPED
    padding = _padding(len(signals), rate, rows, starts, stops, at_rail)
    damaged = np.flatnonzero(~np.isfinite(ranges).all(axis=1))
    if not (cells.any() or kinds.any() or padding or damaged.size):
        return None

    marks = np.repeat(cells, lengths, axis=1)
    holds = np.column_stack([rows, starts, stops, kinds])[kinds > 0].tolist()
    for index, start, stop, kind in (*holds, *padding):
        np.maximum(marks[index, start:stop], kind, out=marks[index, start:stop])
    for row in damaged:
        marks[row, ~np.isfinite(signals[row])] = Quality.MISSING
    return marks


def _rails(limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    """The levels at and beyond which each signal counts as clipped."""
    floors, ceilings = np.array([sorted(pair or (np.nan, np.nan)) for pair in limits], np.float32).T
    slack = 2e-5 * (ceilings - floors)
    # A limit of zero is met by padding, and by no amplifier.
    return (
        np.where(np.abs(floors) > 1, floors + slack, np.nan),
        np.where(np.abs(ceilings) > 1, ceilings - slack, np.nan),
    )


def _holds(signals: np.ndarray, shortest: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, start and stop of each run of at least `shortest` equal samples."""
    found = [np.zeros((3, 0), np.int64)]
    for row, signal in enumerate(signals):
        held, covered = signal[1:] == signal[:-1], 1
        while covered < shortest - 1:
            shift = min(covered, shortest - 1 - covered)
            held, covered = held[shift:] & held[:-shift], covered + shift
        if held.any():
            starts, stops = true_runs(held)
            found.append(np.stack([np.full(len(starts), row), starts, stops + covered]))
    rows, starts, stops = np.concatenate(found, axis=1)
    return rows, starts, stops


def _judge_holds(
    signals: np.ndarray, rate: float, rows: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """Tell dropouts and cut-off peaks from chance, by their length and the signal on either side."""
    steps = np.unique(np.rint(np.linspace(1, max(1, SURROUNDING_SECONDS * rate), 6)).astype(int))
    around = np.clip(
        np.hstack([starts[:, None] - steps, stops[:, None] - 1 + steps]), 0, signals.shape[1] - 1
    )
    with np.errstate(invalid="ignore"):
        offsets = signals[rows[:, None], around] - signals[rows, starts][:, None]
    before, after = np.abs(offsets).reshape(len(rows), 2, len(steps)).max(axis=2).T
    seconds = (stops - starts) / rate
    kinds = np.zeros(len(rows), np.int64)
    kinds[(seconds >= DROPOUT_SECONDS) & (np.maximum(before, after) >= DROPOUT_SWING)] = Quality.FLAT
    extreme = (offsets >= 0).all(axis=1) | (offsets <= 0).all(axis=1)
    kinds[extreme & (np.minimum(before, after) >= PLATEAU_SWING)] = Quality.CLIPPED
    kinds[seconds >= DEAD_SECONDS] = Quality.FLAT
    return kinds


def _padding(
    count: int, rate: float, rows: np.ndarray, starts: np.ndarray, stops: np.ndarray, at_rail: np.ndarray
) -> list[list[int]]:
    """Row, start, stop and code of the spans in which nearly all of `count` signals hold still at once."""
    long = stops - starts >= PADDING_SECONDS * rate
    rows, starts, stops, at_rail = rows[long], starts[long], stops[long], at_rail[long]
    if count < 4 or len(rows) < PADDED_SHARE * count:
        return []
    times, which = np.unique(np.r_[starts, stops], return_inverse=True)
    holding = np.cumsum(np.bincount(which, np.repeat([1, -1], len(rows))))
    spans = []
    for begin, end in zip(*(times[edge] for edge in true_runs(holding >= PADDED_SHARE * count)), strict=True):
        holds = np.flatnonzero((starts < end) & (stops > begin))
        if end - begin >= PADDING_SECONDS * rate and at_rail[holds].mean() < 0.5:
            spans += [
                [rows[i], max(starts[i], begin), min(stops[i], end), int(Quality.PADDED)] for i in holds
            ]
    return spans
