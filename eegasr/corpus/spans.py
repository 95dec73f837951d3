"""The labels of one recording as arrays: a large corpus has millions of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegasr.errors import EegasrError
from eegasr.labels.event import Event

_ROUNDING = 1e-6
MAX_CUTS = 10_000_000


class Kind(NamedTuple):
    """All of an event but its times."""

    channel: str
    label: str
    source: str
    variant: str


@dataclass(frozen=True)
class Spans:
    """Parallel arrays. `kind` indexes `kinds`, and `line` is the row's place in its table, or 0."""

    start: NDArray[np.float64]
    stop: NDArray[np.float64]
    kind: NDArray[np.int32]
    line: NDArray[np.int32]
    kinds: tuple[Kind, ...]

    @classmethod
    def of(cls, events: Iterable[Event], lines: Sequence[int] | None = None) -> "Spans":
        """Pack events."""
        events = list(events)
        kinds: dict[tuple[str, str, str, str], int] = {}
        kind = [kinds.setdefault((e.channel, e.label, e.source, e.variant), len(kinds)) for e in events]
        return cls(
            np.array([event.start for event in events], dtype=np.float64),
            np.array([event.stop for event in events], dtype=np.float64),
            np.array(kind, dtype=np.int32),
            np.array(lines or [0] * len(events), dtype=np.int32),
            tuple(Kind(*fields) for fields in kinds),
        )

    def __len__(self) -> int:
        return len(self.start)

    def events(self) -> list[Event]:
        """Unpack the events, in their order."""
        kinds = (self.kinds[kind] for kind in self.kind.tolist())
        return [
            Event(kind.channel, start, stop, kind.label, 1.0, kind.source, kind.variant)
            for kind, start, stop in zip(kinds, self.start.tolist(), self.stop.tolist(), strict=True)
        ]

    def take(self, rows: NDArray[np.bool_]) -> "Spans":
        """Only these rows, and only the kinds that they use."""
        used, kind = np.unique(self.kind[rows], return_inverse=True)
        kinds = tuple(self.kinds[index] for index in used)
        return Spans(self.start[rows], self.stop[rows], kind.astype(np.int32), self.line[rows], kinds)

    @staticmethod
    def block_of(times: NDArray[np.float64], block: float) -> NDArray[np.intp]:
        """The number of the block of time that each time falls in."""
        return np.floor((times + _ROUNDING) / block).astype(np.intp)

    def cut(self, block: float, source: object = "the labels") -> "Spans":
        """Cut at each multiple of `block` seconds, so that no example can lie on both sides of a split."""
        if not block:
            return self
        first = self.block_of(self.start, block)
        pieces = np.maximum(self.block_of(self.stop - 2 * _ROUNDING, block) - first, 0) + 1
        if pieces.sum() - len(self) > MAX_CUTS:
            raise EegasrError(
                f"{source}: labels up to {self.stop.max():.10g} s make too many blocks of {block:g} s. "
                "Are the times in milliseconds? Write seconds, or use longer blocks."
            )
        row = np.repeat(np.arange(len(self)), pieces)
        number = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        start = np.maximum(self.start[row], number * block)
        stop = np.minimum(self.stop[row], (number + 1) * block)
        return Spans(start, stop, self.kind[row], self.line[row], self.kinds)
