"""How the findings change over the recording."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from eegasr.results.epoch_labels import ROUNDING, EpochLabels, measured_once
from eegasr.results.findings.periodic_runs import (
    MOST_WINDOWS,
    WINDOW_SECONDS,
    PeriodicRun,
    PeriodicRuns,
    describe_run,
)
from eegasr.results.findings.signal_quality import suppressed_epochs
from eegasr.results.findings.spans import channels_with
from eegasr.results.findings.spikes import Spikes

STEPS = (10, 30, 60, 120, 300, 600, 1800, 3600)
MOST_STEPS = 150

Series = list[float | None]


@dataclass(frozen=True)
class Trends:
    """A value for each `step` seconds from the first sample, or None where there is nothing to measure.

    `labelled_seconds` is the time in each step that has labels, and rates and shares are of that time.
    `spikes_by_focus` are spikes a minute, in the order of the foci. The two periodic trends are by side.
    """

    step: float
    labelled_seconds: Series
    spikes_per_minute: Series | None
    spikes_by_focus: list[Series]
    periodic_share: Mapping[str, Series]
    periodic_frequency: Mapping[str, Series]
    artifact_share: Series | None
    suppressed_share: Series | None


def find_trends(result: EpochLabels, spikes: Spikes | None, runs: PeriodicRuns) -> Trends:
    """Measure every spike and run. Of raw labels, which have too many, only the labels are counted."""
    least = max(result.duration / MOST_STEPS, result.epoch)
    step = next((step for step in STEPS if step >= least), 3600 * np.ceil(least / 3600))
    count = int(np.ceil(result.duration / step - ROUNDING))

    def in_steps(times: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(np.minimum((times + ROUNDING) // step, count - 1).astype(int), weights, count)

    epochs = in_steps(result.starts)
    minutes = epochs * result.epoch / 60
    per_minute, by_focus, artifact, suppressed = None, [], None, None
    if spikes is not None:
        peaks = () if result.raw else spikes.peaks
        times, foci = np.array([peak.time for peak in peaks]), np.array([peak.focus for peak in peaks])
        per_minute = _ratio(in_steps(times if peaks else np.array(spikes.times)), minutes)
        by_focus = [_ratio(in_steps(times[foci == focus]), minutes) for focus in np.unique(foci)]
    if result.roles.artifact in result.labels:
        cells = channels_with(result.codes, result.labels.index(result.roles.artifact))
        artifact = _ratio(in_steps(result.starts, cells), epochs * len(result.channels))
    if result.quality is not None:
        low, readable = suppressed_epochs(result.quality)
        suppressed = _ratio(in_steps(result.starts[low]), in_steps(result.starts[readable]))

    # For each side: epochs in runs, those of them with a frequency, and the sum of their frequencies.
    sums: dict[str, np.ndarray] = {}
    for run, first, end in _pieces(result, runs, step):
        filled = in_steps(result.starts[first:end])
        totals = sums.setdefault(run.side, np.zeros((3, count)))
        totals[0] += filled
        if run.frequency is not None:
            totals[1:] += filled, filled * run.frequency
    return Trends(
        step=float(step),
        labelled_seconds=(epochs * result.epoch).tolist(),
        spikes_per_minute=per_minute,
        spikes_by_focus=by_focus,
        periodic_share={side: _ratio(sums[side][0], epochs) for side in sorted(sums)},
        periodic_frequency={side: _ratio(sums[side][2], sums[side][1]) for side in sorted(sums)},
        artifact_share=artifact,
        suppressed_share=suppressed,
    )


def _pieces(result: EpochLabels, runs: PeriodicRuns, step: float) -> Iterator[tuple[PeriodicRun, int, int]]:
    """Each run with its epochs. A long one is measured again in each step, since it may change."""
    for index, (code, first, end) in enumerate(zip(runs.codes, runs.firsts, runs.ends, strict=True)):
        if result.raw:
            yield describe_run(result, code, first, end, windows=0), first, end
        elif runs.durations[index] <= max(step, MOST_WINDOWS * WINDOW_SECONDS):
            yield runs[index], first, end
        else:
            cuts = first + np.flatnonzero(np.diff((result.starts[first:end] + ROUNDING) // step)) + 1
            for low, high in zip([first, *cuts], [*cuts, end], strict=True):
                measure = partial(describe_run, result, code, low, high, windows=1)
                yield measured_once(result, ("step", code, low, high), measure), low, high


def _ratio(counts: np.ndarray, totals: np.ndarray) -> Series:
    return [
        round(count / total, 4) if total else None
        for count, total in zip(counts.tolist(), totals.tolist(), strict=True)
    ]
