"""The spikes of a recording: their count and side, and their peaks and foci on demand."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from eegasr.errors import EegasrError
from eegasr.jobs.runner import Runner
from eegasr.results.epoch_labels import EpochLabels, measured_on, measured_once
from eegasr.results.findings.bursts import Burst, as_burst
from eegasr.results.findings.foci import Focus, find_foci
from eegasr.results.findings.hypnogram import InStage, count_by_stage
from eegasr.results.findings.peaks import Peak, PeakFinder
from eegasr.results.findings.spans import Side, label_runs, side_of, strongest, usable_channels

SPIKE_ASYMMETRY = 2.0
EPOCHS_PER_READ, READS_PER_JOB = 20, 40
AVERAGED_SPIKES = 100
AVERAGE_BEFORE, AVERAGE_AFTER = 0.3, 0.5


@dataclass(frozen=True)
class Average:
    """The mean of `count` spikes, aligned on their peaks: `microvolts[electrodes, times]`."""

    electrodes: tuple[str, ...]
    times: np.ndarray
    microvolts: np.ndarray
    count: int


class _Read(NamedTuple):
    """The arguments of `PeakFinder.find`."""

    start: float
    epoch: float
    labelled: np.ndarray
    usable: np.ndarray


def _find_each(finder: PeakFinder, reads: Sequence[_Read]) -> list[list[Peak]]:
    return [finder.find(*read) for read in reads]


class SpikeMeasures:
    """The peaks and foci of a result's spikes. Each spike is read when it is first needed, and only once.

    `bursts` has, for the first epoch and the end of each run of spikes, the burst that it is, or None.
    """

    def __init__(self, result: EpochLabels) -> None:
        self._result, self._code = result, result.labels.index(result.roles.spike)
        runs = zip(*label_runs(result, result.roles.spike), strict=True)
        self.bursts = {(int(first), int(end)): as_burst(result, first, end) for first, end in runs}
        self._runs = [run for run, burst in self.bursts.items() if burst is None]

    @cached_property
    def all(self) -> tuple[tuple[Focus, ...], tuple[Peak, ...]]:
        """The foci and peaks of every spike."""
        if self._result.traces is None or not self._runs:
            return (), ()
        finder = self._finder()
        peaks: list[Peak] = []
        for read, marked in self._reads():
            found = self._peaks_of(read, partial(finder.find, *read)) if read else []
            found = sorted([*marked, *found], key=lambda peak: peak.time)
            # Two reads of one long burst overlap a little, and may both hold a peak.
            peaks += [peak for peak in found if not peaks or peak.time > peaks[-1].time + 0.1]
        return find_foci(peaks, finder.electrodes, self._result.seconds)

    @property
    def foci(self) -> tuple[Focus, ...]:
        """Those that are reported. Raw labels have too many spikes, and most are false."""
        return () if self._result.raw else self.all[0]

    def average(self, peaks: Sequence[Peak]) -> Average:
        """The mean waveform of these peaks, or of an even sample of them."""
        result, finder = self._result, self._finder()
        chosen = _even_sample(peaks, AVERAGED_SPIKES)
        total = np.zeros((len(finder.electrodes), 1))
        for peak in chosen:
            epoch = max(int(result.starts.searchsorted(peak.time, "right")) - 1, 0)
            total = total + finder.waveform(
                peak.time, AVERAGE_BEFORE, AVERAGE_AFTER, self._usable(epoch, epoch + 1)
            )
        times = np.arange(total.shape[1]) / finder.rate - AVERAGE_BEFORE
        return Average(finder.electrodes, times, total / len(chosen), len(chosen))

    def _finder(self) -> PeakFinder:
        traces = self._result.traces
        assert traces is not None
        return measured_once(self._result, "peak finder", lambda: PeakFinder(traces))

    def read_with(self, runner: Runner) -> None:
        """Find every peak now, on the runner's workers."""
        reads = [read for read, _ in self._reads() if read]
        jobs = [reads[first : first + READS_PER_JOB] for first in range(0, len(reads), READS_PER_JOB)]
        if len(jobs) > 1:
            found = runner.share(partial(_find_each, self._finder()), jobs)
            for read, peaks in zip(reads, chain.from_iterable(found), strict=True):
                self._peaks_of(read, peaks.copy)

    def _reads(self) -> Iterator[tuple[_Read | None, list[Peak]]]:
        """For each few epochs of spikes, what must be read, and the peaks that a reader has marked."""
        result = self._result
        for start, stop in self._runs:
            for first in range(start, stop, EPOCHS_PER_READ):
                end = min(first + EPOCHS_PER_READ, stop)
                usable, marked = self._usable(first, end), []
                labelled = (result.codes[:, first:end] == self._code) & usable[:, None]
                for epoch in result.marked_peaks.keys() & range(first, end):
                    for peak, rows in result.marked_peaks[epoch]:
                        labelled[rows if len(result.channels) > 1 else slice(None), epoch - first] = False
                        marked.append(peak)
                read = _Read(float(result.starts[first]), result.epoch, labelled, usable)
                yield None if marked and not labelled.any() else read, marked

    def _peaks_of(self, read: _Read, find: Callable[[], list[Peak]]) -> list[Peak]:
        return measured_on(self._result, ("peaks", read.start), read.labelled, find)

    def _usable(self, first: int, end: int) -> np.ndarray:
        # A label of the whole head stands for each channel of the signal.
        assert self._result.traces is not None
        return np.broadcast_to(usable_channels(self._result, first, end), len(self._result.traces.channels))


