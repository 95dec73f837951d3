"""Signals in microvolts, read a block at a time."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegasr.errors import EegasrError
from eegasr.recording import limits
from eegasr.recording.file_state import FileState
from eegasr.recording.naming import with_zero_reference
from eegasr.recording.scale import scaled
from eegasr.recording.signal import Signal
from eegasr.recording.units import Sample, calibrate, require_unit

__all__ = ["Note", "Recording", "Signal", "Stretch"]

_RATES = f"{limits.MIN_RATE:g} to {limits.MAX_RATE:g} Hz"
# The second, larger sample is for a recording that is flat most of the time.
_SAMPLED_SECONDS = (9, 100)
_SAMPLES_PER_PROBE = 1024
_ZERO_MICROVOLTS = 0.6  # A file's steps may not meet zero exactly.
_MISSING = Sample(0.0, 0.0, math.nan, math.nan)


@dataclass(frozen=True)
class Stretch:
    """Time recorded without a gap, in seconds from the first sample."""

    start: float
    duration: float

    @property
    def stop(self) -> float:
        """Where the stretch ends."""
        return self.start + self.duration


@dataclass(frozen=True)
class Note:
    """An annotation that came with a recording."""

    onset: float
    duration: float
    text: str


class Recording:
    """EEG from an array, which is not copied and never changed.

    Parameters
    ----------
    data : array
        `[signals, samples]`. NaN marks a missing sample.
    rate : float
        In hertz.
    labels : list of str
        The name of each signal, such as `"Fp1"`.
    unit : {"nV", "uV", "mV", "V"}
    name : str
        What messages and outputs call it.

    Attributes
    ----------
    warnings, repairs : list of str
        The repairs that the user must hear of, and the harmless ones.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).normal(0, 20, (2, 1000))
    >>> eegasr.annotate(eegasr.Recording(noise, 200, ["C3", "C4"]), montage="as-is", raw=True).codes.shape
    (2, 5)
    """

    path: Path | None = None
    start: datetime | None = None
    streams = False
    """Whether the samples stay on disk, so that sending the recording to a worker sends none of them."""
    _files: tuple[FileState, ...] = ()
    _notes: tuple[Note, ...] = ()
    _was_rereferenced = False

    def __init__(
        self, data: ArrayLike, rate: float, labels: Sequence[str], unit: str = "uV", name: str = "recording"
    ) -> None:
        self.name = name
        self._data = self._checked_array(data, labels)
        if not isinstance(rate, int | float | np.number) or not limits.MIN_RATE <= rate <= limits.MAX_RATE:
            raise EegasrError(f"{name}: the rate is {rate!r}. Give a number from {_RATES}.")
        signals = [Signal(str(label), float(rate), require_unit(unit)) for label in labels]
        self._describe(signals, [Stretch(0.0, self._data.shape[1] / float(rate))])

    def _checked_array(self, data: ArrayLike, labels: Sequence[str]) -> np.ndarray:
        try:
            array = np.asanyarray(data)
        except ValueError:
            array = np.empty(0)
        if array.ndim != 2 or array.dtype.kind not in "fiu":
            raise EegasrError(
                f"{self.name}: the data must be real numbers, in an array of signals by samples."
            )
        if isinstance(labels, str) or len(labels) != len(array):
            advice = "Transpose the array." if len(labels) == array.shape[1] else "Give a label for each row."
            raise EegasrError(
                f"{self.name}: the data have {len(array)} rows for {len(labels)} labels. {advice}"
            )
        return np.ma.filled(array.astype(float), np.nan) if hasattr(array, "mask") else np.asarray(array)

    def _describe(self, signals: Sequence[Signal], stretches: Sequence[Stretch]) -> None:
        """Finish any kind of recording. `signals` come in their declared units, `limits` as stored."""
        self.stretches = tuple(stretches)
        self.warnings: list[str] = []
        self.repairs: list[str] = []
        self._check_size(len(signals))
        self.signals = self._declared = tuple(map(_with_rate_checked, signals))
        usable = sum(not signal.problem for signal in self.signals)
        for seconds in _SAMPLED_SECONDS:
            self._samples = self._sample_signals(seconds)
            if sum(sample.amplitude > 0 for sample in self._samples) > usable / 2:
                break
        self.signals = self._finished(None)

    def _calibrated(self, unit: str | None) -> tuple[Signal, ...]:
        return calibrate(self._declared, self._samples, unit)

    def _finished(self, unit: str | None) -> tuple[Signal, ...]:
        signals = self._calibrated(unit)
        zero = [
            index
            for index, (signal, sample) in enumerate(zip(signals, self._samples, strict=True))
            if not signal.problem
            and sample.lowest == sample.highest
            and abs((sample.lowest - signal.zero) * signal.gain + signal.offset) < _ZERO_MICROVOLTS
        ]
        return with_zero_reference(signals, zero, self._was_rereferenced) if zero else signals

    def amend(self, amended: Callable[[Signal], Signal]) -> None:
        """Change the description of each signal by what a file beside the recording says."""
        self._declared = tuple(map(amended, self._declared))
        self.signals = self._finished(None)

    def check_unchanged(self) -> None:
        """Fail if a file that holds the samples is no longer the one that was opened. Each read does so."""
        for file in self._files:
            file.check(self.source)

    def _check_size(self, signals: int) -> None:
        if not signals or not self.stretches or self.duration <= 0:
            raise EegasrError(f"{self.source}: holds no data. Export the recording again.")
        longest_gap = max(
            (after.start - before.stop for before, after in pairwise(self.stretches)), default=0
        )
        for found, limit, what in (
            (signals, limits.MAX_SIGNALS, "signals"),
            (longest_gap / limits.DAY, limits.MAX_GAP_SECONDS / limits.DAY, "days in one gap"),
            (self.duration / limits.DAY, limits.MAX_SECONDS / limits.DAY, "days"),
            (len(self.stretches), limits.MAX_STRETCHES, "separate stretches"),
        ):
            if not found <= limit:
                raise EegasrError(
                    f"{self.source}: claims {found:.6g} {what}, and the limit is {limit:g}. "
                    "If that is true, export it in parts; if not, the file is damaged."
                )

    def _sample_signals(self, seconds: int) -> list[Sample]:
        """Measure a few seconds, spread over the longest stretch, to check units and find offsets."""
        stretch = max(range(len(self.stretches)), key=lambda index: self.stretches[index].duration)
        by_rate = defaultdict(list)
        for index, signal in enumerate(self.signals):
            if not signal.problem:
                by_rate[signal.rate].append(index)
        found = [_MISSING] * len(self.signals)
        for rate, members in by_rate.items():
            total = self.samples(stretch, members[0])
            if count := min(total, round(rate), _SAMPLES_PER_PROBE):
                firsts = np.linspace(0, total - count, min(seconds, total // count)).astype(int)
                probes = [_measure(self._read_stored(stretch, members, int(at), count)) for at in firsts]
                for index, measured in zip(members, np.stack(probes, axis=1).tolist(), strict=True):
                    found[index] = _summarise(measured)
        return found

    @property
    def source(self) -> str:
        """The path, or else the name: what a message calls this recording."""
        return str(self.path or self.name)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end of the last, gaps included."""
        return self.stretches[-1].stop

    @property
    def eeg_rates(self) -> set[float]:
        """The rates of the signals that may be EEG."""
        return {
            signal.rate
            for signal in self.signals
            if signal.kind in ("scalp", "unknown") and not signal.problem
        }

    @property
    def notes(self) -> tuple[Note, ...]:
        """The annotations that came with the recording. They may name people."""
        return self._notes

    def with_unit(self, unit: str) -> Self:
        """The same recording, with its numbers taken to be in `unit` whatever it declares."""
        changed = copy.copy(self)
        changed.signals = self._finished(require_unit(unit))
        return changed

    def samples(self, stretch: int, signal: int) -> int:
        """How many samples a signal has in a stretch."""
        return round(self.stretches[stretch].duration * self.signals[signal].rate)

    def read(self, stretch: int, signals: Sequence[int], first: int, count: int) -> NDArray[np.float32]:
        """Microvolts `[signals, count]`, from sample `first` of a stretch. The signals must share a rate."""
        chosen = [self.signals[index] for index in signals]
        if not chosen or not count:
            return np.empty((len(chosen), count), np.float32)
        if len({signal.rate for signal in chosen}) > 1:
            raise ValueError("signals of different rates must be read apart")
        if not 0 <= first <= first + count <= self.samples(stretch, signals[0]):
            raise ValueError(f"samples {first} to {first + count} are outside stretch {stretch}")
        try:
            stored = self._read_stored(stretch, signals, first, count)
        finally:  # A replaced file is also the likeliest cause of a failure.
            self.check_unchanged()
        zeros = np.array([[signal.zero] for signal in chosen])
        gains = np.array([[signal.gain] for signal in chosen])
        if stored.dtype.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                as_stored = not zeros.any() and (gains == 1).all()
                block = (stored if as_stored else (stored - zeros) * gains).astype(np.float32)
        else:
            block = scaled(stored, zeros, gains)
        # Only whole numbers with a modest gain cannot be too large, and they need no check.
        largest = (2.0 ** (8 * stored.itemsize) + np.abs(zeros)) * np.abs(gains)
        if stored.dtype.kind == "f" or largest.max() > limits.MAX_MICROVOLTS:
            block[np.abs(block) > limits.MAX_MICROVOLTS] = np.nan
        return block

    def _read_stored(self, stretch: int, signals: Sequence[int], first: int, count: int) -> np.ndarray:
        return self._data[list(signals), first : first + count]

    def __repr__(self) -> str:
        return f"<Recording {self.name}: {len(self.signals)} signals, {self.duration:g} s>"


