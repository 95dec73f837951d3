"""A recording as a model sees it: in the montage, filtered, at one rate."""

import copy
from bisect import bisect_right
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from eegasr.recording.montage import Derivation, Term, signals_of
from eegasr.recording.recording import Recording
from eegasr.recording.resample import Resampler, read_reflected

TIME_TOLERANCE = 1e-6


class Traces:
    """Reads any range of a stretch on demand, so that memory does not depend on the recording's length."""

    def __init__(
        self, recording: Recording, derivation: Derivation, rate: float, taps: np.ndarray | None = None
    ) -> None:
        self.recording = recording
        self.rate = rate
        self.taps = taps
        self._stretch_starts = [stretch.start for stretch in recording.stretches]
        self._form(derivation)
        self._resamplers = {stored: Resampler(stored, rate, taps) for stored in self._signals_by_rate}

    def _form(self, derivation: Derivation) -> None:
        self.derivation = derivation
        self.channels = derivation.channels
        self._signals_by_rate: dict[float, list[int]] = {}
        for signal in derivation.used:
            self._signals_by_rate.setdefault(self.recording.signals[signal].rate, []).append(signal)
        self._pairs = {
            stored: _pairs_among(derivation, rows) for stored, rows in self._signals_by_rate.items()
        }

    def on(self, recording: Recording) -> "Traces":
        """The same traces of another reading of the recording. They share the filter's tables."""
        traces = copy.copy(self)
        traces.recording = recording
        return traces

    def only(self, channels: Sequence[str]) -> "Traces":
        """Some of the channels, at the same rate. They share the filter's tables."""
        traces = copy.copy(self)
        traces._form(self.derivation.only(channels))
        return traces

    def samples(self, stretch: int) -> int:
        """The length of a stretch at this rate."""
        return int((self.recording.stretches[stretch].duration + TIME_TOLERANCE) * self.rate)

    def locate(self, seconds: float) -> tuple[int, int]:
        """The last stretch to begin by this time, and the sample of it that lies nearest."""
        stretch = max(bisect_right(self._stretch_starts, seconds + TIME_TOLERANCE) - 1, 0)
        return stretch, round((seconds - self._stretch_starts[stretch]) * self.rate)

    def read(self, stretch: int, first: int, count: int) -> np.ndarray:
        """Microvolts as `[channels, count]`. Beyond its ends, the stretch is mirrored."""
        if count <= 0:
            return np.zeros((len(self.channels), 0), dtype=np.float32)
        return read_reflected(partial(self._read_inside, stretch), first, count, self.samples(stretch))

    def between(self, start: float, stop: float) -> np.ndarray:
        """Microvolts from `start` to `stop` seconds, with NaN where nothing was recorded."""
        count = max(round((stop - start) * self.rate), 0)
        signal = np.full((len(self.channels), count), np.nan, dtype=np.float32)
        for stretch in range(self.locate(start)[0], self.locate(stop)[0] + 1):
            offset = round((start - self._stretch_starts[stretch]) * self.rate)
            first, last = max(offset, 0), min(offset + count, self.samples(stretch))
            if first < last:
                signal[:, first - offset : last - offset] = self._read_inside(stretch, first, last - first)
        return signal

    def _read_inside(self, stretch: int, first: int, count: int) -> np.ndarray:
        parts = []
        for rate, signals in self._signals_by_rate.items():
            pairs, sums = self._pairs[rate]
            read = partial(self._read_with_sums, stretch, signals, sums)
            length = self.recording.samples(stretch, signals[0])
            parts.append(self._resamplers[rate].resample(read, length, first, count, pairs))
        # Each rate gives its share of every channel, since a pair's electrodes may differ in rate.
        return reduce(np.add, parts)

    def _read_with_sums(
        self, stretch: int, signals: list[int], sums: list[list[int]], first: int, count: int
    ) -> np.ndarray:
        stored = self.recording.read(stretch, signals, first, count)
        return np.vstack([stored, *(stored[rows].sum(axis=0) for rows in sums)]) if sums else stored


def _pairs_among(derivation: Derivation, signals: list[int]) -> tuple[np.ndarray, list[list[int]]]:
    """`[2, channels]`: each term's row among these signals, or -1; and the sums whose rows follow theirs."""
    sums: list[list[int]] = []
    places = {signal: row for row, signal in enumerate(signals)}

    def row_of(term: Term) -> int:
        rows = [places[signal] for signal in signals_of(term) if signal in places]
        if len(rows) < 2:
            return rows[0] if rows else -1
        sums.append(rows)
        return len(signals) + len(sums) - 1

    return np.array(
        [list(map(row_of, terms)) for terms in (derivation.plus, derivation.minus)], np.intc
    ), sums
