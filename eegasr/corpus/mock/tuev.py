"""TUEV's layout, with its habits: sparse one-second rows off the grid, unsorted, some of them twice."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from eegasr.corpus.importers.base import ROLES
from eegasr.corpus.mock.folder import simulated_folder
from eegasr.labels.event import Event
from eegasr.labels.formats.htk import channel_stem
from eegasr.labels.formats.registry import LabelFile, write_labels
from eegasr.recording.write import write_edf
from eegasr.simulate.recording import Simulated, simulate_recording

SHARE_OF_BACKGROUND = 0.2
REPEATED_ROWS = 3


def write_corpus(folder: Path, seed: int = 0, train: int = 16, held: int = 14, seconds: float = 30.0) -> None:
    """`train` and `held` recordings, each with its .rec and .lab files. Every fifth lacks the ears."""
    rng = np.random.default_rng(seed)
    with simulated_folder(folder, "TUEV", seed) as partial:
        for number in range(train + held):
            simulated = simulate_recording(int(rng.integers(2**31)), seconds, ears=number % 5 != 4)
            # Two files for the first patient and the first examination, as some have in the corpus.
            if number < train:
                patient = f"{max(number, 1):08d}"
                session = 2 if number == 1 else 1
                path = partial / "edf" / "train" / patient / f"{patient}_{session:08d}.edf"
            else:
                exam, label = f"{max(number - train, 1):03d}", rng.choice(ROLES.order)
                part = "1" if number == train + 1 else ""
                path = partial / "edf" / "eval" / exam / f"{label}_{exam}_a_{part}.edf"
            shift = int(rng.integers(10)) / 10
            write_tuh_edf(path, simulated, shift)
            _write_rows(path, _sparse_rows(rng, simulated, shift, seconds))


def write_tuh_edf(path: Path, simulated: Simulated, shift: float = 0.0) -> None:
    """The signals under TUH's names, `shift` seconds late."""
    late = np.pad(simulated.data, ((0, 0), (round(shift * simulated.rate), 0)), mode="reflect")
    labels = [f"EEG {label.replace('ECG', 'EKG1')}-REF" for label in simulated.labels]
    write_edf(path, late[:, : simulated.data.shape[1]], simulated.rate, labels)


def _sparse_rows(rng: np.random.Generator, simulated: Simulated, shift: float, seconds: float) -> list[Event]:
    rows = [
        replace(event, start=second + shift, stop=second + shift + 1)
        for event in simulated.events
        for second in range(int(event.start), min(int(event.stop), int(seconds) - 1))
        if event.label != ROLES.background or rng.random() < SHARE_OF_BACKGROUND
    ]
    rows += rows[:REPEATED_ROWS]
    return [rows[index] for index in rng.permutation(len(rows))]


def _write_rows(recording: Path, rows: list[Event]) -> None:
    write_labels(recording.with_suffix(".rec"), LabelFile(rows))
    for channel in {row.channel for row in rows}:
        path = recording.with_name(f"{channel_stem(recording.stem, channel)}.lab")
        write_labels(path, LabelFile(rows), "tuev-lab")
