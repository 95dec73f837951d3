"""What passes from a scorer to a search, and from a search to the caller."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

LEAST_PROBABILITY = 1e-30


def place_of_highest(rows: np.ndarray) -> np.ndarray:
    """As `rows.argmax(axis=0)`, which is many times slower where the rows are few and long."""
    places, highest = np.zeros(rows.shape[1:], np.min_scalar_type(len(rows))), rows[0]
    for place, row in enumerate(rows[1:], 1):
        np.maximum(places, (row > highest) * places.dtype.type(place), out=places)
        highest = np.maximum(highest, row)
    return places


@dataclass(frozen=True)
class EpochScores:
    """Consecutive epochs: their `starts` in seconds, and `probabilities[channels, epochs, labels]`.

    `exact_logs` are the log likelihoods or log probabilities behind those, where they are more telling.
    `quality[channels, epochs]` is there if the signal was checked, and `codes[channels, epochs]`, which
    index the labels, once a search has decided. Where channels were pooled into one row for the head,
    `by_channel` keeps the probabilities of each.
    """

    starts: np.ndarray
    probabilities: np.ndarray
    exact_logs: np.ndarray | None = None
    quality: np.ndarray | None = None
    codes: np.ndarray | None = None
    by_channel: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, epochs: slice) -> Self:
        cells = {name: array[:, epochs] for name, array in self._cells().items()}
        return replace(self, starts=self.starts[epochs], **cells)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The parts, one after another in time."""
        if len(parts) == 1:
            return parts[0]
        cells = {
            name: np.concatenate([getattr(part, name) for part in parts], axis=1)
            for name in parts[0]._cells()
        }
        return cls(np.concatenate([part.starts for part in parts]), **cells)

    @property
    def log_scores(self) -> np.ndarray:
        """`[channels, epochs, labels]`: what `decode` stores, and DET curves sweep."""
        if self.exact_logs is not None:
            return self.exact_logs
        return np.log(np.maximum(self.probabilities, LEAST_PROBABILITY))

    @property
    def decided(self) -> np.ndarray:
        """The `codes` of what came out of a search."""
        assert self.codes is not None
        return self.codes

    def with_codes(self, codes: np.ndarray) -> Self:
        """These epochs, decided."""
        return replace(self, codes=codes.astype(np.min_scalar_type(self.probabilities.shape[2]), copy=False))

    def _cells(self) -> dict[str, np.ndarray]:
        arrays = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "starts"}
        return {name: array for name, array in arrays.items() if array is not None}
