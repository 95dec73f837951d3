"""What differs between recorders: gain, rate, reference, filters, hum, and which electrodes are there."""

import numpy as np

from eegasr.simulate import mimics, scalp
from eegasr.simulate.compose.material import RATE
from eegasr.simulate.compose.scene import ELECTRODES, TO_EARS, Scene
from eegasr.simulate.recording import Simulated
from eegasr.simulate.waves import draw, noise

ALWAYS_KEPT = ("T3", "T5")  # so that one channel is left, whatever is lost
SMALLER_CAPS = (("FP1", "FP2"), ("FP1", "FP2", "CZ"), ("O1", "O2"), ("F3", "F4", "P3", "P4"), ("CZ",))
RATES = (100.0, 128.0, 160.0)


def record(rng: np.random.Generator, scene: Scene) -> Simulated:
    """The scene as some recorder would have saved it."""
    data = scene.data * np.float32(np.exp(rng.uniform(-0.9, 0.9) * rng.random() ** 0.5))
    usual = float(np.median(scene.usual))
    if rng.random() < 0.1:
        data += mimics.mains_hum(rng, scene.seconds, RATE, hertz=float(rng.choice([50, 60]))).data
    if rng.random() < 0.1:
        # With each side against its own ear, the pairs across the midline carry the ears' difference.
        right = rng.choice([-0.01, 0.01]) < scalp.RIGHTWARD
        data[right] += draw(rng, (0.05, 0.25)) * usual * _ear_activity(rng, 1, data.shape[1])
    names = scalp.ELECTRODES
    if rng.random() < 0.3:
        ears = rng.uniform(0.04, 0.12) * usual * _ear_activity(rng, 2, data.shape[1])
        data, names = TO_EARS @ (data - data.mean(axis=0)), ELECTRODES
        data[len(scalp.ELECTRODES) :] += ears
    gone = _lost_electrodes(rng, names)
    kept = tuple(name for name in names if name not in gone)
    data, rate = data[[names.index(name) for name in kept]], RATE
    if rng.random() < 0.6:
        if rng.random() < 0.25:
            rate = float(rng.choice(RATES))
        data = _filtered(rng, data, rate)
    return Simulated(data, rate, kept, scene.events(kept))


def _lost_electrodes(rng: np.random.Generator, names: tuple[str, ...]) -> list[str]:
    if rng.random() < 0.1:
        # A smaller cap lacks the same electrodes on both sides, and often a part of the midline.
        return [*SMALLER_CAPS[rng.integers(len(SMALLER_CAPS))]]
    lost = rng.choice([0, 1, 2, 3, 8], p=[0.6, 0.11, 0.19, 0.07, 0.03])
    return rng.permutation([name for name in names if lost < 8 or name not in ALWAYS_KEPT])[:lost].tolist()


def _filtered(rng: np.random.Generator, data: np.ndarray, rate: float) -> np.ndarray:
    """At a new rate, through analogue filters, which shift phases too."""
    from scipy import fft

    # Mirrored at its end, the signal joins its own start without a step.
    margin, samples = round(RATE), data.shape[1]
    fade = np.linspace(0, 1, 2 * margin, dtype=np.float32)
    bridge = (1 - fade) * data[:, : -2 * margin - 1 : -1] + fade * data[:, 2 * margin - 1 :: -1]
    spectrum = fft.rfft(np.hstack([data, bridge]), norm="forward")
    hertz = fft.rfftfreq(samples + 2 * margin, 1 / RATE)
    response = ((1 + (hertz / 8) ** 2) ** rng.normal(0, 0.14)).astype(complex)
    if rng.random() < 0.5:
        response *= 1j * hertz / (1j * hertz + draw(rng, (0.16, 1.6)))
    if rng.random() < 0.3:
        response /= 1 + 1j * hertz / draw(rng, (15.0, 70.0))
    spectrum *= response.astype(np.complex64)
    resampled = fft.irfft(spectrum, round((samples + 2 * margin) * rate / RATE), norm="forward")
    return resampled[:, : round(samples * rate / RATE)]


def _ear_activity(rng: np.random.Generator, rows: int, samples: int) -> np.ndarray:
    return noise(rng, rows, samples, RATE, 0.5, 35, rng.uniform(0.8, 1.8))
