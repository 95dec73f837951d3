"""Trains and decodes many HMM systems on one extraction, of which each takes its own columns."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.errors import EegasrError
from eegasr.experiments.experiment import Experiment, Outcome
from eegasr.experiments.systems import System
from eegasr.files import write_text
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.scoring.decoded import Decoded, widen_scores
from eegasr.training.shards import ExampleStore, Kind, Shard, extract_examples
from eegasr.training.train import describe_examples, fit_hmms, subsample


def run_hmms(
    systems: Sequence[System],
    planned: Sequence[System],
    experiment: Experiment,
    scratch: Path,
    runner: Runner,
) -> Iterator[Outcome]:
    """The outcome of each fold of each of `systems`, in that order.

    The extraction covers all `planned` systems, finished or not, so that a resumed run finds it again.
    """
    folds = {}
    for front_end in dict.fromkeys(system.config.features.frontend for system in systems):
        alike = [system.config for system in planned if system.config.features.frontend == front_end]
        widest = alike[0].with_extra([name for config in alike for name in config.features.extra])
        folds[front_end] = _fold_examples(System(front_end, widest), experiment, scratch, runner)
    trials = []
    for system in systems:
        model = Model.untrained(system.config)
        names = model.front_end.dimension_names()
        for train, test in folds[system.config.features.frontend]:
            trials.append((model, train.with_dimensions(names), test.with_dimensions(names)))
    # Jobs need the corpus's name and size for the model's description, but none of its labels.
    job = partial(_run_trial, replace(experiment.folds[0][0], spans={}), experiment.labels, scratch)
    return runner.map(job, trials, "Training and decoding")


def _fold_examples(
    system: System, experiment: Experiment, scratch: Path, runner: Runner
) -> list[tuple[ExampleStore, ExampleStore]]:
    folder = scratch / experiment.key(system)
    trained = tested = _extract(experiment.data, system, folder / "train", runner)
    if experiment.evaluation:
        tested = _extract(experiment.evaluation, system, folder / "eval", runner)
    folds = [(_part(trained, train), _part(tested, test)) for train, test in experiment.folds]
    if not all(train.shards for train, _ in folds):
        raise EegasrError(
            f"{experiment.data.path}: a fold has no example to train on. Run 'eegasr validate'."
        )
    return folds


def _part(store: ExampleStore, part: DataDirectory) -> ExampleStore:
    groups = part.labels_by_group()
    return store.where(lambda kind: kind.group in groups)


def _extract(data: DataDirectory, system: System, folder: Path, runner: Runner) -> ExampleStore:
    index = folder / "shards.json"
    if not index.is_file():
        store = extract_examples(data, Model.untrained(system.config), folder, runner)
        write_text(index, json.dumps(asdict(store), default=lambda path: path.name))
    listing = json.loads(index.read_text(encoding="utf-8"))
    shards = (
        Shard(
            folder / shard["path"],
            tuple(Kind(*kind) for kind in shard["kinds"]),
            *(tuple(shard[name]) for name in ("counts", "recordings", "channels")),
        )
        for shard in listing["shards"]
    )
    return ExampleStore(tuple(shards), tuple(listing["names"]))


def _run_trial(
    data: DataDirectory,
    labels: tuple[str, ...],
    scratch: Path,
    trial: tuple[Model, ExampleStore, ExampleStore],
) -> Outcome:
    model, train, test = trial
    # Every pass reads all examples, so it pays to copy out this system's few columns first.
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        examples = subsample(train.copied_to(Path(folder)), model.config, Path(folder, "subsample"))
        model = fit_hmms(model, examples, Runner())
    model = replace(model, training={**describe_examples(data, train.counts()), **model.training})
    return Outcome(model, [part for shard in test.shards for part in _decode(model, shard, labels)])


def _decode(model: Model, shard: Shard, labels: tuple[str, ...]) -> Iterator[Decoded]:
    vectors, rows = shard.read()
    scores = widen_scores(model.label_scores(model.decoder.scores(vectors)), model.labels, labels)
    channels, predicted = np.array(shard.channels)[rows["channel"]], np.array(labels)[scores.argmax(axis=1)]
    for number in np.unique(rows["recording"]):
        own = rows["recording"] == number
        starts = rows["start"][own]
        stops = starts + model.config.epoch
        yield Decoded(shard.recordings[number], channels[own], starts, stops, predicted[own], scores[own])
