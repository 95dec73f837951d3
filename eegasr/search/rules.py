"""From probabilities to labels, by the thresholds and the rules of each kind of event.

The rules look only a few epochs ahead, so a file and a live feed get the same labels.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.labels.event_kind import SENSITIVITIES, EventKind
from eegasr.labels.roles import LabelRoles
from eegasr.nnet.layout import Layout
from eegasr.quality.assess import Quality, is_fault
from eegasr.search.scores import EpochScores, place_of_highest

EYE_ODDS = np.float32(3)  # An eye movement is named unless something else is this many times as likely.
LIKELY = 0.5  # Within an event, each channel that is this likely to show it gets the label.
VOTERS = 3  # Only the surest channels vote, or the pattern that covers more of them would have more votes.
VOTING_EPOCHS = 5  # before an epoch of a run


class _Kind(NamedTuple):
    """An `EventKind` in codes and epochs. A run has one label on all its channels; a transient need not."""

    codes: list[int]
    included: list[int]
    min_epochs: int
    gap_epochs: int
    min_channels: int
    thresholds: np.ndarray

    @property
    def is_run(self) -> bool:
        return self.min_epochs > 1 or bool(self.included)


class Rules:
    """Decides the epochs of channels in `layout`. It looks `before` epochs back and `after` epochs ahead.

    Where events of two kinds overlap, the one that is later in `kinds` wins.
    """

    def __init__(
        self,
        labels: Sequence[str],
        roles: LabelRoles,
        kinds: Sequence[EventKind],
        epoch: float,
        layout: Layout,
    ) -> None:
        def codes(names: Sequence[str]) -> list[int]:
            return [code for code, label in enumerate(labels) if label in names]

        self._layout = layout
        self._kinds = [
            _Kind(
                codes(kind.labels),
                codes(kind.includes),
                kind.min_epochs(epoch),
                round(kind.max_gap / epoch),
                kind.min_channels,
                np.array(kind.thresholds),
            )
            for kind in kinds
        ]
        self._run_codes = [code for kind in self._kinds if kind.is_run for code in kind.codes]
        self._transient_codes = [code for kind in self._kinds if not kind.is_run for code in kind.codes]
        self.targets = self._run_codes + self._transient_codes
        self._others = [code for code in range(len(labels)) if code not in self.targets]
        self._odds = np.where(np.array(labels) == roles.eyes, EYE_ODDS, 1)[:, None, None]
        self._background = next(iter(codes([roles.background])), None)
        self.fault = roles.of_faults(labels)
        self.before = max(
            [VOTING_EPOCHS, *(2 * kind.min_epochs - 1 + kind.gap_epochs for kind in self._kinds)]
        )
        self.after = max([1, *(kind.min_epochs - 1 + kind.gap_epochs for kind in self._kinds)])

    def levels(self, scores: EpochScores) -> np.ndarray:
        """`[kinds, epochs]`: the highest threshold at which an epoch is in an event of each kind."""
        probabilities, good = _unpacked(scores)
        levels = [self._level(kind, _support(kind, probabilities, good), good) for kind in self._kinds]
        return np.reshape(levels, (len(levels), len(scores)))

    def decide(self, scores: EpochScores, sensitivity: str = "normal") -> EpochScores:
        """The same epochs with their codes. Outside events, the likeliest label that is no target wins."""
        probabilities, good = _unpacked(scores)
        codes = _likeliest(probabilities * self._odds, self._others)
        for kind in self._kinds:
            threshold = kind.thresholds[SENSITIVITIES.index(sensitivity)]
            support = _support(kind, probabilities, good)
            found = self._level(kind, support, good) >= threshold
            if not found.any():
                continue
            shows = found & good & (support >= min(threshold, LIKELY))
            if kind.is_run:
                codes = np.where(shows, _majority_label(kind, probabilities * good), codes)
            else:
                codes[shows] = _likeliest(probabilities[:, shows], kind.codes)
        assert scores.quality is not None
        self._override_by_quality(codes, scores.quality)
        return scores.with_codes(codes)

    def _level(self, kind: _Kind, support: np.ndarray, good: np.ndarray) -> np.ndarray:
        across = _paired(support, good, self._layout) if kind.min_channels > 1 else support.max(axis=0)
        if kind.min_epochs == 1:
            return across
        level = _opened(across, kind.min_epochs)
        # A run that has passed its threshold goes on a little, while it is likely.
        for _ in range(kind.min_epochs):
            level[1:] = np.maximum(level[1:], np.where(across[1:] >= LIKELY, level[:-1], 0))
        return level

    def _override_by_quality(self, codes: np.ndarray, quality: np.ndarray) -> None:
        """Suppressed EEG is background and faults are artifact, whatever the probabilities."""
        if self._background is not None:
            # The pauses of a run may be suppressed, and still belong to it.
            codes[(quality == Quality.SUPPRESSED) & ~np.isin(codes, self._run_codes)] = self._background
        if self.fault is not None:
            codes[is_fault(quality)] = self.fault
            # An amplifier that leaves its rail, or runs into it, draws a sharp wave.
            clipped = np.pad(quality == Quality.CLIPPED, ((0, 0), (1, 1)))
            codes[(clipped[:, :-2] | clipped[:, 2:]) & np.isin(codes, self._transient_codes)] = self.fault


def _unpacked(scores: EpochScores) -> tuple[np.ndarray, np.ndarray]:
    """`probabilities[labels, channels, epochs]`, and where the signal is usable."""
    assert scores.quality is not None
    return np.moveaxis(scores.probabilities, 2, 0), ~is_fault(scores.quality)


def _support(kind: _Kind, probabilities: np.ndarray, good: np.ndarray) -> np.ndarray:
    """`[channels, epochs]`: the probability of the kind, with short dips filled by a closing in time."""
    support = probabilities[kind.codes + kind.included].sum(axis=0) * good
    if not kind.gap_epochs:
        return support
    padded, width = np.pad(support, ((0, 0), (kind.gap_epochs,) * 2)), kind.gap_epochs + 1
    highest = sliding_window_view(padded, width, axis=1).max(axis=2)
    return sliding_window_view(highest, width, axis=1).min(axis=2)


def _opened(values: np.ndarray, epochs: int) -> np.ndarray:
    """For each epoch, the level that it and its neighbours reach, so many in a row."""
    weakest = sliding_window_view(np.pad(values, epochs - 1), epochs).min(axis=1)
    return sliding_window_view(weakest, epochs).max(axis=1)


def _paired(values: np.ndarray, good: np.ndarray, layout: Layout) -> np.ndarray:
    """The level that two neighbouring channels both reach. A channel with no good neighbour counts alone."""
    one, other = np.nonzero(layout.neighbours)
    alone = layout.neighbours @ good.astype(np.float32) == 0
    return np.maximum(
        np.minimum(values[one], values[other]).max(axis=0, initial=0), (values * alone).max(axis=0)
    )


def _majority_label(kind: _Kind, probabilities: np.ndarray) -> np.ndarray:
    """Each epoch's label in a run, by the votes of the epochs round it."""
    after = kind.min_epochs - 1
    votes = np.sort(probabilities, axis=1)[:, -VOTERS:].sum(axis=1)
    padded = np.pad(votes, ((0, 0), (VOTING_EPOCHS, after)))
    totals = sliding_window_view(padded, VOTING_EPOCHS + 1 + after, axis=1).sum(axis=2)
    winners = _likeliest(totals, kind.codes)
    if not kind.included:
        return winners
    # The kind's own labels share their votes against the included ones, or doubt between them would lose.
    is_own = totals[kind.codes].sum(axis=0) >= totals[kind.included].sum(axis=0)
    return np.where(is_own, winners, _likeliest(totals, kind.included))


def _likeliest(probabilities: np.ndarray, among: list[int]) -> np.ndarray:
    return np.array(among)[place_of_highest(probabilities[among])]
