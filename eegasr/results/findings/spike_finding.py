"""Spikes and their foci in the summary, the cohort table and the page."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from eegasr.errors import counted, some_of
from eegasr.jobs.runner import Runner
from eegasr.recording.electrodes import POSITIONS
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.finding import Finding, Row, plain
from eegasr.results.findings.slow_runs import slow_runs
from eegasr.results.findings.spans import outside_seizures
from eegasr.results.findings.spikes import SpikeMeasures, Spikes, find_spikes
from eegasr.results.findings.text import (
    LISTED_CHANNELS,
    LISTED_TIMES,
    OUTSIDE_SEIZURES,
    SIDES,
    clock_time,
    clock_times,
    duration,
    rate,
)
from eegasr.results.findings.trends import Lane, Series, Steps, Trends, ratio

LISTED_FOCI, FOCI_ON_PAGE, AVERAGED_ELECTRODES = 3, 12, 5
FOCUS_COLOURS, OTHER_FOCI_COLOUR = ("#d55e00", "#7a3e9d", "#00798c"), "#8a94a0"


@dataclass
class SpikeFinding(Finding):
    """Raw labels get no foci in the print, the trends or the page: most of their many spikes are false."""

    spikes: Spikes

    headings: ClassVar = {
        "spikes": "Spikes",
        "spikes_per_min": "Spikes / min",
        "spikes_by_chance": "Spikes by chance",
        "main_focus": "Main focus",
        "main_focus_side": "Side",
        "main_focus_share": "Spikes there",
    }
    table_place = 10
    trend_names = ("spikes_per_minute", "spikes_by_focus")

    @classmethod
    def measure(cls, result: EpochLabels, covered: Collection[str]) -> Self | None:
        if result.roles.spike not in result.labels:
            return None
        return cls(result, find_spikes(slow_runs(result)[1]))

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.spikes.label,)

    def lines(self) -> Iterator[str]:
        spikes, foci = self.spikes, self.spikes.measures.foci
        name = spikes.label if self.result.raw else "Spikes and sharp waves"
        name += "" if outside_seizures(self.result) is self.result else OUTSIDE_SEIZURES
        if not spikes.count:
            yield f"{name}: none found."
            return
        where = f", {SIDES[spikes.side]}" if spikes.side in SIDES else ""
        if spikes.channels and not foci:
            where += f" ({', '.join(spikes.channels)})"
        amount = f"{spikes.count}, {rate(spikes.per_minute)} per minute"
        yield f"{name}: {amount}{where}, at {clock_times(spikes.times)}."
        if bursts := spikes.bursts:
            listed = [
                f"{clock_time(b.start)} ({duration(b.stop - b.start)}, {b.frequency:.1f} Hz)" for b in bursts
            ]
            yield (
                f"  Generalized spike-and-wave: {counted(len(bursts), 'burst')}, "
                f"at {some_of(listed, most=LISTED_TIMES)}"
            )
        if (false := spikes.expected_false) is not None:
            expected = f"{false:.0f}" if false >= 10 else f"{false:.2g}"
            yield f"  By chance: the model finds about {expected} in as much EEG of healthy people."
        for focus in foci[:LISTED_FOCI]:
            amount = f"{counted(focus.count, 'peak')}, {rate(focus.per_minute)} per minute"
            shape = f"{focus.polarity}, {focus.amplitude:.0f} uV, {1000 * focus.width:.0f} ms at half height"
            yield f"  {focus.name}: {amount}, {shape}"
        if others := [focus.place for focus in foci[LISTED_FOCI:]]:
            yield f"  and smaller foci at {some_of(others, most=LISTED_CHANNELS)}"

    def to_dict(self, details: bool) -> dict[str, Any]:
        if not details:
            return {"spikes": plain(self.spikes)}
        return {"spikes": plain(self.spikes) | plain({"peaks": self.spikes.peaks, "foci": self.spikes.foci})}

    def columns(self) -> Row:
        spikes = self.spikes
        row: Row = {"spikes": spikes.count, "spikes_per_min": spikes.per_minute}
        row["spikes_by_chance"] = spikes.expected_false
        if spikes.bursts:
            row["spike_wave_bursts"] = len(spikes.bursts)
        if foci := spikes.measures.foci:
            row |= {"main_focus": foci[0].place, "main_focus_side": foci[0].side}
            row["main_focus_share"] = foci[0].count / sum(focus.count for focus in foci)
        return row

    def rows(self) -> Iterator[Row]:
        """A focus's `start` is the peak of a typical spike: the one of median height."""
        for index, focus in enumerate(() if self.result.raw else self.spikes.foci):
            peaks = sorted((peak.amplitude, peak.time) for peak in self.spikes.peaks if peak.focus == index)
            row = {name: value for name, value in vars(focus).items() if name != "field"}
            yield {"kind": "focus", "label": self.spikes.label, "start": peaks[len(peaks) // 2][1], **row}

    def trends(self, steps: Steps) -> dict[str, Any]:
        minutes, peaks = steps.epochs * self.result.epoch / 60, () if self.result.raw else self.spikes.peaks
        times, foci = np.array([peak.time for peak in peaks]), np.array([peak.focus for peak in peaks])
        bursts = [burst.start for burst in self.spikes.bursts]
        return {
            "spikes_per_minute": ratio(
                steps.sum(np.array([*times, *bursts] if peaks else self.spikes.times)), minutes
            ),
            "spikes_by_focus": [ratio(steps.sum(times[foci == focus]), minutes) for focus in np.unique(foci)],
        }

    def lanes(self, trends: Trends) -> Iterator[Lane]:
        """The largest foci one by one, and the rest together."""
        series = [
            Series(values, colour, self.spikes.foci[index].place)
            for index, (values, colour) in enumerate(zip(trends.spikes_by_focus, FOCUS_COLOURS, strict=False))
        ]
        if series:
            total, *shown = np.array([trends.spikes_per_minute, *(one.values for one in series)], float)
            if (rest := np.nan_to_num(total - sum(shown)).round(3).clip(0)).any():
                series.append(Series(rest.tolist(), OTHER_FOCI_COLOUR, "other"))
        yield Lane("Spikes", series or [Series(trends.spikes_per_minute, FOCUS_COLOURS[0])], "/min")

    def page_data(self) -> dict[str, Any]:
        if self.result.raw:
            return {}
        return {
            "foci": [self._focus_card(index) for index in range(min(len(self.spikes.foci), FOCI_ON_PAGE))],
            "peaks": [(p.time, p.electrode, round(p.amplitude), p.width, p.focus) for p in self.spikes.peaks],
            "bursts": [
                (self.spikes.label, b.start, b.stop, f"spike-and-wave, {b.frequency:.1f} Hz")
                for b in self.spikes.bursts
            ],
            "focusColours": (*FOCUS_COLOURS, OTHER_FOCI_COLOUR),
        }

    def _focus_card(self, index: int) -> dict[str, Any]:
        focus, average = self.spikes.foci[index], self.spikes.average(index)
        sign = -1 if focus.polarity == "negative" else 1
        rows = np.argsort([-sign * focus.field[name] for name in average.electrodes])[:AVERAGED_ELECTRODES]
        return plain(focus) | {
            "name": focus.name,
            "field": [(*POSITIONS[name], uv, name) for name, uv in focus.field.items() if name in POSITIONS],
            "span": (round(average.times[0], 3), round(average.times[-1], 3)),
            "average": [(average.electrodes[row], average.microvolts[row].round(1).tolist()) for row in rows],
        }


def read_peaks_with(result: EpochLabels, runner: Runner) -> None:
    """Have the runner's workers find the peaks that the summary needs, which the result then keeps."""
    # Workers read the file themselves, and a summary of raw labels has no peaks.
    if (
        result.roles.spike in result.labels
        and not result.raw
        and result.traces
        and result.traces.recording.streams
    ):
        SpikeMeasures(slow_runs(result)[1]).read_with(runner)
