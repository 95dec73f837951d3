"""The real signals that training examples are composed from."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from eegasr.simulate import scalp
from eegasr.simulate.compose.implants import PAIRS, Donor, interpolate
from eegasr.simulate.discharges import find_discharges, sharp_core

RATE = 200.0
HEADBAND = ("FP1", "F7", "F8", "O1", "O2")


class Piece(NamedTuple):
    """Microvolts at `RATE`, `[signals, samples]`, and the person whom they come from."""

    person: str
    data: np.ndarray

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.data.shape[-1] / RATE


class Clip(NamedTuple):
    """Nineteen electrodes that experts call periodic, with their discharge if it can be implanted.

    `times` are the discharges' steepest points, in seconds, and `core` is their typical sharp part.
    """

    person: str
    data: np.ndarray
    generalized: bool
    times: np.ndarray
    core: np.ndarray
    donor: Donor | None

    @classmethod
    def of(cls, person: str, data: np.ndarray, generalized: bool) -> "Clip":
        """The clip, with its discharges picked."""
        times = find_discharges(scalp.bipolar(data, PAIRS), RATE).times
        return cls(
            person, data, generalized, times, sharp_core(data, RATE, times), Donor.of(data, RATE, generalized)
        )


@dataclass(frozen=True)
class Material:
    """Real signals by kind.

    `sleep` is Fpz-Cz and Pz-Oz, and `headband` is sleep at the electrodes of `HEADBAND`. `eog` is vertical
    and horizontal, and `ecg` is one lead. The others have 19 electrodes: `cleaned` EEG has lost its
    artifacts, that of `adults` and `children` has not, and `slow` EEG is from patients. `hard` holds
    stretches of background with a model's false alarm in their middle.
    """

    periodic: list[Clip] = field(default_factory=list)
    spike_and_wave: list[Piece] = field(default_factory=list)
    cleaned: list[Piece] = field(default_factory=list)
    adults: list[Piece] = field(default_factory=list)
    children: list[Piece] = field(default_factory=list)
    slow: list[Piece] = field(default_factory=list)
    sleep: list[Piece] = field(default_factory=list)
    headband: list[Piece] = field(default_factory=list)
    hard: list[Piece] = field(default_factory=list)
    eog: list[Piece] = field(default_factory=list)
    ecg: list[Piece] = field(default_factory=list)

    def of(self, people: Collection[str]) -> "Material":
        """Only what comes from these people."""
        kinds = (getattr(self, kind.name) for kind in fields(self))
        return Material(*([piece for piece in kind if piece.person in people] for kind in kinds))

    @property
    def donors(self) -> list[Donor]:
        """The discharges that can be implanted."""
        return [clip.donor for clip in self.periodic if clip.donor is not None]


def excerpt(
    rng: np.random.Generator, pieces: Sequence[Piece | Clip], seconds: float, change: float = 0.2
) -> np.ndarray:
    """Some seconds of one piece, played faster or slower by up to the share `change`."""
    data = pieces[int(rng.integers(len(pieces)))].data
    places = np.arange(round(seconds * RATE)) * np.exp(rng.uniform(-change, change))
    return interpolate(data, places + rng.uniform(0, max(data.shape[-1] - places[-1], RATE)))


def with_rms(data: np.ndarray, rms: float) -> np.ndarray:
    """Nineteen electrodes, scaled so that the median bipolar channel has this RMS."""
    return data * (rms / max(float(np.median(scalp.bipolar(data, PAIRS).std(axis=1))), 1e-6))
