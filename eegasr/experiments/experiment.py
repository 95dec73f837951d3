"""What every system of an ablation is trained and tested on."""

import dataclasses
import hashlib
import json
import sys
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.duplicates import identical_files
from eegasr.corpus.entries import name_key
from eegasr.corpus.splits import DEFAULT_FOLDS, group_clusters, make_folds
from eegasr.errors import EegasrError, some_of
from eegasr.experiments.systems import System
from eegasr.features.plugins import plugin_sources
from eegasr.features.registry import find_feature
from eegasr.model.config import NAMED_MONTAGES, Config
from eegasr.model.model import Model
from eegasr.scoring.decoded import Decoded
from eegasr.version import __version__


class Outcome(NamedTuple):
    """One system on one fold: the trained model, and its decisions on the part held out."""

    model: Model
    decoded: list[Decoded]


class Experiment:
    """One fold, from `data` to `evaluation`, or else `fold_count` folds of `data`."""

    def __init__(
        self, data: DataDirectory, evaluation: DataDirectory | None, fold_count: int | None, config: Config
    ) -> None:
        self.data, self.evaluation, self._config = data, evaluation, config
        self.tested = evaluation or data
        self.labels = config.labels.sort(set(data.labels))
        if evaluation:
            _check_apart(data, evaluation)
            self.folds = [(data, evaluation)]
        else:
            fold_count = fold_count or max(2, min(DEFAULT_FOLDS, len(group_clusters(data))))
            self.folds = make_folds(data, fold_count, config.seed)

    def __str__(self) -> str:
        classifier, name = self._config.classifier, self.data.path.resolve().name
        system = f"Classifier: {classifier.kind}." if classifier else "HMMs alone, with no second pass."
        if self.evaluation:
            return f"{system} Trained on '{name}' and tested on '{self.evaluation.path.resolve().name}'."
        return (
            f"{system} {len(self.folds)} folds of '{name}' by {self.data.unit}, with their decisions pooled."
        )

    @property
    def notes(self) -> list[str]:
        """What a reader of the table should know about the folds."""
        unseen = sorted({label for train, test in self.folds for label in {*test.labels} - {*train.labels}})
        return [f"a model had no example of these labels to train on: {some_of(unseen)}."] if unseen else []

    def key(self, system: System) -> str:
        """Changes with a file, a label, the split, the system's config, or the code of a feature it uses."""
        settings = [__version__, self._fingerprint, dataclasses.asdict(system.config)]
        digest = hashlib.sha256(json.dumps(settings, default=str).encode())
        modules = [find_feature(name).function.__module__ for name in system.features]
        if not all(module.startswith("eegasr.") for module in modules):
            digest.update(b"".join(plugin_sources().values()))
        files = [getattr(sys.modules.get(module), "__file__", None) for module in modules]
        if system.config.signal.montage not in NAMED_MONTAGES:
            files.append(system.config.signal.montage)
        for path in (Path(file) for file in files if file):
            digest.update(path.read_bytes() if path.is_file() else b"")
        return digest.hexdigest()[:32]

    @cached_property
    def _fingerprint(self) -> str:
        digest = hashlib.sha256(repr([[*test.labels_by_group()] for _, test in self.folds]).encode())
        for data in filter(None, (self.data, self.evaluation)):
            for entry in data.recordings:
                # A missing file is reported when it is opened.
                file = entry.path.stat() if entry.path.exists() else None
                version = file and (file.st_size, file.st_mtime_ns)
                digest.update(repr((entry, version, data.events(entry.id))).encode())
        return digest.hexdigest()


def _check_apart(data: DataDirectory, evaluation: DataDirectory) -> None:
    trained = {name_key(group) for group in data.labels_by_group()}
    shared = [group for group in evaluation.labels_by_group() if name_key(group) in trained]
    ours, theirs = ({e.path for e in part.recordings if not e.block} for part in (data, evaluation))
    copies = [files[0] for files in identical_files(ours | theirs) if ours & {*files} and theirs & {*files}]
    shared += [path.name for path in (*sorted(ours & theirs), *copies)]
    if shared:
        raise EegasrError(
            f"{evaluation.path}: shares a {data.unit} or a recording with {data.path}: {some_of(shared)}. "
            "Keep each on one side, or leave out --eval to use folds."
        )
