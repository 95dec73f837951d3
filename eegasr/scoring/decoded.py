"""What `eegasr decode` stores: a label and a row of scores for each labelled span."""

import dataclasses
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegasr.errors import EegasrError
from eegasr.files import whole_folder
from eegasr.labels.roles import LabelRoles
from eegasr.settings import build_settings

MARKER = "decoded.json"
FORMAT_VERSION = 1
_ARRAY_TYPES = {
    "channels": str,
    "starts": np.float64,
    "stops": np.float64,
    "predicted": str,
    "scores": np.float32,
}


@dataclass(frozen=True)
class Decoded:
    """One recording's decisions, in parallel arrays with a row per span.

    `channels` holds names, empty for a decision about the whole head. `scores[span, label]` are logs:
    likelihoods from the HMMs alone, probabilities otherwise.
    """

    id: str
    channels: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    predicted: np.ndarray
    scores: np.ndarray


@dataclass(frozen=True)
class DecodedFolder:
    """The output of one `decode`. Iterating reads one recording at a time.

    Scoring uses these keys of `about`: `epoch` and `hop` (how the spans were cut), `model`, `raw` and
    `warnings`.
    """

    path: Path
    labels: tuple[str, ...]
    roles: LabelRoles
    about: Mapping[str, Any]
    ids: tuple[str, ...]

    def __iter__(self) -> Iterator[Decoded]:
        return map(self.recording, range(len(self.ids)))

    def with_labels(self, labels: Sequence[str]) -> Iterator[Decoded]:
        """The recordings with a column of scores for each of `labels`."""
        for recording in self:
            yield dataclasses.replace(recording, scores=widen_scores(recording.scores, self.labels, labels))

    def recording(self, index: int) -> Decoded:
        """The decisions for `ids[index]`."""
        path = _array_file(self.path, index)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                return _checked(self.ids[index], arrays, len(self.labels))
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile) as error:
            raise _damaged(path, error) from error


def widen_scores(scores: np.ndarray, own: Sequence[str], labels: Sequence[str]) -> np.ndarray:
    """Scores for a model's `own` labels as scores for `labels`, with log 0 for those that it lacks."""
    wide = np.full((len(scores), len(labels)), -np.inf, np.float32)
    wide[:, [labels.index(label) for label in own]] = scores
    return wide


def write_decoded(
    folder: Path,
    decoded: Iterable[Decoded],
    labels: Sequence[str],
    roles: LabelRoles,
    about: Mapping[str, Any],
) -> None:
    """Store recordings as they arrive. `labels` names the columns of their scores."""
    with whole_folder(folder, MARKER) as partial:
        _array_file(partial, 0).parent.mkdir()
        ids: list[str] = []
        for recording in decoded:
            checked = _checked(recording.id, vars(recording), len(labels))
            arrays = {name: getattr(checked, name) for name in _ARRAY_TYPES}
            np.savez_compressed(_array_file(partial, len(ids)), **arrays)
            ids.append(recording.id)
        index = {
            "format": FORMAT_VERSION,
            "labels": list(labels),
            "roles": dataclasses.asdict(roles),
            "about": dict(about),
            "ids": ids,
        }
        (partial / MARKER).write_text(json.dumps(index, indent=1) + "\n", encoding="utf-8")


def is_decoded(folder: Path) -> bool:
    """Whether `folder` is an output of `decode`."""
    return (folder / MARKER).is_file()


def read_decoded(folder: Path) -> DecodedFolder:
    """Open an output of `decode`."""
    path = folder / MARKER
    if not path.is_file():
        raise EegasrError(f"{folder}: has no {MARKER}. Name the output folder of 'eegasr decode'.")
    try:
        index = json.loads(path.read_text(encoding="utf-8"))
        if index["format"] != FORMAT_VERSION:
            raise ValueError(f"format {index['format']}, where this eegasr reads {FORMAT_VERSION}")
        roles = build_settings(LabelRoles, index["roles"])
        return DecodedFolder(folder, tuple(index["labels"]), roles, dict(index["about"]), tuple(index["ids"]))
    except (ValueError, KeyError, TypeError, EegasrError) as error:
        raise _damaged(path, error) from error


def _array_file(folder: Path, index: int) -> Path:
    # Numbered, because an id is the user's text and may not be a valid file name.
    return folder / "spans" / f"{index:06d}.npz"


def _checked(name: str, arrays: Mapping[str, Any], label_count: int) -> Decoded:
    columns: dict[str, np.ndarray] = {
        key: np.asarray(arrays[key], dtype=kind) for key, kind in _ARRAY_TYPES.items()
    }
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("the arrays differ in length")
    columns["scores"] = columns["scores"].reshape(len(columns["starts"]), label_count)
    return Decoded(name, **columns)


def _damaged(path: Path, error: Exception) -> EegasrError:
    return EegasrError(f"{path}: cannot be read ({error}). Run 'eegasr decode' again.")
