"""Rhythms from a formula, of no particular size: seizures, which evolve, and steady ones, which are none."""

import numpy as np

from eegasr.simulate import scalp
from eegasr.simulate.artifacts import muscle_noise
from eegasr.simulate.complexes import complex_train
from eegasr.simulate.eyes import vertical_field
from eegasr.simulate.waves import bump, draw, spread_over

Rng = np.random.Generator
CYCLE_SAMPLES = 128
FOCI = (*scalp.ELECTRODES, *("T3", "T4", "F7", "F8") * 2, "T5", "T6")  # Temporal ones are the commonest.
GENERALIZED_MAXIMA = ("F3", "F3", "FZ", "C3", "F7", "P3")


def source_fields(rng: Rng, generalized: bool, scatter: tuple[float, ...]) -> np.ndarray:
    """`[19, sources]`: the fields of sources that lie so far from one centre, on one side or on both."""
    centre = scalp.near(rng, str(rng.choice(GENERALIZED_MAXIMA if generalized else FOCI)), 0.2)
    field = scalp.symmetric_field if generalized else scalp.focal_field
    spread = rng.uniform(0.7, 1.3) if generalized else rng.uniform(0.4, 0.85)
    fields = np.stack([field(centre + rng.normal(0, distance, 3), spread) for distance in scatter], axis=1)
    return (fields * rng.lognormal(0, 0.08, (len(fields), 1))).astype(np.float32)


def _drift(rng: Rng, samples: int, rate: float, hertz: float) -> np.ndarray:
    """A curve of about unit size that takes a new random value `hertz` times a second."""
    knots = int(samples / rate * hertz) + 2
    return np.interp(np.linspace(0, knots - 1, samples), np.arange(knots), rng.normal(0, 1, knots))


def _cycle(rng: Rng, sharp: bool) -> np.ndarray:
    """One period of a lopsided wave, perhaps with a sharp peak, of RMS 1."""
    phase = np.arange(CYCLE_SAMPLES) / CYCLE_SAMPLES
    wave = np.sin(2 * np.pi * phase + rng.uniform(0, 0.9) * np.sin(2 * np.pi * (phase + rng.random())))
    if sharp:
        width, peak = draw(rng, (0.03, 0.1)), rng.uniform(0.3, 0.6)
        spike = bump(phase, peak, width) - rng.uniform(0, 0.8) * bump(phase, peak + 2.2 * width, 1.3 * width)
        wave = rng.uniform(0.2, 1) * np.roll(wave, rng.integers(CYCLE_SAMPLES)) - rng.uniform(1, 2.5) * spike
    return (wave - wave.mean()) / wave.std()


def _repeated(cycle: np.ndarray, phase: np.ndarray) -> np.ndarray:
    return cycle[(phase * CYCLE_SAMPLES).astype(int) % CYCLE_SAMPLES]


def _rhythm(
    rng: Rng, hertz: np.ndarray, rate: float, sharp: bool, generalized: bool, spreading: float, waxing: float
) -> np.ndarray:
    """Three sources at the frequency `hertz[samples]`. The furthest one grows by the share `spreading`."""
    samples, phase, main = len(hertz), np.cumsum(hertz) / rate, _cycle(rng, sharp)
    sources = np.empty((3, samples), np.float32)
    sources[0] = _repeated(main, phase)
    for source in sources[1:]:
        cycle = main if rng.random() < 0.5 else _cycle(rng, sharp and rng.random() < 0.5)
        lag = rng.normal(0, 0.18) + rng.uniform(0, 0.12) * _drift(rng, samples, rate, 1.0)
        source[:] = rng.uniform(0.15, 0.7) * _repeated(cycle, phase + lag)
    for source in sources:
        by_cycle = rng.uniform(0.05, 0.25) * _drift(rng, samples, rate, hertz[0])
        source *= np.exp(waxing * _drift(rng, samples, rate, 0.7) + by_cycle)
    sources[2] *= 1 + spreading * np.linspace(-1, 1, samples)
    return source_fields(rng, generalized, (0.0, 0.25, 0.25 + 0.3 * spreading)) @ sources


def _frequency(
    rng: Rng, seconds: float, rate: float, middle: float, change: float, jitter: float
) -> np.ndarray:
    """Hertz at each sample. Its logarithm changes by `change` from end to end, and by `jitter` each cycle."""
    samples = round(seconds * rate)
    slow = change * np.linspace(-0.5, 0.5, samples) + rng.uniform(0, 0.06) * _drift(rng, samples, rate, 0.3)
    return middle * np.exp(slow + jitter * _drift(rng, samples, rate, middle))


