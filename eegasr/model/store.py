"""A folder of `model.json` and `.npz` arrays, with no pickles. It knows nothing of what they mean."""

import hashlib
import io
import json
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from eegasr.errors import EegasrError
from eegasr.files import Marker, check_replaceable, whole_folder
from eegasr.npz import StoredArrays, pack_arrays, unpack_arrays
from eegasr.settings import build_settings, require

MARKER = "model.json"
OURS = Marker(MARKER, ("format_version", "labels", "config", "sha256"))
MONTAGE_FILE = "montage.txt"
FORMAT_VERSION = 2
MOST_JSON_BYTES = 16 << 20
MOST_PART_BYTES = 1 << 30
LARGEST_VALUE = 1e36


class NewerFormat(EegasrError):
    """A later release wrote the model."""


@dataclass(frozen=True)
class Description:
    """The content of `model.json`. Format 2 adds keys to the config, whose defaults are format 1's ways."""

    format_version: int
    labels: tuple[str, ...]
    config: dict[str, Any]
    training: dict[str, Any]
    sha256: dict[str, str]

    def digest(self) -> str:
        """A short name for all that decides the model's labels."""
        identity = json.dumps([self.labels, self.config, self.sha256], sort_keys=True)
        return hashlib.sha256(identity.encode()).hexdigest()[:8]


def default_model_folder() -> Path:
    """The shipped model: inside an installed package, or beside a checked-out one."""
    package = Path(__file__).parents[1]
    installed = package / "default_model"
    return installed if installed.is_dir() else package.parent / "models" / "default"


def check_target(folder: Path) -> None:
    """Refuse, before any work, a folder that a model may not be saved in."""
    check_replaceable(folder, OURS)


def write_folder(
    folder: Path,
    facts: Mapping[str, Any],
    parts: Mapping[str, Mapping[str, np.ndarray]],
    montage_file: Path | None,
    known_parts: Iterable[str],
) -> None:
    """Write `folder`, replacing only an earlier model. Equal models give equal bytes."""
    with whole_folder(folder, OURS) as partial:
        if montage_file:
            shutil.copyfile(montage_file, partial / MONTAGE_FILE)
        digests = {}
        for name, arrays in parts.items():
            content = pack_arrays(arrays)
            (partial / f"{name}.npz").write_bytes(content)
            digests[name] = hashlib.sha256(content).hexdigest()
        description = {"format_version": FORMAT_VERSION, **facts, "sha256": digests}
        (partial / MARKER).write_text(json.dumps(description, indent=1) + "\n", encoding="utf-8")
    for name in set(known_parts) - set(parts):
        (folder / f"{name}.npz").unlink(missing_ok=True)  # The replaced model's.


def read_description(folder: Path) -> Description:
    """The folder's `model.json`. An error gives the cause alone."""
    try:
        values = json.loads(_read_bytes(folder / MARKER, MOST_JSON_BYTES).decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise EegasrError(f"{MARKER} is not JSON") from error
    require(isinstance(values, dict), f"{MARKER} is no table")
    version = values.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NewerFormat(
            f"{folder}: has model format {version}; this eegasr reads up to {FORMAT_VERSION}. Upgrade eegasr."
        )
    keys = [field.name for field in fields(Description)]
    for key in keys:
        require(key in values, f"'{key}' is missing")
    return build_settings(Description, {key: values[key] for key in keys})


def read_part(folder: Path, name: str, digest: str) -> StoredArrays:
    """The arrays of one part. An error gives the cause alone."""
    path = folder / f"{name}.npz"
    require(name.isidentifier() and len(name) < 100 and path.is_file(), f"{name}.npz is missing")
    content = _read_bytes(path, MOST_PART_BYTES)
    require(hashlib.sha256(content).hexdigest() == digest, f"{path.name} does not match its checksum")
    try:
        arrays = unpack_arrays(io.BytesIO(content), MOST_PART_BYTES)
        for key, array in arrays.items():
            _check_numbers(key, array)
        return arrays
    except EegasrError as error:
        raise EegasrError(f"{path.name}: {error}") from error


def _check_numbers(name: str, array: np.ndarray) -> None:
    """Scoring is done in single precision, which must hold each value with room to spare."""
    if array.dtype.kind == "f":
        require(array.dtype.isnative and array.itemsize in (4, 8), f"'{name}' has the type {array.dtype}")
        largest = float(np.abs(array).max(initial=0, where=np.isfinite(array)))
        require(largest <= LARGEST_VALUE, f"'{name}' holds {largest:g}, and the limit is {LARGEST_VALUE:g}")


def _read_bytes(path: Path, most: int) -> bytes:
    try:
        size = path.stat().st_size
        require(size <= most, f"{path.name} has {size:,} bytes, and the limit is {most:,}")
        return path.read_bytes()
    except OSError as error:
        raise EegasrError(f"{path.name} cannot be read: {error.strerror}") from error
