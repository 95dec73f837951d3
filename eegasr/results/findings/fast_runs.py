"""Discharges that are fast enough, for long enough, to meet the ACNS definition of a seizure.

They stand in for seizures in a model that has no label for those. Most seizures look otherwise.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from eegasr.features.discharge_times import SHARP_BAND
from eegasr.jobs.runner import Runner
from eegasr.recording.traces import Traces
from eegasr.results.epoch_labels import EpochLabels, measured_once
from eegasr.results.findings.acns import SEIZURE_HERTZ, SEIZURE_SECONDS
from eegasr.results.findings.excerpt import ExcerptReader
from eegasr.results.findings.rhythm import LEAST_RATE, find_rhythm, typical_interval
from eegasr.results.findings.spans import channels_with, epoch_runs, usable_channels

SECONDS_PER_READ = 120
SPANS_PER_JOB = 40
SCREENED_CHANNELS = 2
SCREEN_RATE = 50.0
# The screen passes a window whose steepness repeats within these seconds, at least this well against
# its best repeat at any longer lag.
FAST_LAGS, SLOWEST_LAG, LEAST_REPEAT = (0.18, 0.42), 2.0, 0.5


@dataclass(frozen=True)
class FastRun:
    """Seconds in which discharges come at over 2.5 Hz, and their highest `frequency` over 10 s."""

    start: float
    stop: float
    frequency: float


class _Span(NamedTuple):
    """Seconds with discharges throughout, and how many epochs of each usable channel have them."""

    start: float
    stop: float
    labelled: np.ndarray


def find_fast_runs(result: EpochLabels, runner: Runner | None = None) -> tuple[FastRun, ...] | None:
    """Search each run of 10 s of spike or periodic labels. None where the rule does not apply."""
    traces, roles = result.traces, result.roles
    codes = [result.labels.index(label) for label in roles.discharges if label in result.labels]
    if traces is None or result.raw or result.seizure_tier or not codes:
        return None
    return measured_once(result, "fast runs", lambda: _search(traces, list(_spans(result, codes)), runner))


def _spans(result: EpochLabels, codes: list[int]) -> Iterator[_Span]:
    discharges = sum(channels_with(result.codes, code) for code in codes)
    length, most = int(np.ceil(SEIZURE_SECONDS / result.epoch)), int(np.ceil(SECONDS_PER_READ / result.epoch))
    for first, end in zip(*epoch_runs(np.greater(discharges, 0), result.after_gap), strict=True):
        for low in range(first, end - length + 1, most):
            high = min(low + most + length, end)
            counts = sum(np.count_nonzero(result.codes[:, low:high] == code, axis=1) for code in codes)
            if (labelled := counts * usable_channels(result, low, high)).any():
                yield _Span(
                    float(result.starts[low]), float(result.starts[high - 1] + result.epoch), labelled
                )


def _search(traces: Traces, spans: list[_Span], runner: Runner | None) -> tuple[FastRun, ...]:
    jobs = [spans[first : first + SPANS_PER_JOB] for first in range(0, len(spans), SPANS_PER_JOB)]
    # Workers read the file themselves; signals that exist only in memory stay in this process.
    if runner is None or not traces.recording.streams:
        runner = Runner()
    found: list[FastRun] = []
    for run in chain.from_iterable(runner.share(partial(_fast_windows, traces), jobs)):
        if found and run.start <= found[-1].stop:
            earlier = found.pop()
            run = FastRun(earlier.start, run.stop, max(earlier.frequency, run.frequency))
        found.append(run)
    return tuple(found)


def _fast_windows(traces: Traces, spans: list[_Span]) -> list[FastRun]:
    reader = ExcerptReader(traces.recording, traces.derivation, LEAST_RATE)
    screen_of = cache(partial(_screen, traces))
    runs = []
    for start, stop, counts in spans:
        labelled = np.broadcast_to(counts, len(traces.channels))
        rows = np.argsort(-labelled, kind="stable")[: min(SCREENED_CHANNELS, np.count_nonzero(labelled))]
        for onset in _screened(screen_of(tuple(rows)), start, stop):
            rhythm = find_rhythm(reader.read(onset, onset + SEIZURE_SECONDS), 2 * labelled >= labelled.max())
            if rhythm is None or len(rhythm.times) <= SEIZURE_HERTZ * SEIZURE_SECONDS:
                continue
            frequency = round(1 / typical_interval(np.diff(rhythm.times)), 2)
            if frequency > SEIZURE_HERTZ:
                runs.append(FastRun(onset, onset + SEIZURE_SECONDS, frequency))
    return runs


def _screen(traces: Traces, rows: tuple[int, ...]) -> ExcerptReader:
    """A reader of a few channels: timing the discharges on all would be slow."""
    few = traces.derivation.only([traces.channels[row] for row in rows])
    return ExcerptReader(traces.recording, few, SCREEN_RATE)


def _screened(reader: ExcerptReader, start: float, stop: float) -> list[float]:
    """The starts of the windows that may be fast."""
    steepness = np.abs(reader.read(start, stop).filtered(SHARP_BAND, slope=True)).sum(axis=0)
    size = min(round(SEIZURE_SECONDS * reader.rate), len(steepness))
    spare = stop - start - SEIZURE_SECONDS
    offsets = np.append(np.arange(0, spare, SEIZURE_SECONDS / 4), spare)
    firsts = np.clip(np.rint(offsets * reader.rate).astype(int), 0, len(steepness) - size)
    windows = steepness[firsts[:, None] + np.arange(size)]
    windows -= windows.mean(axis=1, keepdims=True)
    repeats = np.fft.irfft(np.abs(np.fft.rfft(windows, 1 << size.bit_length())) ** 2)
    low, high, slowest = (round(lag * reader.rate) for lag in (*FAST_LAGS, SLOWEST_LAG))
    fast, slow = repeats[:, low : high + 1].max(axis=1), repeats[:, high:slowest].max(axis=1)
    return (start + offsets[fast > LEAST_REPEAT * slow]).tolist()
