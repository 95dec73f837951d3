"""Training examples: real clips, implants, eye movements and artifacts, over many backgrounds."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from eegasr.simulate import artifacts, background, epileptiform, eyes, mimics, scalp
from eegasr.simulate.compose.amplifier import record
from eegasr.simulate.compose.implants import (
    FRONT_TO_BACK,
    Donor,
    background_sizes,
    implant,
    interpolate,
    turned,
)
from eegasr.simulate.compose.material import RATE, Material, draw_background, excerpt
from eegasr.simulate.compose.real_eyes import find_blinks, project_eog
from eegasr.simulate.compose.scene import ROLES, TO_CHANNELS, Mark, Scene
from eegasr.simulate.discharges import find_discharges
from eegasr.simulate.recording import Simulated
from eegasr.simulate.waves import Pattern, draw, noise, scattered_times, spread_over, steady_times

Rng = np.random.Generator
Choice = TypeVar("Choice")

SECONDS = 10
LARGEST = 700.0  # microvolts, of an implanted discharge
BACKGROUNDS = {"cleaned": 17, "uncleaned": 22, "slow": 38, "sleep": 13, "suppressed": 4, "simulated": 6}
UNDER_RUNS = {"cleaned": 16, "uncleaned": 12, "slow": 48, "sleep": 7, "suppressed": 11, "simulated": 6}
SLOW_KINDS = ("slow", "sleep")
DISTRACTED = 0.25  # The share of scenes with discharges that also hold an artifact or eye movements.


def compose(rng: Rng, material: Material) -> Simulated:
    """One labelled example of up to ten seconds, made from the material of one fold."""
    return record(rng, _pick(rng, SCENES)(rng, material))


def _pick(rng: Rng, weights: Mapping[Choice, float]) -> Choice:
    shares = np.array(list(weights.values()), dtype=float)
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]


def plain(rng: Rng, material: Material, kinds: Mapping[str, float] = BACKGROUNDS) -> Scene:
    """A background, with the muscle and blinks that rules find in it."""
    kind = _pick(rng, kinds)
    data = draw_background(rng, material, kind, SECONDS)
    if kind in ("cleaned", "slow", "sleep") and rng.random() < (0.3 if kind == "sleep" else 0.05):
        data = data + background.sleep_transients(rng, SECONDS, RATE).data
    if kind != "suppressed" and rng.random() < 0.15:
        data = data + _poor_contacts(rng, data.shape[1])
    source = "inferred" if kind in ("cleaned", "uncleaned", "slow") else "simulated"
    scene = Scene.of(data, Mark(ROLES.background, source, "slow" if kind in SLOW_KINDS else ""))
    if kind in ("uncleaned", "slow"):
        scene.mark_muscle()
        scene.mark_swings()
    if kind == "uncleaned":
        scene.mark_blinks(find_blinks(scene.data, RATE, least=65.0), "inferred")
    return scene


def _poor_contacts(rng: Rng, samples: int) -> np.ndarray:
    """Steady noise on a few electrodes, which must not hide what the others show."""
    count = len(scalp.ELECTRODES)
    sizes = (
        (rng.permutation(count) < rng.integers(1, 6)) * rng.uniform(0.3, 1, count) * draw(rng, (12.0, 60.0))
    )
    return sizes[:, None] * noise(rng, count, samples, RATE, 0.7, 40, rng.uniform(0.5, 2.2))


def _add_eyes(rng: Rng, material: Material, scene: Scene) -> None:
    generator = _pick(rng, {None: 4, eyes.blinks: 6, eyes.glances: 1, eyes.roving: 1})
    if generator is None:
        pattern = project_eog(rng, excerpt(rng, material.eog, scene.seconds), RATE, draw(rng, (0.4, 1.4)))
    elif generator is eyes.blinks:
        pattern = eyes.blinks(
            rng, scene.seconds, RATE, size=(45.0, 350.0), length=(0.15, 0.55), per_minute=(15.0, 140.0)
        )
        pattern.data[:] *= np.exp(
            rng.normal(0, 0.2) * scalp.RIGHTWARD + rng.normal(0, 0.1, len(scalp.ELECTRODES))
        )[:, None]
        scene.mark_blinks(pattern.peaks, "simulated")
    else:
        pattern = generator(rng, scene.seconds, RATE)
    scene.add_artifact(pattern, Mark(ROLES.eyes, "simulated"), visible=0.55)


def _ecg(rng: Rng, material: Material, seconds: float) -> Pattern:
    trace = excerpt(rng, material.ecg, seconds, 0.25)[0] if rng.random() < 0.85 else None
    signed = None if trace is None else trace * rng.choice([-1, 1])
    return mimics.ecg_pickup(rng, seconds, RATE, size=(12.0, 130.0), trace=signed)


def _loose_electrode(rng: Rng, seconds: float, rate: float) -> Pattern:
    """Wild swings, up to millivolts, which may spill over to the electrodes nearby."""
    swings = noise(rng, 1, round(seconds * rate), rate, 0.7, draw(rng, (3.0, 15.0)), 1.0)[0]
    spread, size = (
        (0.05, draw(rng, (60.0, 1500.0))) if rng.random() < 0.6 else (0.4, draw(rng, (400.0, 2500.0)))
    )
    field = scalp.focal_field(str(rng.choice(scalp.ELECTRODES)), spread)
    data = spread_over(field, size * swings * np.abs(swings) ** rng.random())
    return Pattern(data, np.array([[0, seconds]]), np.zeros(0))


ARTIFACTS: dict[Callable[..., Pattern] | None, float] = {
    None: 8,
    artifacts.muscle: 3,
    artifacts.pops: 3,
    _loose_electrode: 1.5,
    artifacts.movement: 2,
    mimics.chewing: 3,
    mimics.popping_electrode: 4,
    mimics.ventilator: 1.5,
}


def _add_artifact(rng: Rng, material: Material, scene: Scene) -> None:
    generator = _pick(rng, ARTIFACTS)
    pattern = _ecg(rng, material, scene.seconds) if generator is None else generator(rng, scene.seconds, RATE)
    variant = "muscle" if generator in (artifacts.muscle, mimics.chewing) else ""
    scene.add_artifact(pattern, Mark(ROLES.artifact, "simulated", variant))


def _distract(rng: Rng, material: Material, scene: Scene, pattern: Pattern, mark: Mark) -> Scene:
    """Add the discharges, at times beside something else, so that an artifact does not rule them out."""
    if rng.random() < DISTRACTED:
        _pick(rng, {_add_eyes: 2, _add_artifact: 3})(rng, material, scene)
        # A discharge that nobody could see under the artifact would teach that the artifact is one.
        sizes = np.ptp(TO_CHANNELS @ pattern.data, axis=1)
        (covering,) = background_sizes(TO_CHANNELS[[sizes.argmax()]] @ scene.data, RATE)
        pattern.data[:] *= max(1.0, min(1.4 * covering, LARGEST) / sizes.max())
    scene.add_discharges(pattern, mark)
    return scene


def with_eyes(rng: Rng, material: Material) -> Scene:
    """Blinks and glances."""
    scene = plain(rng, material)
    _add_eyes(rng, material, scene)
    return scene


def with_artifact(rng: Rng, material: Material) -> Scene:
    """Muscle, pops, movement, or a mimic that repeats: ECG, chewing, a popping electrode, a ventilator."""
    scene = plain(rng, material, UNDER_RUNS)
    _add_artifact(rng, material, scene)
    return scene


def photic(rng: Rng, material: Material) -> Scene:
    """Photic driving, which is the brain's own and so is background."""
    scene = plain(rng, material)
    scene.add_artifact(mimics.photic_driving(rng, SECONDS, RATE), Mark(ROLES.background, "simulated"))
    return scene


