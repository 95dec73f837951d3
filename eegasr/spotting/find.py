"""Rank the events of some recordings by their likeness to one example."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.errors import EegasrError, some_of, warn
from eegasr.jobs.runner import open_runner
from eegasr.jobs.threads import one_thread
from eegasr.labels.channels import channel_key
from eegasr.model.model import Model
from eegasr.model.tier import Tier
from eegasr.quality.assess import is_fault
from eegasr.recording.blocks import Block, Grid
from eegasr.recording.find import find_recordings
from eegasr.recording.open import is_recording_folder, open_recording
from eegasr.recording.recording import Recording
from eegasr.settings import require
from eegasr.spotting.matches import Match, Matches
from eegasr.spotting.peaks import Peak
from eegasr.spotting.rhythms import LONGEST_WINDOW, Rhythm
from eegasr.spotting.transients import LEAST_DISTANCE, RATE, Transient

TOP = 20
LONGEST_TRANSIENT, LONGEST_EXAMPLE = 2.0, 600.0  # seconds
BLOCK_SECONDS = 240


@one_thread()
def find(
    source: Any,
    like: float | tuple[float, float],
    *,
    within: Any = None,
    top: int = TOP,
    unit: str | None = None,
    montage: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Matches:
    """Find the events that are most like one example, in its shape and in its field on the head.

    Parameters
    ----------
    source : path, mne.io.Raw or Recording
        The EEG that holds the example.
    like : float, or a pair of them
        The time of a brief event's peak, or the start and the stop of any event, in seconds.
    within : path, mne.io.Raw, Recording, or a list of them, optional
        The recordings or folders to search. By default `source`.
    top : int
        The most events to give.
    unit, montage, jobs, scheduler : optional
        As for `annotate`.

    Returns
    -------
    Matches
        Best first, each event once, and without the example. A recording of `within` that cannot be searched
        is left out, with a warning.

    Examples
    --------
    >>> blinks = eegasr.simulate.eyes.blinks(rng, 60, 200, size=150)
    >>> eeg = eegasr.simulate.background.waking(rng, 60, 200) + blinks.data
    >>> recording = eegasr.Recording(eeg, 200, eegasr.simulate.scalp.ELECTRODES)
    >>> found = eegasr.find(recording, like=blinks.peaks[0], top=3)
    >>> [bool(np.abs(blinks.peaks - match.time).min() < 0.1) for match in found]
    [True, True, True]
    """
    require(top >= 1, f"top is {top}. Ask for one event or more.")
    recording = open_recording(source, unit)
    reader = _Reader(Model.load().tiers[0], unit, None if montage is None else str(montage))
    query = _Query.of(reader, recording, *_span_of(like, recording))
    failures: dict[Path, str] = {}
    sources = [recording] if within is None else _recordings(within, failures)
    searches = [(one, _is_same(one, source) or one is recording) for one in sources]
    matches: list[Match] = []
    failed = list(failures.values())
    with open_runner(jobs, scheduler) as runner:
        for found in runner.map(partial(_search, query, top), searches, "Searching"):
            if isinstance(found, str):
                failed.append(found)
            else:
                matches = sorted([*matches, *found], key=lambda match: -match.score)[:top]
    if len(failed) >= len(sources) + len(failures):
        raise EegasrError(
            failed[0] if failed else f"{within}: holds no recording. Name a folder of EEG files."
        )
    for message in failed:
        warn(f"left out of the search: {message}")
    return Matches(tuple(matches), Match(recording.source, round(query.time, 3), 1.0), tuple(failed))


@dataclass(frozen=True)
class _Reader:
    """Reads through the filter and the checks of the shipped model's first tier."""

    tier: Tier
    unit: str | None
    montage: str | None

    def grid(self, source: Any) -> Grid:
        return self.tier.grid(open_recording(source, self.unit), self.montage)

    @staticmethod
    def read(grid: Grid, block: Block) -> np.ndarray:
        """`[channels, samples]` at `RATE`, with zeros where the signal has a fault."""
        checked = CheckedSignal(grid.traces, block)
        signal, quality = checked.signal(grid.traces, block, RATE), checked.quality(grid.traces, block)
        seconds = signal.reshape(*quality.shape, RATE)
        return (seconds * ~is_fault(quality)[..., None]).reshape(len(signal), -1)


