"""Training examples with and without a seizure.

Each begins with a patient, and only then with its class. The patient's missing electrodes, the backgrounds,
the joins and the recorder are drawn alike for both classes, so that only the seizure tells them apart.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from eegasr.recording.electrodes import DOUBLE_BANANA
from eegasr.simulate import (
    artifacts,
    background,
    complexes,
    epileptiform,
    eyes,
    mimics,
    rhythms,
    scalp,
    variants,
)
from eegasr.simulate.compose.amplifier import SMALLER_CAPS
from eegasr.simulate.compose.backgrounds import displace_electrodes
from eegasr.simulate.compose.distractors import loose_electrode, pick
from eegasr.simulate.compose.implants import FRONT_TO_BACK, rotation_matrix
from eegasr.simulate.compose.seizure_material import RATE, TO_PAIRS, Segment, SeizureMaterial
from eegasr.simulate.waves import Pattern, clock, draw, gate, noise, steady_times

Rng = np.random.Generator
Item = TypeVar("Item")

SECONDS = 16
SAMPLES = round(SECONDS * RATE)
SEIZURE, NO_SEIZURE, IN_DOUBT = 1, 0, -1
SEIZURE_SHARE = 0.45
SIMULATED, MOVED = 0.25, 0.25  # The shares of seizures from a formula, and of real ones with a new field.
LOOKALIKE = 0.35  # The share of examples without a seizure that have a rhythm or discharges from a formula.
OWN = 0.3  # The share of backgrounds that are the patient's own.
HARD = 0.15
# The share of backgrounds that are slowed and enlarged, as a young child's or a drugged patient's are.
SLOWED, SLOWED_SPEED, SLOWED_GAIN = 0.3, (0.5, 0.8), (1.0, 5.0)
# Slowing takes away beta and muscle, which such patients have. So a share get those of another background.
WITH_FAST, FAST_SIZE = 0.6, (0.25, 1.0)
LARGEST_SLOWED_RMS = 70.0  # microvolts
BURSTS = 0.08  # The share of examples without a seizure that hold a burst, too short to be one.
STRETCH = 0.28  # Speeds differ from 1 by up to this logarithm.
SMALLEST_RMS, LARGEST_RMS = 8.0, 180.0  # microvolts, of a pattern that is added


class Composed(NamedTuple):
    """The double banana at `RATE`. `truth[seconds]` is the head's class, and `channel_truth` each cell's."""

    signal: np.ndarray
    good: np.ndarray
    truth: np.ndarray
    channel_truth: np.ndarray


def _periodic_run(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    generalized = rng.random() < 0.45
    if rng.random() < 0.5:
        return epileptiform.periodic_discharges(
            rng,
            seconds,
            rate,
            generalized=generalized,
            hertz=(0.6, 2.6),
            width=(0.08, 0.34),
            jitter=(0.03, 0.25),
        ).data
    times = steady_times(rng, 0, seconds, draw(rng, (0.6, 2.3)), draw(rng, (0.04, 0.3)))
    return complexes.complex_train(rng, times, seconds, rate, generalized).data


def _frequent_spikes(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    times = np.sort(rng.uniform(0, seconds, int(draw(rng, (3, 1.4 * seconds)))))
    return complexes.single_complexes(rng, times, seconds, rate, rng.random() < 0.25).data


def _white_noise(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    rows, samples = len(scalp.ELECTRODES), round(seconds * rate)
    return draw(rng, (3.0, 40.0)) * noise(rng, rows, samples, rate, 0.4, 45, rng.uniform(0, 2))


Generator = Callable[[Rng, float, float], np.ndarray]
SEIZURES: dict[Generator, float] = {
    rhythms.evolving_rhythm: 8,
    rhythms.sustained_spike_and_wave: 1,
    rhythms.convulsion: 1,
    rhythms.fast_activity: 1,
}
LOOKALIKES: dict[Generator, float] = {
    rhythms.steady_delta: 5,
    rhythms.steady_alpha: 4,
    rhythms.diffuse_theta_and_beta: 3,
    rhythms.tremor: 0.5,
    _periodic_run: 9,
    _frequent_spikes: 3,
}
SIMULATED_BACKGROUNDS: tuple[Generator, ...] = (
    background.waking,
    background.slow,
    background.sleeping,
    background.suppressed,
    lambda rng, seconds, rate: background.burst_suppression(rng, seconds, rate).data,
    _white_noise,
)
ARTIFACTS: dict[Callable[..., Pattern], float] = {
    partial(eyes.blinks, size=(45.0, 350.0), length=(0.15, 0.55), per_minute=(15.0, 240.0)): 4,
    eyes.glances: 1,
    partial(artifacts.muscle, rms=(15.0, 150.0), length=(2.0, 20.0)): 4,
    partial(artifacts.movement, length=(1.0, 12.0)): 2,
    artifacts.twitches: 1,
    artifacts.pops: 1,
    loose_electrode: 1.5,
    mimics.chewing: 3,
    mimics.popping_electrode: 1.5,
    mimics.ventilator: 1,
    partial(mimics.ecg_pickup, size=(12.0, 130.0), per_minute=(50.0, 170.0)): 2,
}
VARIANTS: dict[Callable[..., Pattern], float] = {
    # At their own size, which on a quiet background is far above that of a lookalike.
    partial(epileptiform.periodic_discharges, hertz=(0.9, 2.6)): 5,
    partial(epileptiform.periodic_discharges, hertz=(0.9, 2.6), generalized=True): 1,
    variants.arches: 2,
    variants.hypersynchrony: 5,
    variants.temporal_theta: 3,
    variants.vertex_waves: 1,
    variants.occipital_transients: 0.5,
    partial(background.sleep_transients, gain=(0.6, 2.5)): 1.5,
    partial(mimics.photic_driving, size=(20.0, 140.0)): 2.5,
    partial(mimics.calibration, mismatch=(0.1, 1.0)): 0.4,
    partial(mimics.calibration, mismatch=(0.1, 1.0), time_constant=(0.1, 1.0)): 0.3,
    partial(mimics.calibration, mismatch=(0.1, 1.0), shape="sine"): 0.3,
}


def compose(rng: Rng, material: SeizureMaterial, with_seizure: bool | None = None) -> Composed:
    """A fresh example of `SECONDS`, by default of either class. The same state gives the same example."""
    seizure = _one_of(rng, material.seizures[pick(rng, material.weights)])
    if with_seizure is None:
        with_seizure = rng.random() < SEIZURE_SHARE
    is_burst = not with_seizure and rng.random() < BURSTS
    start, stop = _span(rng, is_burst)
    if with_seizure or is_burst:
        pattern, is_whole_eeg = _ictal(rng, seizure, start)
    else:
        pattern, is_whole_eeg = _not_ictal(rng, material, seizure)
    under = _background(rng, material, seizure.person)
    ramp = min(draw(rng, (0.3, 2.5)), (stop - start) / 3)
    envelope = gate(clock(SECONDS, RATE), start - 0.3, stop + 0.3, ramp).astype(np.float32)
    data = (_blended if is_whole_eeg else _added)(rng, pattern, under, envelope)
    _add_distractor(rng, data, with_seizure)

    middles, truth = np.arange(SECONDS) + 0.5, np.full(SECONDS, NO_SEIZURE)
    channel_truth = np.full((len(DOUBLE_BANANA), SECONDS), IN_DOUBT)
    if with_seizure:
        truth[(middles > start - 0.7) & (middles < stop + 0.7)] = IN_DOUBT
        truth[(middles > start + 0.5) & (middles < stop - 0.5)] = SEIZURE
    if with_seizure and not is_whole_eeg:
        sizes = _sizes(pattern)
        sizes /= np.sort(sizes)[-3:].mean()
        shows = np.select([sizes > 0.65, sizes < 0.2], [SEIZURE, NO_SEIZURE], IN_DOUBT)
        channel_truth[:, truth == SEIZURE] = shows[:, None]
    return Composed(_recorded(rng, data), _usable(rng, seizure.recorded), truth, channel_truth)


def _one_of(rng: Rng, items: Sequence[Item]) -> Item:
    return items[int(rng.integers(len(items)))]


def _span(rng: Rng, is_burst: bool) -> tuple[float, float]:
    """When the pattern runs: throughout, from an onset, up to an end, or for a short time."""
    before, after, choice = -10.0, SECONDS + 10.0, rng.random()
    if is_burst or choice < 0.12:
        length = rng.uniform(0.6, 4.0) if is_burst else rng.uniform(6, 12)
        start = rng.uniform(0, SECONDS - length)
        return start, start + length
    if choice < 0.42:
        return rng.uniform(1, SECONDS - 5), after
    return before, rng.uniform(5, SECONDS - 1) if choice < 0.52 else after


def _excerpt(rng: Rng, segment: Segment, start: float | None = None, speed: float = 1.0) -> np.ndarray:
    speed *= np.exp(rng.uniform(-STRETCH, STRETCH))
    if start is None:
        start = rng.uniform(0, max(segment.seconds - speed * SECONDS, 1))
    return segment.excerpt(SAMPLES, speed, start)


def _displaced(rng: Rng, data: np.ndarray, is_patient: bool) -> np.ndarray:
    """On another head. A patient's EEG also moves to other lobes, since a few patients cover few places."""
    matrix = displace_electrodes(rng)
    if rng.random() < 0.5:
        matrix = matrix[scalp.MIRRORED]
    if is_patient:
        matrix = matrix @ rotation_matrix(rng.normal(0, 0.2)).astype(np.float32)
        if rng.random() < 0.3:
            matrix = matrix[FRONT_TO_BACK]
        if rng.random() < 0.3:
            matrix = -matrix
    return matrix @ data


