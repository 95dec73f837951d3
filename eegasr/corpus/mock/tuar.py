"""TUAR's layout: only the artifacts have rows, and some files have a table of seizures."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from eegasr.corpus.importers.base import ROLES
from eegasr.corpus.mock.folder import simulated_folder
from eegasr.corpus.mock.tuev import write_tuh_edf
from eegasr.labels.formats.registry import LabelFile, write_labels
from eegasr.simulate.recording import simulate_recording

ARTIFACT_NAMES = {ROLES.eyes: ("eyem",), ROLES.artifact: ("musc", "chew", "eyem_musc", "musc_elec")}


def write_corpus(folder: Path, seed: int = 0, patients: int = 6, seconds: float = 30.0) -> None:
    """One file for each patient. In every other one, the generalized run stands in for a seizure."""
    rng = np.random.default_rng(seed)
    with simulated_folder(folder, "TUAR", seed) as partial:
        for number in range(patients):
            ears = number % 3 != 2
            simulated = simulate_recording(int(rng.integers(2**31)), seconds, ears=ears)
            montage = "01_tcp_ar" if ears else "03_tcp_ar_a"
            path = partial / "edf" / montage / f"{number + 1:08d}_s001_t000.edf"
            write_tuh_edf(path, simulated)
            artifacts = [
                replace(event, label=str(rng.choice(ARTIFACT_NAMES[event.label])))
                for event in simulated.events
                if event.label in ARTIFACT_NAMES
            ]
            write_labels(path.with_suffix(".csv"), LabelFile(artifacts, seconds))
            if number % 2:
                seizure = [replace(e, label="gnsz") for e in simulated.events if e.label == ROLES.generalized]
                write_labels(path.with_name(f"{path.stem}_seiz.csv"), LabelFile(seizure, seconds))
