"""A few seconds of EEG under composition, with a label for each second of each channel."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from eegasr.labels.event import Event
from eegasr.labels.roles import LabelRoles
from eegasr.recording.montage import TCP_CHANNELS
from eegasr.simulate import scalp
from eegasr.simulate.compose.material import RATE
from eegasr.simulate.discharges import CARRIES, SPARED, relative_sizes
from eegasr.simulate.recording import EARS
from eegasr.simulate.waves import Pattern

ROLES = LabelRoles()
ELECTRODES = (*scalp.ELECTRODES, *EARS)
TO_EARS = np.vstack([np.eye(len(scalp.ELECTRODES)), *map(scalp.listed_field, EARS.values())]).astype(
    np.float32
)
TO_CHANNELS = scalp.bipolar(TO_EARS, TCP_CHANNELS, ELECTRODES).astype(np.float32)
SIDES = np.sign(np.round(np.abs(TO_CHANNELS) @ scalp.RIGHTWARD, 3))
LONGEST_PAUSE = 3.2  # Seconds between discharges of one run.
NEAR = 0.2  # A discharge this close to a second's edge leaves the next second unknown.


def _cosines(low: float, high: float, samples: int) -> np.ndarray:
    """`[waves, samples]`: the cosine basis of one second, from `low` to `high` Hz."""
    phases = np.outer(np.arange(2 * low, 2 * high + 1), np.arange(samples) + 0.5) * np.pi / samples
    return np.cos(phases).astype(np.float32)


# A product with one of these filters each second alone, many times as fast as a true filter.
_TO_EEG_BAND = _cosines(1, 30, 80).T @ _cosines(1, 30, round(RATE)) * np.float32(2 / RATE)
_TO_MUSCLE_BAND = _cosines(20, 45, round(RATE)) * np.float32(2 / RATE)


def _by_second(data: np.ndarray) -> np.ndarray:
    """`[samples of a second, channels * seconds]`, from 19 electrodes."""
    return (TO_CHANNELS @ data.astype(np.float32, copy=False)).reshape(-1, round(RATE)).T


def sizes_by_second(data: np.ndarray) -> np.ndarray:
    """`[channels, seconds]`: the peak-to-peak size of `data[19, whole seconds]`, from about 1 to 30 Hz."""
    return np.ptp(_TO_EEG_BAND @ _by_second(data), axis=0).reshape(len(TCP_CHANNELS), -1)


class Mark(NamedTuple):
    """A label, who made it, and the kind of thing that it stands for."""

    label: str
    source: str
    variant: str = ""


@dataclass
class Scene:
    """`data[19, samples]` at `RATE`, and `marks[channels, seconds]` that index `legend`; 0 is unknown.

    Later marks replace earlier ones, so discharges are added last.
    """

    data: np.ndarray
    marks: np.ndarray
    legend: list[Mark | None]

    @classmethod
    def of(cls, background: np.ndarray, mark: Mark) -> "Scene":
        """A background with one mark throughout."""
        seconds = int(background.shape[1] / RATE)
        marks = np.ones((len(TCP_CHANNELS), seconds), dtype=int)
        return cls(background[:, : round(seconds * RATE)].astype(np.float32), marks, [None, mark])

    @property
    def seconds(self) -> int:
        """Its length."""
        return self.marks.shape[1]

    @cached_property
    def usual(self) -> np.ndarray:
        """Each channel's median peak-to-peak size per second, when it was first asked for."""
        return np.median(sizes_by_second(self.data), axis=1)

    def mark(self, where: np.ndarray, mark: Mark | None) -> None:
        """Give a mark, or none, wherever `where[channels, seconds]` is true."""
        if mark not in self.legend:
            self.legend.append(mark)
        self.marks[where] = self.legend.index(mark)

    def mark_muscle(self, rms: float = 15.0) -> None:
        """Infer muscle in real EEG: activity above 20 Hz of more than `rms` microvolts."""
        fast = np.linalg.norm(_TO_MUSCLE_BAND @ _by_second(self.data), axis=0) / np.sqrt(2)
        self.mark(fast.reshape(self.marks.shape) > rms, Mark(ROLES.artifact, "inferred", "muscle"))

    def mark_swings(self, size: float = 1000.0) -> None:
        """Infer artifact in real EEG: seconds of more than `size` microvolts, peak to peak."""
        self.mark(sizes_by_second(self.data) > size, Mark(ROLES.artifact, "inferred"))

    def mark_blinks(self, times: np.ndarray, source: str) -> None:
        """Mark the channels of the frontal poles in the seconds that blinks touch."""
        frontal = np.array(["FP" in channel for channel in TCP_CHANNELS])
        self.mark(np.outer(frontal, self._touched(times, 0.1)), Mark(ROLES.eyes, source))

    def add_artifact(self, pattern: Pattern, mark: Mark, visible: float = 0.8) -> None:
        """Add a pattern, and mark it where it reaches the share `visible` of the background's size."""
        sizes = sizes_by_second(pattern.data)
        self.mark(sizes > np.maximum(visible * self.usual[:, None], 0.25 * sizes.max(axis=0)), mark)
        self.data += pattern.data

    def add_discharges(self, pattern: Pattern, mark: Mark) -> None:
        """Add discharges, and mark them as single ones or as a run, as the label says."""
        sizes = relative_sizes(np.ptp(TO_CHANNELS @ pattern.data, axis=1))
        self.mark_discharges(pattern.peaks, sizes, mark)
        self.data += pattern.data

    def mark_discharges(self, times: np.ndarray, sizes: np.ndarray, mark: Mark) -> None:
        """Mark the channels where discharges are large. Where they are middling, nothing is known."""
        during, around = (
            self._touched(times, 0.0),
            self._touched(times, NEAR) | self._touched(times + NEAR, NEAR),
        )
        carrying, doubtful = sizes >= CARRIES, sizes >= SPARED
        if mark.label in ROLES.periodic:
            for start, stop in pairwise(times):
                between = during if stop - start <= LONGEST_PAUSE else around
                between[int(start) : int(stop) + 1] = True
            around |= during | self._touched(times, 1.0)
        if mark.label == ROLES.generalized:
            carrying, doubtful = sizes >= 0.3, np.ones_like(doubtful)
        elif mark.label == ROLES.lateralized:
            near_side = np.sign(SIDES @ sizes) == SIDES
            carrying, doubtful = carrying & near_side, carrying | (doubtful & near_side)
        self.mark(np.outer(doubtful, around), None)
        self.mark(np.outer(carrying, during), mark)

    def events(self, electrodes: tuple[str, ...]) -> list[Event]:
        """The marks of the channels that these electrodes form."""
        events = []
        for channel, row in zip(TCP_CHANNELS, self.marks.tolist(), strict=True):
            if not set(channel.split("-")) <= set(electrodes):
                continue
            start = 0
            for index, run in groupby(row):
                stop, mark = start + len(list(run)), self.legend[index]
                if mark is not None:
                    events.append(Event(channel, start, stop, mark.label, 1.0, mark.source, mark.variant))
                start = stop
        return events

    def _touched(self, times: np.ndarray, reach: float) -> np.ndarray:
        edges = np.arange(self.seconds)[:, None]
        return ((edges <= times + reach) & (times - reach < edges + 1)).any(axis=1)
