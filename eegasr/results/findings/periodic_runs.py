"""Periodic runs: their side, frequency and amplitude, and the burden of them all."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, overload

import numpy as np

from eegasr.errors import counted
from eegasr.features.transients import quick_median, sampled_spans
from eegasr.labels.event_kind import FEWEST_CYCLES
from eegasr.recording.electrodes import mirror
from eegasr.results.epoch_labels import ROUNDING, EpochLabels, measured_on, measured_once
from eegasr.results.findings import acns
from eegasr.results.findings.finding import Finding, Row, plain
from eegasr.results.findings.rhythm import Rhythm, find_rhythm, reader_of
from eegasr.results.findings.seizures import find_seizures
from eegasr.results.findings.slow_runs import LONGEST_INTERVAL, slow_runs
from eegasr.results.findings.spans import (
    LATERAL,
    Side,
    channels_with,
    epoch_runs,
    on_side,
    outside_seizures,
    side_of,
    strongest,
    usable_channels,
)
from eegasr.results.findings.text import OUTSIDE_SEIZURES, SIDES, clock_span, duration, rate
from eegasr.results.findings.trends import SIDE_COLOURS, Lane, Series, Steps, Trends, ratio
from eegasr.search.independent_sides import FEWEST_CHANNELS, LOOSE_ECHO, echo, lateral_channels

SHORTEST_MEASURED_SECONDS = 3.0
LONGEST_BRIDGED_INTERVAL = 3.0  # seconds. A network labels discharges that lie further apart as spikes.
WINDOW_SECONDS, MOST_WINDOWS = 15.0, 4
ASYMMETRY, LABEL_ASYMMETRY = 1.15, 2.0
LISTED_RUNS = 5


@dataclass(frozen=True)
class PeriodicRun:
    """Consecutive epochs with one periodic label, or a steady train of spikes. Each side may have its own.

    `channels` are the strongest, in order. `amplitude` is microvolts, peak to peak, on the first of them.
    `frequency` is in hertz. The measures are None where the run is too short, or there is no signal to read.
    `brief` means too few cycles to be periodic; the ACNS word for the run's length is `duration_term`.
    `possible_seizure` is true if the run leads into, follows or overlaps one of the `possible_seizures`.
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
    duration_term: str = ""
    possible_seizure: bool = False

    def line(self) -> str:
        """As the summary prints it."""
        parts = [self.label]
        if self.side in SIDES:
            parts[0] += f" {SIDES[self.side]}"
        if self.channels:
            parts[0] += f" ({', '.join(self.channels)})"
        if self.frequency is not None and self.cycles is not None:
            parts.append(f"{self.frequency:.{1 if self.frequency >= 0.5 else 2}f} Hz")
            parts += [f"{self.amplitude:.0f} uV"] if self.amplitude is not None else []
            parts.append(counted(self.cycles, "cycle"))
        if self.brief:
            parts.append("too few cycles to be periodic")
        return f"{clock_span(self.start, self.stop)} {', '.join(parts)}"


class _Place(NamedTuple):
    """Where a run lies: on the channels of one `side` or of all. A slow run's `interval` is known."""

    first: int
    end: int
    label: str
    side: Side | None = None
    interval: float | None = None

    def code_in(self, result: EpochLabels) -> int:
        """That of the run's discharges: a slow run's are spikes."""
        return result.labels.index(result.roles.spike if self.interval else self.label)


