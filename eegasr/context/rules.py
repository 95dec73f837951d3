"""From probabilities to labels: a finding needs two neighbouring channels, and a run needs some seconds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.context.layout import Layout
from eegasr.labels.roles import LabelRoles

EYE_ODDS = np.float32(3)  # An eye movement is named unless something else is this many times as likely.
LIKELY = 0.5  # Within a finding, each channel that is this likely to show it gets the label.


@dataclass(frozen=True)
class Rules:
    """Indices of a model's labels by kind. A target that is not periodic is a transient, such as a spike."""

    periodic: list[int]
    transient: list[int]
    others: list[int]
    odds: np.ndarray
    run_epochs: int

    @classmethod
    def of(cls, labels: Sequence[str], roles: LabelRoles, run_epochs: int) -> "Rules":
        """The rules for these labels. If all are targets, the likeliest simply wins."""
        targets = set(roles.targets) if set(labels) - set(roles.targets) else set()
        periodic = targets & set(roles.periodic)
        kinds = (periodic, targets - periodic, set(labels) - targets)
        first, second, third = ([i for i, label in enumerate(labels) if label in kind] for kind in kinds)
        return cls(first, second, third, np.where(np.array(labels) == roles.eyes, EYE_ODDS, 1), run_epochs)

    @property
    def context_epochs(self) -> int:
        """How many epochs on each side can change an epoch's label."""
        return 2 * self.run_epochs - 1

    def evidence(self, probabilities: np.ndarray, good: np.ndarray, layout: Layout) -> np.ndarray:
        """`[2, epochs]`: the highest thresholds at which an epoch is in a run, and holds a transient."""
        periodic, transient = (
            probabilities[kind].sum(axis=0) * good for kind in (self.periodic, self.transient)
        )
        return np.stack([self._sustained(_paired(periodic, good, layout)), _paired(transient, good, layout)])

    def decide(
        self, probabilities: np.ndarray, good: np.ndarray, layout: Layout, thresholds: np.ndarray
    ) -> np.ndarray:
        """The index of each label, `[channels, epochs]`, from `probabilities[labels, channels, epochs]`."""
        codes = _likeliest(probabilities * self.odds[:, None, None], self.others)
        found = self.evidence(probabilities, good, layout) >= thresholds[:, None]
        for kind, epochs, threshold in zip(
            (self.transient, self.periodic), found[::-1], thresholds[::-1], strict=True
        ):
            if epochs.any():
                shows = epochs & good & (probabilities[kind].sum(axis=0) >= min(threshold, LIKELY))
                codes[shows] = _likeliest(probabilities[:, shows], kind)
        return codes

    def _sustained(self, evidence: np.ndarray) -> np.ndarray:
        """The level that some `run_epochs` in a row all reach. A run goes on a little, while it is likely."""
        padded = np.pad(evidence, self.run_epochs - 1)
        weakest = sliding_window_view(padded, self.run_epochs).min(axis=1)
        level = sliding_window_view(weakest, self.run_epochs).max(axis=1)
        for _ in range(self.run_epochs):
            beside = np.pad(level, 1)
            level = np.maximum(level, np.maximum(beside[:-2], beside[2:]) * (evidence >= LIKELY))
        return level


def _paired(values: np.ndarray, good: np.ndarray, layout: Layout) -> np.ndarray:
    """The level that two neighbouring channels both reach. A lone channel speaks for itself."""
    one, other = np.nonzero(layout.neighbours)
    alone = layout.neighbours @ good.astype(np.float32) == 0
    return np.maximum(
        np.minimum(values[one], values[other]).max(axis=0, initial=0), (values * alone).max(axis=0)
    )


def _likeliest(probabilities: np.ndarray, among: list[int]) -> np.ndarray:
    return np.array(among)[probabilities[among].argmax(axis=0)]