@dataclass(frozen=True)
class Spikes:
    """The spikes and sharp waves of a recording.

    Attributes
    ----------
    count, per_minute, times
        Consecutive epochs with the spike label on any channel count once, and `times` are their starts.
    side : str or None
        The side with over twice the spikes of the other, or else `both`. None without spikes.
    channels : tuple of str
        The three that are labelled most often.
    expected_false : float or None
        How many the model finds in as much EEG of healthy people, if that was measured.
    bursts : tuple of Burst
        The `start`, `stop` and `frequency` of those that are generalized spike-and-wave. They have no peaks,
        and no part in the side, the channels or the foci.
    by_stage : dict or None
        With sleep stages: for each, the `count`, the `minutes` and the rate `per_minute`.
    peaks : tuple of Peak
        Each spike's `time`, `electrode`, `amplitude`, `polarity`, `width` and `focus`, in order of time.
    foci : tuple of Focus
        Each focus's `electrode`, `side`, `count`, `per_minute`, `polarity`, `amplitude`, `width` and
        `field`, most spikes first. These two read the recording when they are first used.
    """

    label: str
    count: int
    per_minute: float
    side: Side | None
    channels: tuple[str, ...]
    times: tuple[float, ...]
    expected_false: float | None
    bursts: tuple[Burst, ...]
    by_stage: Mapping[str, InStage] | None
    measures: SpikeMeasures = field(repr=False, compare=False)

    @property
    def peaks(self) -> tuple[Peak, ...]:
        """The peak of each spike, in order of time."""
        return self.measures.all[1]

    @property
    def foci(self) -> tuple[Focus, ...]:
        """The spikes grouped by their field, most spikes first."""
        return self.measures.all[0]

    def average(self, focus: int = 0) -> Average:
        """Average the spikes of one focus: all of them, or an even sample of 100.

        Parameters
        ----------
        focus : int
            An index into `foci`.

        Returns
        -------
        Average
            `microvolts[electrodes, times]` against the mean of all `electrodes`, with the peak at time 0.
        """
        if not 0 <= focus < len(self.foci):
            raise EegasrError(f"there is no focus {focus}: the spikes have {len(self.foci)}, counted from 0.")
        return self.measures.average([peak for peak in self.peaks if peak.focus == focus])


def find_spikes(result: EpochLabels) -> Spikes:
    """Count the spikes, and find their side."""
    code, measures = result.labels.index(result.roles.spike), SpikeMeasures(result)
    firsts, single = [first for first, _ in measures.bursts], np.ones(len(result.starts), bool)
    for (first, end), burst in measures.bursts.items():
        single[first:end] = burst is None
    per_channel = np.array([np.count_nonzero((row == code) & single) for row in result.codes])
    # Among channels with equal counts, those of higher confidence come first.
    confidence = np.zeros(len(per_channel))
    for row in np.flatnonzero(per_channel):
        confidence[row] = result.channel_confidence(int(row))[result.codes[row] == code].mean()
    expected_false = None
    if result.false_spikes_per_minute is not None and result.review is None:
        expected_false = round(result.false_spikes_per_minute * result.seconds / 60, 2)
    side = None
    if measures.foci:
        side = _side_of_foci(measures.foci)
    elif firsts:
        side = side_of(result.channels, per_channel, SPIKE_ASYMMETRY)
    return Spikes(
        label=result.roles.spike,
        count=len(firsts),
        per_minute=60 * len(firsts) / (result.seconds or 1),
        side=side,
        channels=strongest(result.channels, per_channel + 0.9 * confidence),
        times=tuple(result.starts[firsts].tolist()),
        expected_false=expected_false,
        bursts=tuple(filter(None, measures.bursts.values())),
        by_stage=count_by_stage(result, firsts),
        measures=measures,
    )


def _side_of_foci(foci: Sequence[Focus]) -> Side:
    counts: Counter[str] = Counter()
    for focus in foci:
        counts[focus.side] += focus.count
    if counts["unknown"] == counts.total():
        return "unknown"
    if counts["left"] > SPIKE_ASYMMETRY * (counts["right"] + counts["both"]):
        return "left"
    if counts["right"] > SPIKE_ASYMMETRY * (counts["left"] + counts["both"]):
        return "right"
    return "both"


def _even_sample(items: Sequence[Any], most: int) -> list[Any]:
    count = min(most, len(items))
    return [items[int((place + 0.5) * len(items) / count)] for place in range(count)]
