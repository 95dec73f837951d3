"""Read a span of a recording once, for several readers."""

from collections.abc import Sequence

import numpy as np

from eegasr.recording.recording import Recording


class ReadOnce(Recording):
    """The `original`, whose first read also takes `start` to `stop` seconds of its stretch, and is kept.

    Later reads share that memory, so nothing may write to what they give.
    """

    def __init__(self, original: Recording, start: float, stop: float) -> None:
        vars(self).update(vars(original))
        self._source, self._span = original, (start, stop)
        self._kept: dict[tuple[int, ...], tuple[int, np.ndarray]] = {}

    def samples(self, stretch: int, signal: int) -> int:
        """As in the original."""
        return self._source.samples(stretch, signal)

    def read(self, stretch: int, signals: Sequence[int], first: int, count: int) -> np.ndarray:
        """As in the original."""
        key = stretch, *signals
        if key not in self._kept:
            start, stop = (round(seconds * self.signals[signals[0]].rate) for seconds in self._span)
            low = min(first, max(start, 0))
            high = max(first + count, min(stop, self.samples(stretch, signals[0])))
            self._kept[key] = low, self._source.read(stretch, signals, low, high - low)
        low, kept = self._kept[key]
        if low <= first and first + count <= low + kept.shape[1]:
            return kept[:, first - low : first - low + count]
        return self._source.read(stretch, signals, first, count)
