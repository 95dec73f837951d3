"""One read, one filter and one check of quality, which all of a model's tiers share."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from eegasr.quality.assess import assess_quality, is_fault
from eegasr.quality.calibration_signal import CONTEXT_SECONDS
from eegasr.quality.mending import REACH_SECONDS, fill_bad_samples
from eegasr.recording.blocks import Block
from eegasr.recording.read_once import ReadOnce
from eegasr.recording.thin import thinned
from eegasr.recording.traces import Traces


def joined_traces(traces: Sequence[Traces]) -> Traces:
    """The channels of all these traces, which are of one recording, rate and filter."""
    first = traces[0]
    names = {
        pair: name for one in traces for pair, name in zip(one.derivation.pairs, one.channels, strict=True)
    }
    if names.keys() == set(first.derivation.pairs):
        return first
    plus, minus = zip(*names, strict=True)
    derivation = replace(first.derivation, channels=tuple(names.values()), plus=plus, minus=minus)
    return Traces(first.recording, derivation, first.rate, first.taps)


class CheckedSignal:
    """A block's filtered signal, with faults kept out of the filter. It is read when it is first needed."""

    def __init__(self, traces: Traces, block: Block) -> None:
        self._traces, self._block = traces, block
        self._thinned: dict[int, np.ndarray] = {}

    def signal(self, traces: Traces, block: Block, samples: int) -> np.ndarray:
        """Some of its channels and epochs, with so many `samples` to an epoch."""
        if samples not in self._thinned:
            self._thinned[samples] = thinned(self._read[0], self._block.epochs, samples)
        return self._part(self._thinned[samples], traces, block)

    def quality(self, traces: Traces, block: Block) -> np.ndarray:
        """`Quality` codes of some of its channels and epochs."""
        return self._part(self._read[1], traces, block)

    def _part(self, values: np.ndarray, traces: Traces, block: Block) -> np.ndarray:
        rows: list[int] | slice = slice(None)
        if traces is not self._traces:
            row_of = {pair: row for row, pair in enumerate(self._traces.derivation.pairs)}
            rows = [row_of[pair] for pair in traces.derivation.pairs]
            if rows == list(range(len(rows))):  # A slice is not copied.
                rows = slice(len(rows))
        first, size = (block.first - self._block.first) // block.size, values.shape[1] // self._block.epochs
        return values[rows, first * size : (first + block.epochs) * size]

    @property
    def is_near_fault(self) -> bool:
        """Whether a fault lies in the block, or so near that the filter would ring into it."""
        return self._read[2]

    @cached_property
    def _read(self) -> tuple[np.ndarray, np.ndarray, bool]:
        traces, block = self._traces, self._block
        wide, inner = block.widened(traces, int(np.ceil(REACH_SECONDS * traces.rate / block.size)))
        span = wide.first / traces.rate - CONTEXT_SECONDS, wide.stop / traces.rate + CONTEXT_SECONDS
        shared = traces.on(ReadOnce(traces.recording, *span))
        signal = shared.read(wide.stretch, wide.first, wide.epochs * wide.size)
        quality = assess_quality(shared, wide.stretch, wide.first, wide.epochs, wide.size, signal)
        if is_fault(quality).any():
            signal = fill_bad_samples(traces).read(block.stretch, block.first, block.epochs * block.size)
            return signal, quality[:, inner], True
        return signal[:, inner.start * wide.size : inner.stop * wide.size], quality[:, inner], False