def _with_new_field(rng: Rng, data: np.ndarray) -> np.ndarray:
    """The three main sources of the signal alone, at a drawn place."""
    # Favour the band in which seizures lie, over eye movements and muscle.
    band = data[:, 2::2] - 0.75 * data[:, :-2:2]
    band = band[:, 1:] + band[:, :-1]
    band -= band.mean(axis=0)
    sources = np.linalg.eigh(band @ band.T)[1][:, -3:]
    sources *= np.sign(sources[np.abs(sources).argmax(axis=0), [0, 1, 2]])
    return rhythms.source_fields(rng, rng.random() < 0.2, (0.35, 0.25, 0.0)) @ (sources.T @ data)


def _any_background(rng: Rng, material: SeizureMaterial) -> Segment:
    return _one_of(rng, _one_of(rng, _one_of(rng, material.kinds)))


def _background(rng: Rng, material: SeizureMaterial, patient: str) -> np.ndarray:
    """The patient's own, or that of any person of any kind, with the kinds drawn evenly."""
    choice = rng.random()
    if choice < OWN and patient in material.backgrounds:
        segment = _one_of(rng, material.backgrounds[patient])
    elif choice > 0.98:
        return _one_of(rng, SIMULATED_BACKGROUNDS)(rng, SECONDS, RATE).astype(np.float32)
    elif material.hard and rng.random() < HARD:
        segment = _one_of(rng, material.hard)
    else:
        segment = _any_background(rng, material)
    if rng.random() < SLOWED:
        data = _excerpt(rng, segment, speed=draw(rng, SLOWED_SPEED))
        data *= min(draw(rng, SLOWED_GAIN), max(LARGEST_SLOWED_RMS / _rms(data), 1))
        if rng.random() < WITH_FAST:
            other = _excerpt(rng, _any_background(rng, material))
            fast = np.diff(other, prepend=other[:, :1])
            data += fast * np.float32(draw(rng, FAST_SIZE) * _rms(data) / _rms(fast))
    else:
        data = _excerpt(rng, segment)
    return _displaced(rng, data, segment.person in material.seizures)


