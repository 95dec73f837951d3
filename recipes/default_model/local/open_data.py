"""The open recordings that the default model is made from and measured on, and their folds."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import loadmat
from scipy.signal import resample_poly

from eegasr.recording.electrodes import canonical_electrode, signal_kind
from eegasr.recording.open import open_recording
from eegasr.simulate.compose.implants import Donor
from eegasr.simulate.compose.material import RATE, Clip, Material, Piece
from eegasr.simulate.discharges import band_pass
from eegasr.simulate.scalp import ELECTRODES

FOLDS = 5
FOLD_SEED = 0
PADDING = {"cleaned": 2.0, "uncleaned": 1.0}  # seconds at the end of each file
SLEEP = (30_630, 52_260)


class Source(NamedTuple):
    """A file of 19-electrode EEG. `kind` is `cleaned`, `uncleaned`, `slow`, `pled` or `gped`."""

    path: Path
    person: str
    kind: str
    side: str = ""
    hertz: float = np.nan


def sources(data: Path) -> Iterator[Source]:
    """The healthy files, and the GROND clips but for the two that its makers reject."""
    for path in sorted(data.glob("eegmat/*.edf")):
        yield Source(path, "eegmat " + path.stem.split("_")[0], "cleaned")
    for path in sorted(data.glob("eegmmidb/*/*.edf")):
        yield Source(path, "eegmmidb " + path.parent.name, "uncleaned")
    with (data / "grond/data/labels/segment_labels.csv").open() as table:
        rows = {row["mat_file"]: row for row in csv.DictReader(table)}
    for path in sorted(data.glob("grond/*/raw_eeg/*.mat")):
        row = rows[path.name.split("_", 2)[2]]
        if row["excluded"] != "True":
            kind = {"lpd": "pled", "gpd": "gped"}.get(row["subtype"], "slow")
            person = "grond " + row["mat_file"].split("_")[0]
            yield Source(path, person, kind, row["laterality"], float(row["expert_freq_hz"] or "nan"))


def read_electrodes(path: Path) -> tuple[np.ndarray, np.ndarray | None, float]:
    """The 19 electrodes as recorded, the ECG if there is one, and their rate."""
    recording = open_recording(path)
    names = [canonical_electrode(signal.label) for signal in recording.signals]
    rows = [names.index(name) for name in ELECTRODES]
    hearts = [row for row, signal in enumerate(recording.signals) if signal_kind(signal.label) == "ecg"]
    data = recording.read(0, rows + hearts[:1], 0, recording.samples(0, rows[0]))
    ecg = data[len(rows) :] if hearts and np.isfinite(data[-1]).all() else None
    return data[: len(rows)], ecg, recording.signals[rows[0]].rate


def at_rate(data: np.ndarray, rate: float, new_rate: float) -> np.ndarray:
    """Resampled. The offsets go first, because the resampler would turn them into ripple."""
    centred = data - data.mean(axis=1, keepdims=True)
    return resample_poly(centred, round(new_rate), round(rate), axis=1, padtype="reflect")


def _smooth(data: np.ndarray, rate: float) -> np.ndarray:
    """At the working rate, without the hum that playing it faster would fold into the EEG."""
    once = band_pass(at_rate(data, rate, RATE), RATE, 0.2, 42.0)
    return band_pass(once, RATE, 0.2, 42.0).astype(np.float32)


def load_material(data: Path) -> Material:
    """Everything that examples are composed from. The recording in ifcn6 is no part of it."""
    material = Material()
    for source in sources(data):
        electrodes, ecg, rate = read_electrodes(source.path)
        kept = slice(electrodes.shape[1] - round(PADDING.get(source.kind, 0) * rate))
        eeg = _smooth(electrodes[:, kept], rate)
        eeg -= np.median(eeg, axis=0)
        if source.kind in ("pled", "gped"):
            generalized = source.kind == "gped"
            material.periodic.append(Clip(source.person, eeg, generalized, Donor.of(eeg, RATE, generalized)))
        else:
            getattr(material, source.kind).append(Piece(source.person, eeg))
        if ecg is not None and _shows_beats(lead := _smooth(ecg[:, kept], rate)):
            material.ecg.append(Piece(source.person, lead))

    # Neither the one sleeper nor the EOG is ever tested on, so their parts may go to different folds.
    night = open_recording(data / "sleep_edf/SC4001E0-PSG.edf")
    rate = night.signals[0].rate
    asleep = _smooth(night.read(0, [0, 1], round(SLEEP[0] * rate), round((SLEEP[1] - SLEEP[0]) * rate)), rate)
    material.sleep.extend(
        Piece(f"sleep {n:02}", part) for n, part in enumerate(np.array_split(asleep, 40, 1))
    )
    vertical, horizontal = (loadmat(data / f"klados_eog/{name}.mat") for name in ("VEOG", "HEOG"))
    for number in range(1, 55):
        eog = np.vstack([vertical[f"veog_{number}"], horizontal[f"heog_{number}"]])
        material.eog.append(Piece(f"eog {number:02}", _smooth(eog, RATE)))
    return material


def _shows_beats(lead: np.ndarray) -> bool:
    """Whether nearly every two seconds hold a sharp peak of about one size."""
    sharp = np.abs(band_pass(lead[0], RATE, 5.0, 30.0))
    peaks = np.array([part.max() for part in np.array_split(sharp, int(len(sharp) / RATE / 2))])
    return bool(peaks.min() > 5 * np.median(sharp) and peaks.max() < 2.5 * peaks.min())


def folds_of(material: Material) -> list[set[str]]:
    """The people of each fold."""
    return material.deal(FOLDS, FOLD_SEED)