class PeriodicRuns(Sequence[PeriodicRun]):
    """All runs of a result, in order of time. Each is measured, from the signal, when first asked for."""

    def __init__(self, result: EpochLabels) -> None:
        self.result, self._seizures = outside_seizures(result), find_seizures(result) or ()
        self.places: list[_Place] = measured_once(result, "periodic runs", lambda: _places(result))
        self.durations = np.array([place.end - place.first for place in self.places]) * result.epoch

    def __len__(self) -> int:
        return len(self.places)

    def __repr__(self) -> str:
        return f"<{len(self)} periodic runs>"

    @overload
    def __getitem__(self, index: int) -> PeriodicRun: ...
    @overload
    def __getitem__(self, index: slice) -> list[PeriodicRun]: ...
    def __getitem__(self, index: int | slice) -> PeriodicRun | list[PeriodicRun]:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        place = self.places[index]
        labels = self.result.codes[:, place.first : place.end] == place.code_in(self.result)
        run = measured_on(self.result, ("run", place), labels, lambda: describe_run(self.result, place))
        if any(seizure.start <= run.stop and run.start <= seizure.stop for seizure in self._seizures):
            return replace(run, possible_seizure=True)
        return run

    @cached_property
    def counted(self) -> list[int]:
        """The index of each run that has enough cycles. Only one that may have too few is measured for it."""
        surely = SHORTEST_MEASURED_SECONDS if self.result.raw else _seconds_of_enough_cycles(self.result)
        return [
            index
            for index, seconds in enumerate(self.durations.tolist())
            if seconds >= surely or (seconds >= SHORTEST_MEASURED_SECONDS and not self[index].brief)
        ]

    @cached_property
    def seconds(self) -> float:
        """The time that the `counted` runs fill."""
        filled = np.zeros(len(self.result.starts), bool)
        for index in self.counted:
            filled[self.places[index].first : self.places[index].end] = True
        return np.count_nonzero(filled) * self.result.epoch

    def longest(self, count: int) -> list[PeriodicRun]:
        """The `count` longest runs, in order of time."""
        return [self[int(index)] for index in np.sort(np.argsort(-self.durations, kind="stable")[:count])]


