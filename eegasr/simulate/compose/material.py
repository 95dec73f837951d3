"""The real signals that training examples are composed from, and backgrounds drawn from them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from eegasr.simulate import background, scalp
from eegasr.simulate.compose.implants import FRONT_TO_BACK, PAIRS, Donor, interpolate, turned
from eegasr.simulate.waves import draw, spread_over, waxing

RATE = 200.0


class Piece(NamedTuple):
    """Microvolts at `RATE`, `[signals, samples]`, and the person whom they come from."""

    person: str
    data: np.ndarray

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.data.shape[-1] / RATE


class Clip(NamedTuple):
    """Nineteen electrodes that experts call periodic, with their discharge if it can be implanted."""

    person: str
    data: np.ndarray
    generalized: bool
    donor: Donor | None


@dataclass(frozen=True)
class Material:
    """Real signals by kind.

    `cleaned`, `uncleaned` and `slow` EEG have 19 electrodes; `sleep` is Fpz-Cz and Pz-Oz; `eog` is vertical
    and horizontal; `ecg` is one lead.
    """

    periodic: list[Clip] = field(default_factory=list)
    cleaned: list[Piece] = field(default_factory=list)
    uncleaned: list[Piece] = field(default_factory=list)
    slow: list[Piece] = field(default_factory=list)
    sleep: list[Piece] = field(default_factory=list)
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

    def deal(self, folds: int, seed: int) -> list[set[str]]:
        """The people of each fold. Each has one fold, and each kind of signal is spread evenly."""
        rng = np.random.default_rng(seed)
        sides = [[clip for clip in self.periodic if clip.generalized == side] for side in (False, True)]
        fold_of: dict[str, int] = {}
        others = (self.slow, self.cleaned, self.uncleaned, self.sleep, self.eog, self.ecg)
        kinds: list[Sequence[Piece | Clip]] = [*sides, *others]
        for kind in kinds:
            people = sorted({piece.person for piece in kind})
            for person in rng.permutation(people).tolist():
                held = np.bincount([fold_of[one] for one in people if one in fold_of], minlength=folds)
                fold_of.setdefault(person, int(held.argmin()))
        return [{person for person, own in fold_of.items() if own == fold} for fold in range(folds)]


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


def spread_sleep(rng: np.random.Generator, pieces: list[Piece], seconds: float) -> np.ndarray:
    """Two channels of real sleep over the whole scalp, with other moments of it as local activity."""
    front, back = excerpt(rng, pieces, seconds, 0.1)
    top = scalp.symmetric_field(scalp.near(rng, str(rng.choice(["CZ", "FZ"]))), rng.uniform(0.6, 1.1))
    rear = scalp.symmetric_field(scalp.near(rng, "O1"), rng.uniform(0.5, 0.9))
    data = spread_over(-rng.uniform(0.5, 1.2) * scalp.unit_contrast(top), front)
    data += spread_over(-rng.uniform(0.4, 1.0) * scalp.unit_contrast(rear), back)
    local = np.concatenate([excerpt(rng, pieces, seconds, 0.1) for _ in range(7)])
    centres = rng.choice(scalp.ELECTRODES, len(local), replace=False)
    fields = np.stack([scalp.focal_field(scalp.near(rng, str(centre)), 0.5) for centre in centres], axis=1)
    return data + rng.uniform(0.3, 0.8) * (fields * rng.choice([-1, 1], len(local))) @ local


def scrambled(rng: np.random.Generator, data: np.ndarray) -> np.ndarray:
    """The same spectrum and the same fields, with the phases drawn anew, so that no transient is left."""
    spectrum = np.fft.rfft(data)
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(spectrum.shape[1])), data.shape[1])


def _rhythmic_delta(rng: np.random.Generator, seconds: float) -> np.ndarray:
    """Lopsided slow waves with no pause between them, on one side or both, of RMS about 1."""
    samples = round(seconds * RATE)
    hertz = draw(rng, (0.8, 3.5)) * waxing(rng, samples, RATE, rng.uniform(0.05, 0.2))
    centre, spread = scalp.near(rng, str(rng.choice(scalp.ELECTRODES))), rng.uniform(0.45, 0.9)
    field = scalp.focal_field if rng.random() < 0.7 else scalp.symmetric_field
    data = np.zeros((len(scalp.ELECTRODES), samples))
    for share in (1.0, rng.uniform(0.2, 0.7)):
        phase = 2 * np.pi * (np.cumsum(hertz) / RATE + rng.random())
        wave = np.sin(phase + rng.uniform(0, 0.6) * np.sin(phase + rng.uniform(0, 2 * np.pi)))
        wave *= share * waxing(rng, samples, RATE, rng.uniform(0.15, 0.5))
        data += spread_over(scalp.unit_contrast(field(centre + rng.normal(0, 0.25, 3), spread)), wave)
    return data


def _slow_background(rng: np.random.Generator, material: Material, seconds: float) -> np.ndarray:
    """A model would soon know the few sick patients by heart, so each is made to look like many."""
    choice = rng.random()
    if choice < 0.25:
        # Without these, any patient unlike the few slow ones would look periodic.
        data = scrambled(rng, excerpt(rng, material.periodic, seconds, 0.3))
        data = with_rms(data, draw(rng, (6.0, 25.0)))
    else:
        data = excerpt(rng, material.slow, seconds, 0.35)
    if choice > 0.85:
        data = with_rms(data, 1.0) + draw(rng, (1.0, 5.0)) * _rhythmic_delta(rng, seconds)
        data *= draw(rng, (5.0, 14.0))
    data = turned(rng.normal(0, 0.25)) @ data[:, :: rng.choice([-1, 1])] * rng.choice([-1, 1])
    if rng.random() < 0.3:
        data = data[FRONT_TO_BACK]
    if rng.random() < 0.4:
        data *= np.exp(scalp.PLACES @ rng.normal(0, 0.35, 3))[:, None]
    return data


def draw_background(rng: np.random.Generator, material: Material, kind: str, seconds: float) -> np.ndarray:
    """`[19, samples]` of `cleaned`, `uncleaned`, `slow`, `sleep`, `suppressed` or `simulated` EEG."""
    if kind == "simulated":
        generators = (background.waking, background.waking, background.slow, background.sleeping)
        return generators[rng.integers(len(generators))](rng, seconds, RATE)
    if kind == "suppressed":
        if rng.random() < 0.4:
            return background.suppressed(rng, seconds, RATE)
        return with_rms(_slow_background(rng, material, seconds), rng.uniform(0.8, 3.5))
    if kind == "sleep":
        data = spread_sleep(rng, material.sleep, seconds)
    elif kind == "slow":
        data = _slow_background(rng, material, seconds)
    else:
        data = excerpt(rng, getattr(material, kind), seconds)
    if kind in ("cleaned", "slow") and rng.random() < 0.3:
        other = excerpt(rng, material.slow + material.cleaned, seconds)
        data = 0.8 * data + rng.uniform(-0.7, 0.7) * other
    if rng.random() < 0.5:
        data = data[scalp.MIRRORED]
    return data * rng.lognormal(0.2 if kind == "cleaned" else 0.0, 0.25)