def calibration(rng: Rng, material: Material) -> Scene:
    """A test signal, alone or over EEG."""
    pattern = mimics.calibration(
        rng,
        SECONDS,
        RATE,
        shape="square" if rng.random() < 0.8 else "sine",
        time_constant=(0.1, 1.0) if rng.random() < 0.5 else None,
        mismatch=(0.1, 1.0),
    )
    scene = plain(rng, material, {**BACKGROUNDS, "suppressed": 60})
    scene.add_artifact(pattern, Mark(ROLES.artifact, "simulated"))
    return scene


def burst_suppression(rng: Rng, material: Material) -> Scene:
    """Bursts of EEG without discharges, between stretches of suppression."""
    kind = _pick(rng, {"slow": 5, "cleaned": 3, "simulated": 2})
    bursts = draw(rng, (0.8, 3.0)) * draw_background(rng, material, kind, SECONDS)
    pattern = background.burst_suppression(
        rng, SECONDS, RATE, bursts=bursts, burst_seconds=(0.7, 2.5), pause_seconds=(1.0, 5.0)
    )
    return Scene.of(pattern.data, Mark(ROLES.background, "simulated", "slow"))


def _periodic_mark(generalized: bool, source: str) -> Mark:
    return Mark(ROLES.generalized if generalized else ROLES.lateralized, source)


