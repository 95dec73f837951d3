"""Periodic runs, described as a reader of EEG would."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, overload

import numpy as np

from eegasr.features.transients import sampled_spans
from eegasr.quality.assess import is_fault
from eegasr.recording.electrodes import mirror, side
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.rhythm import Rhythm, find_rhythm, typical_interval

Side = Literal["left", "right", "both", "unknown"]

FEWEST_CYCLES = 6  # The ACNS terminology calls a pattern periodic from six cycles on.
STRONGEST_CHANNELS = 3
SHORTEST_MEASURED_SECONDS = 3.0
WINDOW_SECONDS, MOST_WINDOWS = 15.0, 4
ASYMMETRY = 1.15


@dataclass(frozen=True)
class PeriodicRun:
    """Consecutive epochs with one periodic label on any channel.

    `channels` are the strongest, in order. `amplitude` is microvolts, peak to peak, on the first of them.
    `frequency` is in hertz. The measures are None where the run is too short, or there is no signal to read.
    """

    label: str
    start: float
    stop: float
    side: Side
    channels: tuple[str, ...]
    frequency: float | None
    amplitude: float | None
    cycles: int | None
    brief: bool


def side_of(channels: Sequence[str], weights: np.ndarray, ratio: float) -> Side:
    """The side whose strongest channels outweigh the other's by `ratio`."""
    sides = np.array([side(channel) for channel in channels])
    if (sides == "midline").all():
        return "unknown"
    left, right = (np.sort(weights[sides == name])[-STRONGEST_CHANNELS:].sum() for name in ("left", "right"))
    return "left" if left > ratio * right else "right" if right > ratio * left else "both"


def strongest(channels: Sequence[str], weights: np.ndarray) -> tuple[str, ...]:
    """The few named channels of greatest weight."""
    order = np.argsort(-weights, kind="stable")[:STRONGEST_CHANNELS]
    return tuple(channels[row] for row in order if weights[row] > 0 and channels[row])


def epoch_runs(values: np.ndarray, after_gap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first epoch and the end of each run of equal values other than 0. A gap ends a run."""
    firsts = np.flatnonzero(after_gap | np.r_[True, values[1:] != values[:-1]][: len(values)])
    kept = values[firsts] != 0
    return firsts[kept], np.r_[firsts[1:], len(values)][: len(firsts)][kept]


def channels_with(codes: np.ndarray, code: int) -> np.ndarray:
    """`[epochs]`: how many channels have the code. Row by row, since a week of epochs is large."""
    counts = np.zeros(codes.shape[1], np.uint16)
    for row in codes:
        counts += row == code
    return counts


class PeriodicRuns(Sequence[PeriodicRun]):
    """All runs of a result, in order of time. Each is measured, from the signal, when first asked for."""

    def __init__(self, result: EpochLabels) -> None:
        self._result = result
        self._codes = [
            result.labels.index(label) for label in result.roles.periodic if label in result.labels
        ]
        counts = [channels_with(result.codes, code) for code in self._codes]
        self._winners = np.argmax([np.zeros(len(result.starts), np.uint16), *counts], axis=0).astype(np.uint8)
        self._firsts, self._ends = epoch_runs(self._winners, result.after_gap)
        self._measured: dict[int, PeriodicRun] = {}
        self.durations = (self._ends - self._firsts) * result.epoch

    def __len__(self) -> int:
        return len(self._firsts)

    def __repr__(self) -> str:
        return f"<{len(self)} periodic runs>"

    @overload
    def __getitem__(self, index: int) -> PeriodicRun: ...
    @overload
    def __getitem__(self, index: slice) -> list[PeriodicRun]: ...
    def __getitem__(self, index: int | slice) -> PeriodicRun | list[PeriodicRun]:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        index = range(len(self))[index]
        if index not in self._measured:
            first, end = int(self._firsts[index]), int(self._ends[index])
            self._measured[index] = describe_run(
                self._result, self._codes[self._winners[first] - 1], first, end
            )
        return self._measured[index]

    def longest(self, count: int) -> list[PeriodicRun]:
        """The `count` longest runs, in order of time."""
        return [self[int(index)] for index in np.sort(np.argsort(-self.durations, kind="stable")[:count])]


def describe_run(result: EpochLabels, code: int, first: int, end: int) -> PeriodicRun:
    """Measure the run of the label `code` that fills the epochs from `first` up to `end`."""
    label, channels = result.labels[code], result.channels
    start, stop = float(result.starts[first]), float(result.starts[end - 1] + result.epoch)
    labelled = np.count_nonzero(result.codes[:, first:end] == code, axis=1)
    usable = np.ones(len(channels), bool)
    if result.quality is not None:
        usable = is_fault(result.quality[:, first:end]).mean(axis=1) < 0.5

    rhythms = _rhythms(result, start, stop, usable & (2 * labelled >= labelled.max()))
    frequency = amplitude = cycles = None
    sizes = weights = labelled.astype(float)
    if rhythms:
        interval = typical_interval(np.concatenate([np.diff(rhythm.times) for rhythm in rhythms]))
        frequency = round(1 / interval, 2)
        # Counted where the run was read in one piece, and estimated for a longer one.
        cycles = len(rhythms[0].times) if stop - start <= WINDOW_SECONDS else round((stop - start) / interval)
        sizes = np.median([rhythm.sizes for rhythm in rhythms], axis=0) * usable
        weights = sizes * (labelled > 0)
        amplitude = round(float(np.median([rhythm.amplitudes[weights.argmax()] for rhythm in rhythms])), 1)
    brief = stop - start < SHORTEST_MEASURED_SECONDS if cycles is None else cycles < FEWEST_CYCLES
    where = "both" if label == result.roles.generalized else _side(channels, sizes, labelled, usable)
    return PeriodicRun(
        label, start, stop, where, strongest(channels, weights), frequency, amplitude, cycles, brief
    )


def _rhythms(result: EpochLabels, start: float, stop: float, carrying: np.ndarray) -> list[Rhythm]:
    traces = result.traces
    if traces is None or traces.channels != result.channels:
        return []
    if stop - start < SHORTEST_MEASURED_SECONDS or not carrying.any():
        return []
    spans = sampled_spans(start, stop, WINDOW_SECONDS, MOST_WINDOWS)
    rhythms = (find_rhythm(np.nan_to_num(traces.between(*span)), traces.rate, carrying) for span in spans)
    return [rhythm for rhythm in rhythms if len(rhythm.times) > 1]


def _side(channels: Sequence[str], sizes: np.ndarray, labelled: np.ndarray, usable: np.ndarray) -> Side:
    """By the discharge's size on channels whose mirror image is usable too; if even, by the labels."""
    seen = {channel for channel, good in zip(channels, usable, strict=True) if good}
    paired = np.array([mirror(channel) in seen for channel in channels])
    # If the strongest channel has no partner, what is left to compare says little.
    by_size = side_of(channels, sizes * paired if paired[sizes.argmax()] else sizes, ASYMMETRY)
    return side_of(channels, labelled, 2.0) if by_size == "both" else by_size
