"""Any detector's probabilities, in the npz layout that `annotate` writes, as decisions to score."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.examples import channel_key
from eegasr.errors import EegasrError
from eegasr.labels.table import canonical_label
from eegasr.npz import StoredArrays, unpack_arrays
from eegasr.scoring.data import labelled_epochs
from eegasr.scoring.decoded import Decoded
from eegasr.settings import require

SUFFIX = ".npz"
ARRAYS = ("channels", "labels", "starts", "epoch", "probabilities", "codes")
MOST_BYTES = 2 << 30
LEAST_PROBABILITY = 1e-30


@dataclass(frozen=True)
class Probabilities:
    """`values[channels, epochs, labels]` for the epochs at `starts`, and `codes` for the chosen labels."""

    channels: tuple[str, ...]
    labels: tuple[str, ...]
    starts: np.ndarray
    epoch: float
    values: np.ndarray
    codes: np.ndarray

    def decoded(self, data: DataDirectory, id: str, epoch: float, hop: float | None) -> Decoded:
        """Each labelled epoch of a recording takes the probabilities at its middle, where there are any."""
        _, examples = labelled_epochs(data, id, self.channels, epoch, hop)
        middles = examples.start + epoch / 2
        column = np.searchsorted(self.starts, middles + 1e-6) - 1
        found = (
            (examples.channel < len(self.channels))
            & (column >= 0)
            & (middles < self.starts[column] + self.epoch)
        )
        cells = examples.channel[found], column[found]
        scores = np.log(np.maximum(self.values[cells], LEAST_PROBABILITY, dtype=np.float64))
        channels = np.array(self.channels)[cells[0]]
        return Decoded.of(id, channels, examples.start[found], epoch, self.labels, self.codes[cells], scores)


def has_probabilities(path: Path) -> bool:
    """Whether a file is an npz with an array of probabilities, and not one of features or weights."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "probabilities.npy" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def load_probabilities(source: Any, name: str, background: str) -> Probabilities:
    """From an npz file, or from an object with its arrays as attributes, such as a `Result`."""
    try:
        if isinstance(source, Path):
            with source.open("rb") as file:
                return _checked(unpack_arrays(file, MOST_BYTES), background)
        arrays = {key: np.asarray(getattr(source, key)) for key in ARRAYS if hasattr(source, key)}
        return _checked(StoredArrays(arrays), background)
    except (EegasrError, OSError) as error:
        raise EegasrError(
            f"{name}: holds no probabilities to score: {error}. Give it the arrays channels, labels, "
            "starts (in seconds) and probabilities[channels, starts, labels]."
        ) from error


def _checked(arrays: Mapping[str, np.ndarray], background: str) -> Probabilities:
    channels, labels, starts, values = (
        arrays[key] for key in ("channels", "labels", "starts", "probabilities")
    )
    require(
        all(names.ndim == 1 and names.dtype.kind == "U" for names in (channels, labels)),
        "channels and labels must be lists of text",
    )
    require(
        starts.ndim == 1 and starts.dtype.kind in "iuf" and len(starts) > 0,
        "starts must be a list of seconds",
    )
    starts = starts.astype(np.float64)
    require(bool(np.isfinite(starts).all() and (np.diff(starts) > 0).all()), "starts must rise")
    shape = (len(channels), len(starts), len(labels))
    require(
        values.shape == shape and values.size > 0, f"probabilities has the shape {values.shape}, not {shape}"
    )
    require(
        values.dtype.kind in "biuf" and bool(values.min() >= 0 and values.max() <= 1 + 1e-4),
        "a probability is not a number from 0 to 1",
    )
    names = [canonical_label(label) for label in labels.tolist()]
    require(len(set(names)) == len(names) and all(names), "a label is empty, or stands twice")
    require(len(set(map(channel_key, channels.tolist()))) == len(channels), "a channel stands twice")
    rest = 1 - values.sum(axis=2, keepdims=True, dtype=np.float32)
    if background not in names and rest.max() > 1e-3:  # A detector may give its targets alone.
        names, values = [*names, background], np.concatenate([values, np.maximum(rest, 0)], axis=2)
    codes = arrays["codes"] if "codes" in arrays else values.argmax(axis=2)
    require(
        codes.shape == shape[:2]
        and codes.dtype.kind in "iu"
        and 0 <= codes.min() <= codes.max() < len(names),
        "codes must give an index into labels for each channel and start",
    )
    return Probabilities(
        tuple(channels.tolist()), tuple(names), starts, _epoch(arrays, starts), values, codes
    )


def _epoch(arrays: Mapping[str, np.ndarray], starts: np.ndarray) -> float:
    if "epoch" not in arrays:
        return float(np.diff(starts).min()) if len(starts) > 1 else 1.0
    epoch = arrays["epoch"]
    require(
        epoch.size == 1 and epoch.dtype.kind in "iuf" and epoch.item() > 0, "epoch must be seconds above 0"
    )
    return float(epoch.item())