def _with_rate_checked(signal: Signal) -> Signal:
    if signal.problem or limits.MIN_RATE <= signal.rate <= limits.MAX_RATE:
        return signal
    return replace(signal, problem=f"its rate, {signal.rate:g} Hz, is outside {_RATES}")


def _measure(stored: np.ndarray) -> np.ndarray:
    """The fields of a `Sample` for each signal of one second."""
    with np.errstate(all="ignore"):
        level, amplitude = stored.mean(axis=1, dtype=float), stored.std(axis=1, dtype=float)
    # A whole level is exact in float32, as are the whole samples that it may be taken from.
    level = level if stored.dtype.kind == "f" else level.round()
    return np.stack([level, amplitude, stored.min(axis=1), stored.max(axis=1)], axis=1)


def _summarise(seconds: list[list[float]]) -> Sample:
    """One signal's typical second, leaving out those that are flat or have holes."""
    whole = [second for second in map(Sample._make, seconds) if math.isfinite(second.amplitude)]
    live = [second for second in whole if second.lowest < second.highest]
    levels, amplitudes, lowest, highest = map(sorted, zip(*(live or whole or [_MISSING]), strict=True))
    middle = len(levels) // 2
    return Sample(levels[middle], amplitudes[middle] if live else 0.0, lowest[0], highest[-1])
