"""Cross-validation of segment models, with each feature computed once for all folds and configs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.decoding.segments import LEAST_PROBABILITY, classifier_of, score_views
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.scoring.decoded import Decoded
from eegasr.training.segment_examples import Segments
from eegasr.training.segments import fit_segments

Fold = tuple[DataDirectory, DataDirectory]


def fold_rows(segments: Segments, folds: Sequence[Fold]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each fold's training and held-out examples, as masks."""

    def rows(part: DataDirectory) -> np.ndarray:
        return np.isin(segments.columns["group"], list(part.labels_by_group()))

    return [(rows(train), rows(held)) for train, held in folds]


def held_out_decisions(
    data: DataDirectory, segments: Segments, folds: Sequence[tuple[np.ndarray, np.ndarray]], runner: Runner
) -> list[Decoded]:
    """Train on the first rows of each fold, and decide the second, as `train` and `decode` would.

    The scores' columns are the labels of `data`, in the config's order.
    """
    labels = segments.model.config.labels.sort(set(data.labels))
    jobs = [fold for fold in folds if fold[1].any()]
    return [part for parts in runner.map(partial(_run_fold, data, segments, labels), jobs) for part in parts]


def _run_fold(
    data: DataDirectory, segments: Segments, labels: tuple[str, ...], fold: tuple[np.ndarray, np.ndarray]
) -> list[Decoded]:
    return decide_segments(fit_segments(data, segments.take(fold[0])), segments.take(fold[1]), labels)


def decide_segments(model: Model, segments: Segments, labels: Sequence[str]) -> list[Decoded]:
    """The model's decisions for each recording, with a column of scores for each of `labels`."""
    codes, own = classifier_of(model).viterbi_decode(score_views(model, segments.views()), segments.runs())
    scores = np.full((len(own), len(labels)), np.log(LEAST_PROBABILITY), dtype=np.float32)
    scores[:, [labels.index(label) for label in model.labels]] = own
    ids, channels, starts = (segments.columns[name] for name in ("id", "channel", "start"))
    predicted, stops = np.array(model.labels)[codes], starts + model.config.epoch
    return [
        Decoded(str(ids[rows[0]]), channels[rows], starts[rows], stops[rows], predicted[rows], scores[rows])
        for rows in np.split(np.arange(len(ids)), np.flatnonzero(ids[1:] != ids[:-1]) + 1)
    ]