def _ictal(rng: Rng, seizure: Segment, onset: float) -> tuple[np.ndarray, bool]:
    """A seizure, and whether it comes with its own background."""
    choice = rng.random()
    if choice < SIMULATED:
        return pick(rng, SEIZURES)(rng, SECONDS, RATE), False
    from_onset = onset > 0 and rng.random() < 0.5
    data = _excerpt(rng, seizure, rng.uniform(0, 3) - onset if from_onset else None)
    if choice < SIMULATED + MOVED:
        return _with_new_field(rng, data), False
    return _displaced(rng, data, is_patient=True), True


def _not_ictal(rng: Rng, material: SeizureMaterial, seizure: Segment) -> tuple[np.ndarray, bool]:
    """What takes a seizure's place, or the join would give a seizure away."""
    if rng.random() < LOOKALIKE:
        return pick(rng, LOOKALIKES)(rng, SECONDS, RATE), False
    data, choice = _background(rng, material, seizure.person), rng.random()
    if choice < MOVED:
        return _with_new_field(rng, data), False
    if choice < MOVED + 0.25:  # Size alone makes no seizure.
        data *= float(np.sqrt(_rms(seizure.data[:4000].T) / _rms(data))) * rng.uniform(0.8, 1.5)
    return data, True


def _sizes(data: np.ndarray) -> np.ndarray:
    """The RMS of each pair."""
    return np.sqrt(np.mean((TO_PAIRS @ data[:, ::3]) ** 2, axis=1)) + 1e-3