@dataclass(frozen=True)
class _Query:
    """The example on its `channels`. It lies from `start` to `stop`, with its peak or middle at `time`."""

    reader: _Reader
    example: Transient | Rhythm
    channels: tuple[str, ...]
    start: float
    stop: float
    time: float

    @classmethod
    def of(cls, reader: _Reader, recording: Recording, start: float, stop: float) -> "_Query":
        grid = reader.grid(recording)
        traces = grid.traces
        stretch, sample = traces.locate(start)
        seconds = traces.samples(stretch) // grid.size
        around = Block(stretch, min(sample // grid.size, seconds) * grid.size, 0, grid.size)
        block, _ = around.widened(traces, BLOCK_SECONDS // 2, BLOCK_SECONDS // 2 + math.ceil(stop - start))
        origin = recording.stretches[stretch].start + block.first / traces.rate
        signal = reader.read(grid, block) if block.epochs else np.zeros((1, 0))
        first, last = (max(round((time - origin) * RATE), 0) for time in (start, stop))
        require(
            bool(signal[:, first : last + 1].any()) and start >= origin,
            f"{recording.source}: has no usable signal at {start:g} s: it is flat, clipped or not recorded "
            "there. Choose another example.",
        )
        stop = min(stop, origin + block.epochs)
        kind = Rhythm if stop - start > LONGEST_TRANSIENT else Transient
        example, time = kind.of(signal, start - origin, stop - origin)
        return cls(reader, example, traces.channels, start, stop, origin + time)

    def holds(self, peak: Peak) -> bool:
        """Whether a match in the example's recording is the example."""
        is_near = abs(peak.time - self.time) < LEAST_DISTANCE or peak.first <= self.time <= peak.last
        return is_near or self.start <= peak.time <= self.stop


def _span_of(like: Any, recording: Recording) -> tuple[float, float]:
    times = np.array(like, ndmin=1)
    require(
        times.shape in ((1,), (2,)) and times.dtype.kind in "iuf",
        f"like is {like!r}. Give a time in seconds, or a pair of a start and a stop.",
    )
    start, stop = float(times[0]), float(times[-1])
    example = f"{recording.source}: the example at {' to '.join(f'{time:g}' for time in times)} s"
    require(
        0 <= start < recording.duration and stop <= recording.duration + 1,
        f"{example} is outside the recording, which lasts {recording.duration:g} s. Give a time within it.",
    )
    require(start <= stop, f"{example} stops before it starts. Give its start first.")
    require(
        stop - start <= LONGEST_EXAMPLE, f"{example} is over {LONGEST_EXAMPLE:g} s long. Give a typical part."
    )
    return start, stop


def _recordings(within: Any, failures: dict[Path, str]) -> list[Any]:
    found: list[Any] = []
    for one in within if isinstance(within, Sequence) and not isinstance(within, str) else [within]:
        is_folder = isinstance(one, str | os.PathLike) and Path(one).is_dir()
        found += (
            find_recordings(Path(one), failures)
            if is_folder and not is_recording_folder(Path(one))
            else [one]
        )
    return found


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return Path(one).resolve() == Path(other).resolve()
    return one is other


def _search(query: _Query, top: int, search: tuple[Any, bool]) -> list[Match] | str:
    """The best matches in one recording, or why it cannot be searched."""
    source, has_example = search
    try:
        grid = query.reader.grid(source)
        recording = grid.traces.recording
        peaks = _peaks(query, grid, top + 2 * has_example)
    except (EegasrError, OSError) as error:
        return str(error)
    for message in (*recording.warnings, *grid.traces.derivation.warnings):
        warn(message)
    peaks = [peak for peak in peaks if not (has_example and query.holds(peak))]
    return [Match(recording.source, round(peak.time, 3), round(min(peak.score, 1), 4)) for peak in peaks]


def _peaks(query: _Query, grid: Grid, most: int) -> list[Peak]:
    traces = grid.traces
    row_of = {channel_key(name): row for row, name in enumerate(traces.channels)}
    shared = [row for row, name in enumerate(query.channels) if channel_key(name) in row_of]
    require(
        2 * len(shared) >= len(query.channels),
        f"{traces.recording.source}: has only {len(shared)} of the example's {len(query.channels)} channels "
        f"({some_of(query.channels)}). Search recordings of one montage.",
    )
    example, rows = (
        query.example.on_rows(shared),
        [row_of[channel_key(query.channels[row])] for row in shared],
    )
    best: list[Peak] = []
    last: list[Peak] = []
    for block in grid.tile(BLOCK_SECONDS):
        wide, inner = block.widened(traces, LONGEST_WINDOW)
        inside = slice(inner.start * RATE, inner.stop * RATE)
        origin = float(wide.starts(traces)[0])
        peaks = [
            peak.shifted(origin)
            for peak in example.matches(query.reader.read(grid, wide)[rows], most, inside)
        ]
        # An event that lies across the edge of two blocks has a peak in each.
        twice = {min(old, new) for old in last for new in peaks if new.first - old.last <= example.step}
        best, last = sorted({*best, *peaks} - twice, reverse=True)[: 2 * most], peaks
    return best
