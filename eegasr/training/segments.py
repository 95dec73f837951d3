"""Train a segment model."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from eegasr.classifiers.estimators import check_parameter_names
from eegasr.classifiers.hmms import fit_hmms
from eegasr.classifiers.training import Targets, train_classifier
from eegasr.classifiers.windows import classifier_config
from eegasr.corpus.directory import DataDirectory
from eegasr.errors import EegasrError
from eegasr.jobs.runner import Runner
from eegasr.model.config import Config
from eegasr.model.model import Model
from eegasr.training.segment_examples import Segments, extract_segments
from eegasr.training.shards import Kind
from eegasr.training.train import describe_examples


def train_segments(data: DataDirectory, config: Config, runner: Runner) -> Model:
    """A model that tells apart the labels of `data`."""
    (segments,) = training_segments(data, [config], runner)
    return fit_segments(data, segments)


def training_segments(data: DataDirectory, configs: Sequence[Config], runner: Runner) -> list[Segments]:
    """`extract_segments`, after the checks that need no features."""
    for config in configs:
        if config.classifier is None:
            raise EegasrError("a segment task needs a [classifier] table in its config.")
        check_parameter_names(config.classifier)
    return extract_segments(data, configs, runner)


def fit_segments(data: DataDirectory, segments: Segments) -> Model:
    """The model of `segments`, trained on them. They came from `data`."""
    model, columns = segments.model, segments.columns
    config, settings = model.config, classifier_config(model)
    labels = config.labels.sort(set(columns["label"].tolist()))
    if len(labels) < 2:
        found = f"only the label '{labels[0]}'" if labels else "no labels"
        raise EegasrError(f"{data.path}: the training examples have {found}. A classifier needs two or more.")
    codes = np.array([labels.index(label) for label in columns["label"].tolist()])
    targets = Targets(labels, codes, columns["group"], segments.runs())
    fit = partial(fit_hmms, config=config.hmm, seed=config.seed) if settings.kind == "hmm" else None
    views = segments.views()
    classifier = train_classifier(views, targets, settings, config.seed, fit)

    kinds = Counter(map(Kind._make, zip(*(columns[name].tolist() for name in Kind._fields), strict=True)))
    training = {**describe_examples(data, kinds), "seed": config.seed}
    if settings.grid:
        training["grid_chose"] = [member.chosen for member in classifier.members]
    arrays = classifier.to_arrays() | {"dimensions": np.array([view.shape[-1] for view in views])}
    return replace(model.with_part("classifier", arrays), labels=labels, training=training)
