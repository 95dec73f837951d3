"""Varied clips in any montage, on which a model that is being adapted can rehearse what it knew."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from eegasr.recording.electrodes import POSITIONS, parse_label
from eegasr.simulate import artifacts, background, epileptiform, eyes, mimics, scalp
from eegasr.simulate.waves import Pattern

BACKGROUNDS: tuple[Callable[..., np.ndarray], ...] = (
    background.waking,
    background.slow,
    background.sleeping,
    partial(background.slow, rms=(2.0, 12.0), rhythm_rms=(0.0, 5.0)),
)
_SPIKES = partial(epileptiform.spikes, size=(50.0, 300.0), width=(0.05, 0.2), per_minute=12.0)
_LATERALIZED = partial(epileptiform.periodic_discharges, size=(35.0, 250.0), jitter=(0.03, 0.3))
_GENERALIZED = partial(_LATERALIZED, generalized=True)
DISCHARGES = (_SPIKES, _LATERALIZED, _GENERALIZED, _LATERALIZED)
PATTERNS: tuple[Callable[..., Pattern], ...] = (
    # Lateralized runs are the most easily forgotten.
    *(_SPIKES, _LATERALIZED, _GENERALIZED, eyes.blinks, partial(_LATERALIZED, width=(0.15, 0.4))) * 3,
    *(epileptiform.spike_and_wave, eyes.glances, artifacts.muscle, artifacts.pops, artifacts.movement),
    *(mimics.ecg_pickup, mimics.chewing, mimics.popping_electrode, mimics.ventilator),
)


def pickup(channels: Sequence[str]) -> np.ndarray:
    """`[channels, 19]`: each channel as a sum of simulated electrodes. A name that is unknown gets none."""
    places = np.array([POSITIONS[name] for name in scalp.ELECTRODES])
    matrix = np.zeros((len(channels), len(places)), np.float32)
    for row, channel in zip(matrix, channels, strict=True):
        for sign, name in zip((1, -1), parse_label(channel) or (), strict=False):
            if name in POSITIONS:
                distances = np.linalg.norm(places - POSITIONS[name], axis=1)
                row[distances.argmin()] += sign * np.exp(-2 * distances.min())
    return matrix


def draw_background(
    rng: np.random.Generator, channels: Sequence[str], seconds: float, rate: float
) -> np.ndarray:
    """Microvolts, `[channels, samples]`, of some kind of background."""
    return pickup(channels) @ BACKGROUNDS[rng.integers(len(BACKGROUNDS))](rng, seconds, rate)


def draw_pattern(
    rng: np.random.Generator,
    turn: int,
    channels: Sequence[str],
    seconds: float,
    rate: float,
    kinds: Sequence[Callable[..., Pattern]] = PATTERNS,
) -> np.ndarray:
    """Something to add to a background. The kinds take turns, so that none is left out by chance."""
    return pickup(channels) @ kinds[turn % len(kinds)](rng, seconds, rate).data