def _rms(data: np.ndarray) -> float:
    return float(np.sort(_sizes(data))[len(TO_PAIRS) // 2])


def _added(rng: Rng, pattern: np.ndarray, under: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """The pattern on the background, from faint to plain on the pairs where it is largest."""
    sizes, around = _sizes(pattern), _sizes(under)
    largest = np.argsort(sizes)[-3:]
    size = draw(rng, (0.9, 4.5)) * max(around[largest].mean(), 0.8 * np.median(around), SMALLEST_RMS)
    return under + pattern * (envelope * np.float32(min(size, LARGEST_RMS) / sizes[largest].mean()))


def _blended(rng: Rng, eeg: np.ndarray, under: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """One EEG that grows out of another, which mostly goes on beneath it and makes it fainter."""
    during = 0.0 if rng.random() < 0.35 else rng.uniform(0.15, 1.0)
    outside = max(during, draw(rng, (0.3, 1.2)))
    gain = _rms(eeg) / _rms(under) * (outside + (during - outside) * envelope)
    return (eeg * envelope + under * gain) / (1 + during**2) ** 0.5


def _add_distractor(rng: Rng, data: np.ndarray, with_seizure: bool) -> None:
    """An artifact, a normal variant or a periodic run. Over a seizure it must leave the seizure visible."""
    choice = rng.random()
    if choice < 0.3:
        artifact = pick(rng, ARTIFACTS)(rng, SECONDS, RATE).data
        data += artifact * (min(2 * _sizes(data).max() / _sizes(artifact).max(), 1) if with_seizure else 1)
    elif choice < (0.34 if with_seizure else 0.55):
        data += pick(rng, VARIANTS)(rng, SECONDS, RATE).data * draw(rng, (0.8, 1.5)) / (1 + with_seizure)


def _recorded(rng: Rng, data: np.ndarray) -> np.ndarray:
    """The pairs, through some recorder's range, gain and filters."""
    from scipy import fft

    pairs = TO_PAIRS @ data
    if rng.random() < 0.08:
        limit = draw(rng, (250.0, 1000.0))
        pairs = pairs.clip(-limit, limit)
    hertz = np.arange(SAMPLES, dtype=np.float32) / (2 * SECONDS)
    response = rng.lognormal(-0.05, 0.38) * (1 + (hertz / 6) ** 2) ** rng.normal(0, 0.14)
    if rng.random() < 0.4:
        response *= hertz / np.hypot(hertz, draw(rng, (0.3, 1.6)))
    if rng.random() < 0.25:
        response /= np.hypot(1, hertz / draw(rng, (15.0, 50.0)))
    return fft.idct(fft.dct(pairs) * response)


def _usable(rng: Rng, recorded: np.ndarray) -> np.ndarray:
    """`[pairs, seconds]`: less some more electrodes, throughout or for a moment."""

    def having(names: Iterable[str]) -> np.ndarray:
        return np.abs(TO_PAIRS) @ scalp.listed_field(dict.fromkeys(names, 1)) > 0

    good, choice = np.repeat(recorded[:, None], SECONDS, axis=1), rng.random()
    if choice < 0.2:
        good[having(_one_of(rng, (*SMALLER_CAPS, ("CZ",))))] = False
    elif choice < 0.42:
        good[having(rng.permutation(scalp.ELECTRODES)[: _one_of(rng, (1, 1, 1, 2, 2, 2, 3, 3, 8))])] = False
    if rng.random() < 0.1:
        first, lost = rng.integers(SECONDS), [_one_of(rng, scalp.ELECTRODES)]
        good[having(lost if rng.random() < 0.7 else scalp.ELECTRODES), first : first + rng.integers(1, 4)] = (
            False
        )
    return good
