"""What differs between recorders: gain, filters, hum, and which electrodes are there."""

import numpy as np

from eegasr.simulate import mimics, scalp
from eegasr.simulate.compose.material import RATE
from eegasr.simulate.compose.scene import ELECTRODES, TO_EARS, Scene
from eegasr.simulate.recording import Simulated
from eegasr.simulate.waves import noise

ALWAYS_KEPT = ("T3", "T5")  # so that one channel is left, whatever is lost


def record(rng: np.random.Generator, scene: Scene) -> Simulated:
    """The scene as some recorder would have saved it."""
    from scipy.ndimage import gaussian_filter1d

    data = scene.data * np.exp(rng.uniform(-0.7, 0.7) * rng.random() ** 0.5)
    if rng.random() < 0.4:
        data = data + rng.uniform(-0.6, 0.8) * (data - gaussian_filter1d(data, 0.012 * RATE, axis=1))
    if rng.random() < 0.1:
        data = data + mimics.mains_hum(rng, scene.seconds, RATE, hertz=float(rng.choice([50, 60]))).data
    names = scalp.ELECTRODES
    if rng.random() < 0.3:
        own = rng.uniform(0.3, 1.0) * np.median(scene.usual) / 8 * _ear_activity(rng, data.shape[1])
        data, names = TO_EARS @ (data - np.median(data, axis=0)), ELECTRODES
        data[len(scalp.ELECTRODES) :] += own
    lost = rng.choice([0, 1, 2, 3, 8], p=[0.73, 0.08, 0.12, 0.04, 0.03])
    gone = rng.permutation([name for name in names if lost < 8 or name not in ALWAYS_KEPT])[:lost]
    kept = tuple(name for name in names if name not in gone)
    return Simulated(data[[names.index(name) for name in kept]], RATE, kept, scene.events(kept))


def _ear_activity(rng: np.random.Generator, samples: int) -> np.ndarray:
    return noise(rng, len(ELECTRODES) - len(scalp.ELECTRODES), samples, RATE, 0.5, 35, rng.uniform(0.8, 1.8))
