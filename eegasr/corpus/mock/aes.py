"""The American Epilepsy Society's layout, with a weak change planted before seizures."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegasr.corpus.importers.aes import LABELS, UNLABELLED
from eegasr.corpus.mock.folder import simulated_folder
from eegasr.labels.table import write_table
from eegasr.simulate.waves import noise

RATES = {"Dog": 399.609756097561, "Patient": 5000.0}
CLIPS_PER_HOUR = 6
MICROVOLTS = 40.0
PLANTED_BAND = (18.0, 26.0)
ANSWERS = "test_answers.csv"


def write_corpus(
    folder: Path,
    seed: int = 0,
    *,
    subjects: Sequence[str] = ("Dog_1", "Dog_2"),
    hours: tuple[int, int] = (6, 4),
    test_clips: int = 6,
    seconds: float = 60.0,
    electrodes: int = 4,
    change: float = 0.15,
) -> None:
    """For each subject, `hours` of interictal and of preictal clips, and unlabelled test clips.

    Preictal clips gain a beta rhythm on half of the electrodes, of `change` times the background's RMS.
    The clips of an hour share a spectrum of their own, so a split that parts them scores above chance
    even with no change. The test clips' true classes go to test_answers.csv, which Kaggle does not give.
    """
    rng = np.random.default_rng(seed)
    answers = []
    with simulated_folder(folder, "the American Epilepsy Society's contest", seed) as partial:
        for subject in subjects:
            (partial / subject).mkdir()
            rate = RATES[subject.split("_")[0]]
            shape = (electrodes, round(seconds * rate))
            for preictal, (kind, count) in enumerate(zip(LABELS, hours, strict=True)):
                for hour in range(count):
                    state = _state(rng, electrodes)
                    for place in range(1, CLIPS_PER_HOUR + 1):
                        data = _clip(rng, shape, rate, state, change * preictal)
                        _write_clip(partial / subject, kind, hour * CLIPS_PER_HOUR + place, data, rate, place)
            for number, preictal in enumerate((rng.permutation(test_clips) % 2).tolist(), 1):
                data = _clip(rng, shape, rate, _state(rng, electrodes), change * preictal)
                answers.append(
                    [_write_clip(partial / subject, UNLABELLED, number, data, rate).name, preictal]
                )
        write_table(partial / ANSWERS, ("clip", LABELS[1]), answers)


def _state(rng: np.random.Generator, electrodes: int) -> np.ndarray:
    """Each electrode's gain, and the slope of its spectrum."""
    return np.stack([rng.lognormal(0, 0.15, electrodes), rng.normal(1.5, 0.1, electrodes)], axis=1)


def _clip(
    rng: np.random.Generator, shape: tuple[int, int], rate: float, state: np.ndarray, change: float
) -> np.ndarray:
    data = np.empty(shape, np.int16)
    for electrode, (gain, slope) in enumerate(state):
        trace = noise(rng, 1, shape[1], rate, 1.0, 150.0, slope)[0]
        if change and electrode < len(state) / 2:
            trace += change * noise(rng, 1, shape[1], rate, *PLANTED_BAND)[0]
        data[electrode] = np.rint(MICROVOLTS * gain * trace)
    return data


def _write_clip(folder: Path, kind: str, number: int, data: np.ndarray, rate: float, place: int = 0) -> Path:
    from scipy.io import savemat

    clip = {
        "data": data,
        "data_length_sec": round(data.shape[1] / rate),
        "sampling_frequency": rate,
        "channels": np.array([f"c{electrode + 1:03d}" for electrode in range(len(data))], dtype=object),
        **({"sequence": place} if place else {}),
    }
    path = folder / f"{folder.name}_{kind}_segment_{number:04d}.mat"
    savemat(path, {f"{kind}_segment_{number}": clip})
    return path
