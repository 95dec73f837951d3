"""HMS's layout: Parquet files with a few NaN, and overlapping rows of votes in train.csv."""

from pathlib import Path

import numpy as np

from eegasr.corpus.mock.folder import simulated_folder
from eegasr.errors import EegasrError
from eegasr.labels.table import Cell, write_table
from eegasr.simulate import background, epileptiform, mimics, scalp

RATE = 200.0
SIGNALS = (*(name.capitalize() for name in scalp.ELECTRODES), "EKG")
CLASSES = ("Seizure", "LPD", "GPD", "LRDA", "GRDA", "Other")
COLUMNS = (
    *("eeg_id", "eeg_sub_id", "eeg_label_offset_seconds"),
    *("spectrogram_id", "spectrogram_sub_id", "spectrogram_label_offset_seconds"),
    *("label_id", "patient_id", "expert_consensus"),
    *(f"{name.lower()}_vote" for name in CLASSES),
)
OFFSETS = (0.0, 2.0, 6.0)
ROW_SECONDS = 50.0


def write_corpus(folder: Path, seed: int = 0, recordings: int = 24) -> None:
    """Recordings of the six classes in turn. The first two are of one patient."""
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise EegasrError(
            f"{folder}: Parquet files need pyarrow. Run: pip install 'eegasr[tables]'"
        ) from error
    rng = np.random.default_rng(seed)
    seconds = ROW_SECONDS + OFFSETS[-1]
    rows: list[list[Cell]] = []
    with simulated_folder(folder, "HMS", seed) as partial:
        (partial / "train_eegs").mkdir()
        for number in range(recordings):
            eeg_id, consensus = 1000 + number, CLASSES[number % len(CLASSES)]
            heart = mimics.heart_trace(rng, seconds, RATE)[0]
            data = np.vstack([_eeg(rng, consensus, seconds), heart], dtype=np.float32)
            data[:, rng.integers(data.shape[1])] = np.nan
            table = pyarrow.table(dict(zip(SIGNALS, data, strict=True)))
            pyarrow.parquet.write_table(table, partial / "train_eegs" / f"{eeg_id}.parquet")
            votes = [3 if name == consensus else 0 for name in CLASSES]
            for sub_id, offset in enumerate(OFFSETS):
                place: list[Cell] = [eeg_id, sub_id, f"{offset:.1f}"]
                rows.append([*place, *place, len(rows), max(number, 1), consensus, *votes])
        write_table(partial / "train.csv", COLUMNS, rows)


def _eeg(rng: np.random.Generator, consensus: str, seconds: float) -> np.ndarray:
    if consensus == "Other":
        return background.waking(rng, seconds, RATE)
    if consensus in ("LRDA", "GRDA"):
        rhythmic = background.slow(rng, seconds, RATE, rms=(8.0, 12.0), rhythm_rms=(30.0, 45.0))
        if consensus == "LRDA":
            spared = scalp.RIGHTWARD * rng.choice([-1, 1]) > -0.1
            rhythmic[spared] = background.waking(rng, seconds, RATE)[spared]
        return rhythmic
    if consensus == "Seizure":
        pattern = epileptiform.spike_and_wave(rng, seconds, RATE, length=seconds - 2)
    else:
        pattern = epileptiform.periodic_discharges(rng, seconds, RATE, generalized=consensus == "GPD")
    return background.slow(rng, seconds, RATE, rms=(8.0, 12.0), rhythm_rms=0.0) + pattern.data
