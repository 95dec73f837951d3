"""Trains and decodes many classifier systems, with each feature computed once."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.experiments.experiment import Experiment, Outcome
from eegasr.experiments.folds import decide_segments, fold_rows
from eegasr.experiments.systems import System
from eegasr.jobs.runner import Runner
from eegasr.training.segment_examples import Segments, extract_segments
from eegasr.training.segments import fit_segments, training_segments


def run_classifiers(systems: Sequence[System], experiment: Experiment, runner: Runner) -> Iterator[Outcome]:
    """The outcome of each fold of each system, in that order."""
    trained = tested = training_segments(experiment.data, [system.config for system in systems], runner)
    if experiment.evaluation:
        tested = extract_segments(experiment.evaluation, [own.model.config for own in trained], runner)
    train_rows, test_rows = (fold_rows(own[0], experiment.folds) for own in (trained, tested))
    trials = [
        (train, train_fold[0], test, test_fold[1])
        for train, test in zip(trained, tested, strict=True)
        for train_fold, test_fold in zip(train_rows, test_rows, strict=True)
    ]
    return runner.map(
        partial(_run_trial, experiment.data, experiment.labels), trials, "Training and decoding"
    )


def _run_trial(
    data: DataDirectory, labels: tuple[str, ...], trial: tuple[Segments, np.ndarray, Segments, np.ndarray]
) -> Outcome:
    train, train_rows, test, test_rows = trial
    model = fit_segments(data, train.take(train_rows))
    return Outcome(model, decide_segments(model, test.take(test_rows), labels) if test_rows.any() else [])