@dataclass
class PeriodicFinding(Finding):
    """The runs, and the burden of those that have enough cycles."""

    runs: PeriodicRuns
    periodic_minutes_per_hour: float | None
    periodic_prevalence: str | None

    headings: ClassVar = {"periodic_runs": "Periodic runs", "periodic_min_per_h": "Periodic min / h"}
    table_place = 20

    @classmethod
    def measure(cls, result: EpochLabels, covered: Collection[str]) -> Self:
        runs = PeriodicRuns(result)
        if set(result.roles.periodic).isdisjoint(result.labels):
            return cls(result, runs, None, None)
        share = runs.seconds / (result.seconds or 1)
        return cls(
            result, runs, 60 * share, acns.prevalence_term(share) if share and not result.raw else None
        )

    @property
    def labels(self) -> tuple[str, ...]:
        return self.result.roles.periodic

    def lines(self) -> Iterator[str]:
        if self.periodic_minutes_per_hour is None:
            return
        name = " or ".join(self.labels) if self.result.raw else "Periodic discharges"
        name += "" if self.runs.result is self.result else OUTSIDE_SEIZURES
        runs, whole = self.runs, self.runs.counted
        brief = f"{counted(len(runs) - len(whole), 'run')} of under {FEWEST_CYCLES} cycles"
        if not whole:
            yield f"{name}: none found{f', but for {brief}' if runs else ''}."
        else:
            total = f"{counted(len(whole), 'run')}, {duration(runs.seconds)} in all"
            burden = f"{rate(self.periodic_minutes_per_hour)} min per hour"
            burden += f" ({self.periodic_prevalence})" if self.periodic_prevalence else ""
            burden += f", not counting {brief}" if len(whole) < len(runs) else ""
            listed = " The longest:" if len(whole) > LISTED_RUNS and not self.result.raw else ""
            yield f"{name}: {total}, {burden}.{listed}"
        if not self.result.raw:
            for index in sorted(whole or range(len(runs)), key=lambda one: -runs.durations[one])[
                :LISTED_RUNS
            ]:
                yield f"  {runs[index].line()}"

    def rows(self) -> Iterator[Row]:
        for run in (self.runs[index] for index in self.runs.counted if not self.result.raw):
            row = {
                name: getattr(run, name)
                for name in ("label", "start", "stop", "side", "frequency", "amplitude", "cycles")
            }
            yield {"kind": "run", "channels": " ".join(run.channels), **row}

    def to_dict(self, details: bool) -> dict[str, Any]:
        values = super().to_dict(details) | {"run_count": len(self.runs)}
        del values["runs"]
        return values | {"runs": plain(list(self.runs))} if details else values

    def columns(self) -> Row:
        if self.periodic_minutes_per_hour is None:
            return {}
        return {"periodic_runs": len(self.runs.counted), "periodic_min_per_h": self.periodic_minutes_per_hour}

    def trends(self, steps: Steps) -> dict[str, Any]:
        # For each side: epochs in runs, those of them with a frequency, and the sum of their frequencies.
        sums: dict[str, np.ndarray] = {}
        for run, first, end in self._pieces(steps.seconds):
            filled = steps.sum(self.result.starts[first:end])
            totals = sums.setdefault(run.side, np.zeros((3, steps.count)))
            totals[0] += filled
            if run.frequency is not None:
                totals[1:] += filled, filled * run.frequency
        return {
            "periodic_share": {side: ratio(sums[side][0], steps.epochs) for side in sorted(sums)},
            "periodic_frequency": {side: ratio(sums[side][2], sums[side][1]) for side in sorted(sums)},
        }

    def lanes(self, trends: Trends) -> list[Lane]:
        shares, frequencies = (
            [Series(values, SIDE_COLOURS[side], side) for side, values in by_side.items()]
            for by_side in (trends.periodic_share, trends.periodic_frequency)
        )
        return [Lane("Periodic", shares, top=1), Lane("Frequency", frequencies, " Hz", top=3, style="dots")]

    def _pieces(self, step: float) -> Iterator[tuple[PeriodicRun, int, int]]:
        """Each run with its epochs. A long one is measured again in each step, since it may change."""
        result, runs = self.runs.result, self.runs
        for index in runs.counted:
            place = runs.places[index]
            first, end = place.first, place.end
            if result.raw:  # They are too many to read the signal of each.
                yield describe_run(result, place, windows=0), first, end
            elif place.interval or runs.durations[index] <= max(step, MOST_WINDOWS * WINDOW_SECONDS):
                yield runs[index], first, end
            else:
                cuts = first + np.flatnonzero(np.diff((result.starts[first:end] + ROUNDING) // step)) + 1
                for low, high in zip([first, *cuts], [*cuts, end], strict=True):
                    yield describe_run(result, place._replace(first=low, end=high), windows=1), low, high


def _seconds_of_enough_cycles(result: EpochLabels) -> float:
    """From this length on, a run surely has them. A reader may label slower runs than a network does."""
    if result.kinds and result.review is None:
        return (FEWEST_CYCLES - 1) * LONGEST_BRIDGED_INTERVAL
    return FEWEST_CYCLES * LONGEST_INTERVAL


def _places(whole: EpochLabels) -> list[_Place]:
    result = outside_seizures(whole)
    labels = [label for label in result.roles.periodic if label in result.labels]
    counts = [channels_with(result.codes, result.labels.index(label)) for label in labels]
    winners = np.argmax([np.zeros(len(result.starts), np.uint16), *counts], axis=0).astype(np.uint8)
    places = [_Place(run.first, run.end, run.label, run.side, run.interval) for run in slow_runs(whole)[0]]
    for first, end in np.transpose(epoch_runs(winners, result.after_gap)).tolist():
        places += _by_side(result, _Place(first, end, labels[winners[first] - 1]))
    return sorted(places, key=lambda place: place[:2])


def _by_side(result: EpochLabels, place: _Place) -> list[_Place]:
    """The run; or those of each side, if both have lateralized discharges that are out of step."""
    traces, (first, end, label) = result.traces, place[:3]
    if (
        label != result.roles.lateralized
        or result.raw
        or traces is None
        or traces.channels != result.channels
    ):
        return [place]
    labelled = result.codes[:, first:end] == result.labels.index(label)
    sides = measured_once(result, "sides", lambda: lateral_channels(result.channels))
    shown = [labelled[rows].sum(axis=0) >= FEWEST_CHANNELS for rows in sides]
    both = result.starts[first:end][shown[0] & shown[1]]
    # A file's label on every channel says nothing of the sides.
    if len(both) * result.epoch < SHORTEST_MEASURED_SECONDS or (labelled.all() and not result.kinds):
        return [place]
    usable = usable_channels(result, first, end)
    echoes = [
        echo(np.nan_to_num(traces.between(*span)), traces.rate, *(rows & usable for rows in sides))
        for span in sampled_spans(both[0], both[-1] + result.epoch, 2 * WINDOW_SECONDS, MOST_WINDOWS)
    ]
    if np.median(echoes) > LOOSE_ECHO:
        return [place]
    return [
        _Place(first + low, first + high, label, side)
        for side, rows in zip(LATERAL, sides, strict=True)
        for low, high in np.transpose(
            epoch_runs(labelled[rows].any(axis=0), np.arange(end - first) == 0)
        ).tolist()
    ]


def describe_run(result: EpochLabels, place: _Place, windows: int = MOST_WINDOWS) -> PeriodicRun:
    """Measure a run on so many `windows`."""
    first, end, label, own_side, interval = place
    start, stop = float(result.starts[first]), float(result.starts[end - 1] + result.epoch)
    labelled = np.count_nonzero(result.codes[:, first:end] == place.code_in(result), axis=1)
    usable = usable_channels(result, first, end)
    if own_side:
        labelled *= on_side(result.channels, own_side)

    too_few_cycles = stop - start < SHORTEST_MEASURED_SECONDS
    active = usable & (2 * labelled >= labelled.max())
    rhythms = [] if too_few_cycles else read_rhythms(result, start, stop, active, windows, interval)
    amplitude = cycles = None
    sizes = weights = labelled.astype(float)
    if interval:
        cycles = round((stop - start - result.epoch) / interval) + 1
    elif rhythms:
        interval = float(np.concatenate([np.diff(rhythm.times) for rhythm in rhythms]).mean())
        # Counted where the run was read in one piece, and estimated for a longer one.
        cycles = len(rhythms[0].times) if stop - start <= WINDOW_SECONDS else round((stop - start) / interval)
        too_few_cycles = cycles < FEWEST_CYCLES and stop - start < _seconds_of_enough_cycles(result)
    if rhythms:
        sizes = quick_median(np.array([rhythm.sizes for rhythm in rhythms])) * usable
        weights = sizes * (labelled > 0)
        amplitudes = quick_median(np.array([rhythm.amplitudes for rhythm in rhythms]))
        amplitude = round(float(amplitudes[weights.argmax()]), 1)
    return PeriodicRun(
        label=label,
        start=start,
        stop=stop,
        side=own_side
        or ("both" if label == result.roles.generalized else _side(result, sizes, labelled, usable)),
        channels=strongest(result.channels, weights),
        frequency=round(1 / interval, 2) if interval else None,
        amplitude=amplitude,
        cycles=cycles,
        brief=too_few_cycles,
        duration_term=acns.duration_term(stop - start),
    )


def read_rhythms(
    result: EpochLabels,
    start: float,
    stop: float,
    active: np.ndarray,
    most: int,
    interval: float | None = None,
) -> list[Rhythm]:
    """The discharges on the `active` channels, in at `most` so many windows."""
    traces = result.traces
    if traces is None or traces.channels != result.channels or not active.any():
        return []
    excerpts = (reader_of(result).read(*span) for span in sampled_spans(start, stop, WINDOW_SECONDS, most))
    return list(filter(None, (find_rhythm(excerpt, active, interval) for excerpt in excerpts)))


def _side(result: EpochLabels, sizes: np.ndarray, labelled: np.ndarray, usable: np.ndarray) -> Side:
    """By the discharge's size on channels whose mirror image is usable too; if even, by the labels."""
    channels = result.channels
    seen = {channel for channel, good in zip(channels, usable, strict=True) if good}
    paired = np.array(
        [name in seen for name in measured_once(result, "mirrors", lambda: [*map(mirror, channels)])]
    )
    # If the strongest channel has no partner, what is left to compare says little.
    if paired[sizes.argmax()]:
        sizes = sizes * paired
    by_size = side_of(channels, sizes, ASYMMETRY)
    return side_of(channels, labelled, LABEL_ASYMMETRY) if by_size == "both" else by_size
