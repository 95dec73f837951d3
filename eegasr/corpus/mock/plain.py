"""The corpus `simulated`: EDF files with every channel-second labelled in a table beside each."""

from pathlib import Path

from eegasr.corpus.mock.folder import simulated_folder
from eegasr.labels.formats.registry import LabelFile, write_labels
from eegasr.recording.write import write_edf
from eegasr.simulate.recording import simulate_recording


def write_corpus(folder: Path, seed: int = 0, patients: int = 24, seconds: float = 60.0) -> None:
    """One recording for each patient, with all six labels."""
    with simulated_folder(folder, "'eegasr prepare folder'", seed) as partial:
        for patient in range(patients):
            simulated = simulate_recording(1000 * (seed + 1) + patient, seconds)
            path = partial / f"sim{patient + 1:03d}.edf"
            write_edf(path, simulated.data, simulated.rate, simulated.labels)
            write_labels(path.with_suffix(".csv"), LabelFile(simulated.events, seconds))
