"""Keep faults out of the filter, which would ring for seconds into the good signal beside them."""

from collections.abc import Sequence

import numpy as np

from eegasr.quality.faults import CONTEXT_SECONDS, find_faults, true_runs
from eegasr.recording.recording import Recording
from eegasr.recording.resample import reflected
from eegasr.recording.traces import Traces

REACH_SECONDS = 2.5  # More than half the length of the default filter.


class FilledRecording(Recording):
    """A recording whose flat, clipped, padded and missing samples are filled by mirroring their neighbours.

    The good signal then sees a fault just as it sees the end of a file. The filling is not EEG: it is
    only for epochs that `assess_quality` rules out.
    """

    def __init__(self, original: Recording) -> None:
        vars(self).update(vars(original))
        self.original = original

    def samples(self, stretch: int, signal: int) -> int:
        """As in the original."""
        return self.original.samples(stretch, signal)

    def read(self, stretch: int, signals: Sequence[int], first: int, count: int) -> np.ndarray:
        """As in the original, with the faults filled in the same way wherever a block is cut."""
        rate = self.signals[signals[0]].rate
        context = round((3 * REACH_SECONDS + CONTEXT_SECONDS) * rate)
        low, high = max(first - context, 0), min(first + count + context, self.samples(stretch, signals[0]))
        block = self.original.read(stretch, signals, low, high - low)
        marks = find_faults(block, low, rate, [self.signals[index].limits for index in signals])
        if marks is not None:
            for row in np.flatnonzero(marks.any(axis=1)):
                _fill(block[row], marks[row] > 0, round(REACH_SECONDS * rate))
        return block[:, first - low : first - low + count]


def fill_bad_samples(traces: Traces) -> Traces:
    """The same traces, filtered with their faults filled in. Where there is no fault they are equal."""
    return traces.on(FilledRecording(without_filling(traces.recording)))


def without_filling(recording: Recording) -> Recording:
    """The recording as it was made."""
    return recording.original if isinstance(recording, FilledRecording) else recording


def _fill(signal: np.ndarray, bad: np.ndarray, reach: int) -> None:
    starts, stops = (edges.tolist() for edges in true_runs(bad))
    for earlier, start, stop, later in zip(
        [0, *stops], starts, stops, [*starts[1:], len(signal)], strict=False
    ):
        before = signal[max(earlier, start - reach) : start][::-1]
        after = signal[stop : min(later, stop + reach)]
        gap = signal[start:stop]
        length = len(gap) if len(gap) <= 2 * reach else reach
        gap[:] = 0
        if len(before):
            gap[:length] = before[reflected(1, length, len(before))]
        if len(after):
            mirrored = after[reflected(1, length, len(after))][::-1]
            meets = len(before) > 0 and length == len(gap)
            weights = np.arange(1, length + 1) / (length + 1) if meets else 1
            gap[-length:] += weights * (mirrored - gap[-length:])