def evolving_rhythm(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """A seizure's rhythm, which spreads, and mostly grows as it slows."""
    middle = draw(rng, (1.6, 7.0) if rng.random() < 0.88 else (7.0, 18.0))
    # Only a marked change tells it from alpha, from spindles, or from rhythmic delta.
    least = 0.2 if 3 < middle < 6 else 0.5 if middle < 7 else 0.9
    change = rng.uniform(least, 1.2) * (-1 if rng.random() < 0.8 else 1)
    hertz = _frequency(rng, seconds, rate, middle, change, draw(rng, (0.02, 0.14)))
    sharp = rng.random() < (0.7 if middle < 4 else 0.35 if middle < 9 else 0)
    data = _rhythm(rng, hertz, rate, sharp, rng.random() < 0.2, rng.random(), 0.25)
    return data * np.exp(
        rng.normal(-0.7 * change, 0.4) * np.linspace(-0.5, 0.5, len(hertz), dtype=np.float32)
    )


def fast_activity(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """A tonic seizure's fast activity, which is widespread, and grows as it slows."""
    middle, change = draw(rng, (11.0, 22.0)), -rng.uniform(0.15, 0.6)
    generalized = rng.random() < 0.7
    frequencies = (_frequency(rng, seconds, rate, middle, change, 0.12) for _ in range(3))
    data = np.sum([_rhythm(rng, hertz, rate, False, generalized, 0.5, 0.2) for hertz in frequencies], axis=0)
    return data * np.exp(rng.uniform(0.3, 1.2) * np.linspace(-0.5, 0.5, data.shape[1], dtype=np.float32))


def sustained_spike_and_wave(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """Spike-and-wave that is too fast to be periodic, as in an absence."""
    hertz = _frequency(
        rng, seconds, rate, draw(rng, (2.8, 4.2)), -rng.uniform(0, 0.35), draw(rng, (0.02, 0.12))
    )
    times = np.flatnonzero(np.diff(np.floor(np.cumsum(hertz) / rate))) / rate
    return complex_train(rng, times, seconds, rate, rng.random() < 0.7).data


def convulsion(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """Tonic muscle that breaks into ever slower clonic bursts, over discharges."""
    hertz = _frequency(rng, seconds, rate, draw(rng, (1.7, 5.3)), -rng.uniform(0.5, 1.2), 0.08)
    since_jerk = np.cumsum(hertz) / rate % 1 / hertz
    depth = np.minimum(rng.uniform(0.5, 1.2) + np.linspace(0, 1, len(hertz)), 1)
    envelope = 1 - depth * (1 - np.exp(-((since_jerk / draw(rng, (0.04, 0.1))) ** 2)))
    field = 0.3 + scalp.symmetric_field(scalp.near(rng, "T3", 0.3), 0.8)
    muscle = muscle_noise(rng, len(hertz), rate, field) * envelope.astype(np.float32)
    discharges = _rhythm(rng, hertz, rate, True, True, 0.0, 0.25)
    return muscle / muscle.std() + draw(rng, (0.4, 3.0)) * discharges / discharges.std()


def steady_delta(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """Rhythmic delta, lateralized or generalized."""
    hertz = _frequency(rng, seconds, rate, draw(rng, (1.0, 3.4)), 0.0, draw(rng, (0.02, 0.25)))
    return _rhythm(rng, hertz, rate, False, rng.random() < 0.5, 0.0, 0.45)


def steady_alpha(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """A prominent alpha or mu rhythm, which waxes and wanes."""
    samples, middle = round(seconds * rate), draw(rng, (7.5, 12.5))
    centre = str(rng.choice(["O1", "O1", "O2", "P3", "T5", "C3", "C4"]))
    field_of = scalp.focal_field if centre[0] == "C" and rng.random() < 0.5 else scalp.symmetric_field
    data = np.zeros((len(scalp.ELECTRODES), samples), np.float32)
    for _ in range(3):
        field = field_of(scalp.near(rng, centre, 0.2), rng.uniform(0.45, 0.9))
        phase = np.cumsum(middle * (1 + 0.05 * _drift(rng, samples, rate, 2.0))) / rate
        wave = np.sin(2 * np.pi * phase) * np.exp(0.5 * _drift(rng, samples, rate, 1.0))
        data += spread_over(field * np.exp(rng.normal(0, 0.3) * scalp.RIGHTWARD), wave)
    return data


def diffuse_theta_and_beta(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """The waking rhythms of a young child, or of a patient on sedatives: many sources, out of step."""
    samples = round(seconds * rate)
    data = np.zeros((len(scalp.ELECTRODES), samples), np.float32)
    for band, size in (((4.0, 7.5), 1.0), ((13.0, 25.0), draw(rng, (0.15, 1.5)))):
        middle = draw(rng, band)
        for _ in range(5):
            field = scalp.symmetric_field if rng.random() < 0.5 else scalp.focal_field
            phase = np.cumsum(middle * (1 + 0.1 * _drift(rng, samples, rate, middle / 3))) / rate
            wave = np.sin(2 * np.pi * phase) * np.exp(0.5 * _drift(rng, samples, rate, middle / 6))
            centre = scalp.near(rng, str(rng.choice(scalp.ELECTRODES)), 0.2)
            data += spread_over(size * field(centre, rng.uniform(0.45, 0.9)), wave)
    return data


def tremor(rng: Rng, seconds: float, rate: float) -> np.ndarray:
    """A rhythm from outside the brain: fluttering eyelids, or the shaking of a few scattered electrodes."""
    hertz = _frequency(rng, seconds, rate, draw(rng, (1.5, 7.0)), 0.0, draw(rng, (0.04, 0.12)))
    count = len(scalp.ELECTRODES)
    shaken = np.where(rng.permutation(count) < draw(rng, (1.0, 8.0)), rng.normal(0, 1, count), 0)
    wave = _repeated(_cycle(rng, rng.random() < 0.2), np.cumsum(hertz) / rate)
    wave = wave * np.exp(0.45 * _drift(rng, len(hertz), rate, 0.8))
    return spread_over(vertical_field(rng) if rng.random() < 0.4 else shaken, wave)