def real_clip(rng: Rng, material: Material) -> Scene:
    """A clip that experts call periodic. Which seconds and channels show it is inferred."""
    clip = material.periodic[rng.integers(len(material.periodic))]
    data = clip.data[scalp.MIRRORED] if rng.random() < 0.5 else clip.data
    if rng.random() < (0.1 if clip.generalized else 0.3):
        data = data[FRONT_TO_BACK]
    data = turned(rng.normal(0, 0.05 if clip.generalized else 0.15)) @ data
    found = find_discharges(TO_CHANNELS @ data, RATE)
    speed, start = np.exp(rng.uniform(-0.25, 0.25)), rng.uniform(0, 0.8)
    places = np.arange(start * RATE, data.shape[1], speed)[: round(SECONDS * RATE)]
    scene = Scene.of(interpolate(data, places), Mark(ROLES.background, "inferred", "slow"))
    if rng.random() < 0.4:
        kind = _pick(rng, {"slow": 2, "cleaned": 1})
        other = Scene.of(draw_background(rng, material, kind, scene.seconds), Mark("", ""))
        scene.data += rng.uniform(0.2, 0.7) * np.median(scene.usual / other.usual) * other.data
    scene.mark_muscle()
    mark = _periodic_mark(clip.generalized, "inferred")
    if rng.random() < DISTRACTED / 2:
        _add_eyes(rng, material, scene)
    # The picking may have missed discharges, so no second of these channels counts as background.
    scene.mark(np.outer(~found.spared | clip.generalized, np.ones(scene.seconds, dtype=bool)), None)
    times = (found.times - start) / speed
    scene.mark_discharges(times[times >= 0], found.sizes, mark)
    return scene


def _donor(rng: Rng, material: Material, stretch: tuple[float, float]) -> Donor:
    donors = material.donors
    donor = donors[rng.integers(len(donors))].moved(rng).stretched(draw(rng, stretch))
    return donor.reshaped(rng) if rng.random() < 0.5 else donor


def _size(rng: Rng, scene: Scene, wave: np.ndarray, ratio: tuple[float, float]) -> float:
    """A size in microvolts, drawn as a ratio to the background where `wave` is largest."""
    usual = scene.usual[np.ptp(TO_CHANNELS @ wave, axis=1).argmax()]
    return float(np.clip(draw(rng, ratio) * usual, draw(rng, (30.0, 120.0)), LARGEST))


def periodic_run(rng: Rng, material: Material) -> Scene:
    """A real discharge in a jittered train, which may begin or end within the scene."""
    scene, donor = plain(rng, material, UNDER_RUNS), _donor(rng, material, (0.7, 1.35))
    hertz = draw(rng, (0.45, 2.8))
    length = SECONDS if rng.random() < 0.65 else min(max(rng.uniform(4, 8), 4.5 / hertz), SECONDS)
    start = float(rng.choice([0, SECONDS - length]))
    times = steady_times(rng, start, start + length, hertz, draw(rng, (0.03, 0.3)))
    pattern = implant(rng, donor, times, SECONDS, _size(rng, scene, donor.average, (1.5, 5.0)), rng.random())
    return _distract(rng, material, scene, pattern, _periodic_mark(donor.generalized, "simulated"))


def single_discharges(rng: Rng, material: Material) -> Scene:
    """A real discharge once or twice, mostly made briefer, as spikes between seizures are."""
    scene, donor = plain(rng, material), _donor(rng, material, (0.55, 1.35))
    times = scattered_times(rng, SECONDS + 2.6, 8.0, 3.0)[:2] + 0.2
    size = _size(rng, scene, donor.average, (2.0, 5.0))
    pattern = implant(rng, donor, times, SECONDS, size, 0.8 * rng.random() ** 2)
    return _distract(rng, material, scene, pattern, Mark(ROLES.spike, "simulated"))


def drawn_discharges(rng: Rng, material: Material) -> Scene:
    """Spikes and runs from a formula, for shapes and fields that the few real patients lack."""
    scene, generalized = plain(rng, material), bool(rng.random() < 0.5)
    if rng.random() < 0.55:
        pattern, mark = epileptiform.spikes(rng, SECONDS, RATE, size=1.0), Mark(ROLES.spike, "simulated")
    else:
        pattern = epileptiform.periodic_discharges(rng, SECONDS, RATE, generalized=generalized, size=1.0)
        mark = _periodic_mark(generalized, "simulated")
    pattern.data[:] *= _size(rng, scene, pattern.data, (2.0, 6.0))
    return _distract(rng, material, scene, pattern, mark)


def spike_and_wave(rng: Rng, material: Material) -> Scene:
    """A generalized burst of spike-and-wave, marked as spikes throughout."""
    pattern = epileptiform.spike_and_wave(rng, SECONDS, RATE, hertz=(2.6, 4.5), length=(1.0, 10.0))
    return _distract(rng, material, plain(rng, material), pattern, Mark(ROLES.spike, "simulated", "wave"))


SCENES: dict[Callable[[Rng, Material], Scene], float] = {
    plain: 13,
    with_eyes: 7,
    with_artifact: 18,
    photic: 1.5,
    calibration: 1.5,
    burst_suppression: 4.5,
    real_clip: 13,
    periodic_run: 15,
    single_discharges: 20,
    drawn_discharges: 6,
    spike_and_wave: 2.5,
}
