"""Finds the hypotheses that are probabilities, and which recording each file of them is for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.entries import Entry
from eegasr.errors import EegasrError
from eegasr.files import is_ours
from eegasr.labels.formats.registry import LABEL_SUFFIXES
from eegasr.labels.roles import LabelRoles
from eegasr.scoring.decoded import Decoding, is_decoded
from eegasr.scoring.pairing import Name, match_names, name_of
from eegasr.scoring.probabilities import SUFFIX, Probabilities, has_probabilities, load_probabilities


@dataclass(frozen=True)
class Detector:
    """One system's npz files or results, by the name of their recording. `loose` ones were named singly."""

    name: str
    sources: dict[Name, Any]
    loose: bool = False

    def for_one_recording(self) -> list["Detector"]:
        """Single files cannot be of several recordings if the reference has one, so each is a system."""
        if not self.loose:
            return [self]
        return [Detector(_names_of(source)[1], {name: source}) for name, source in self.sources.items()]

    @property
    def roles(self) -> LabelRoles | None:
        """A result knows what its labels mean, and a file does not."""
        return getattr(next(iter(self.sources.values())), "roles", None)

    def sources_for(self, entries: Sequence[Entry]) -> dict[str, Any]:
        """The source for each id that has one: by the name of its file, or by the id itself."""
        if len(entries) == len(self.sources) == 1:
            return {entries[0].id: next(iter(self.sources.values()))}
        offered = {name: [Path(*name)] for name in self.sources}
        matches = match_names([name_of(entry.path) for entry in entries], offered)
        names = {entry.id: matches.get(name_of(entry.path), (entry.id,)) for entry in entries}
        found = {id: self.sources[name] for id, name in names.items() if name in self.sources}
        if not found:
            raise EegasrError(
                f"{self.name}: has probabilities for none of the reference's recordings. "
                f"Name each file after its recording, such as {name_of(entries[0].path)[-1]}{SUFFIX}."
            )
        return found

    def load(self, source: Any, background: str) -> Probabilities:
        """The probabilities of one of the sources."""
        return load_probabilities(source, str(source) if isinstance(source, Path) else self.name, background)

    def decoding(self, data: DataDirectory, background: str, epoch: float, hop: float | None) -> Decoding:
        """The detector's decisions for the labelled epochs of `data`."""
        parts = []
        for id, source in self.sources_for(data.recordings).items():
            probabilities = self.load(source, background)
            parts.append((probabilities.decoded(data, id, epoch, hop), probabilities.labels))
        roles = self.roles or LabelRoles()
        labels = roles.sort({label for _, columns in parts for label in columns})
        recordings = [decoded.widened(columns, labels) for decoded, columns in parts]
        return Decoding(labels, roles, {"model": self.name}, recordings)


def find_detectors(hypotheses: Sequence[Any]) -> tuple[list[Detector], list[Any]]:
    """The detectors among the hypotheses, and the rest.

    A folder or a mapping is one detector. So are single files and results, until a recording repeats.
    """
    detectors: list[Detector] = []
    rest, loose = [], None
    for hypothesis in hypotheses:
        if isinstance(hypothesis, Mapping) and hypothesis:
            sources: dict[Name, Any] = {(str(id),): _as_source(source) for id, source in hypothesis.items()}
            detectors.append(Detector(f"detector {len(detectors) + 1}", sources))
        elif _is_single(hypothesis):
            name, title = _names_of(hypothesis)
            if loose is None or name in loose.sources:
                loose = Detector(title, {}, loose=True)
                detectors.append(loose)
            loose.sources[name] = hypothesis
        elif isinstance(hypothesis, Path) and (files := _files_in(hypothesis, alone=len(hypotheses) == 1)):
            detectors.append(Detector(hypothesis.resolve().name, files))
        elif isinstance(hypothesis, Path | Decoding):
            rest.append(hypothesis)
        else:
            raise EegasrError(
                f"cannot score a {type(hypothesis).__name__}. Give a path, or a result of decode or annotate."
            )
    return detectors, rest


def _as_source(source: Any) -> Any:
    return Path(source) if isinstance(source, str) else source


def _is_single(hypothesis: Any) -> bool:
    if isinstance(hypothesis, Path):
        return hypothesis.suffix.lower() == SUFFIX and hypothesis.is_file()
    return hasattr(hypothesis, "probabilities")


def _names_of(single: Any) -> tuple[Name, str]:
    """The name of its recording, and of its system."""
    if isinstance(single, Path):
        return name_of(single)[-1:], str(single)
    return (getattr(single, "name", ""),), getattr(single, "model", "") or "detector"


def _files_in(folder: Path, alone: bool) -> dict[Name, Path]:
    """A folder's probabilities. If it is the only hypothesis and has `annotate`'s labels, those count."""
    if not folder.is_dir() or is_decoded(folder):
        return {}
    paths = [path for path in sorted(folder.rglob("*")) if not path.name.startswith(".")]
    if alone and any(is_ours(path.name) and path.suffix.lower() in LABEL_SUFFIXES for path in paths):
        return {}
    files = [path for path in paths if path.suffix.lower() == SUFFIX and has_probabilities(path)]
    return {name_of(path.relative_to(folder)): path for path in files}
