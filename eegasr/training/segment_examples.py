"""The labelled segments of a data directory, as vectors in memory."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from eegasr.classifiers.classifier import Views
from eegasr.classifiers.windows import Measure, Segmenter, classifier_config, join_measures, measures_of
from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.examples import cut_examples
from eegasr.corpus.left_out import LeftOut
from eegasr.corpus.split_data import split_data
from eegasr.decoding.segments import channels_labelled, measure_examples, runs_in_time
from eegasr.errors import EegasrError
from eegasr.jobs.runner import Runner
from eegasr.model.config import Config
from eegasr.model.model import Model
from eegasr.recording.open import open_recording

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Segments:
    """Examples, with the untrained `model` that made their vectors.

    `columns` are parallel arrays: `id`, `channel`, `start`, `group`, `label`, `variant` and `source`.
    """

    model: Model
    columns: Columns
    values: dict[Measure, np.ndarray]

    def take(self, rows: np.ndarray) -> "Segments":
        """Only these examples."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Segments(self.model, columns, {each: own[rows] for each, own in self.values.items()})

    def views(self) -> Views:
        """What the classifier takes."""
        return [join_measures([self.values[each] for each in own]) for own in measures_of(self.model)]

    def runs(self) -> list[np.ndarray]:
        """The rows of each unbroken run of epochs."""
        columns = self.columns
        return runs_in_time(columns["start"], self.model.config.epoch, columns["id"], columns["channel"])


def extract_segments(data: DataDirectory, configs: Sequence[Config], runner: Runner) -> list[Segments]:
    """The examples for each config. A feature that several configs share is computed once."""
    data = data.only(entry.id for entry in data.recordings if data.events(entry.id))
    if not data.recordings:
        raise EegasrError(f"{data.path}: has no labels. Add rows to its labels.tsv.")
    recording = open_recording(data.recordings[0].path)
    models = []
    for config in configs:
        traces = Model(config, parts={"frontend": {}}).traces(recording)
        joined = config.classifier is not None and config.classifier.join_channels
        # A model must meet later files as it met these, so the first one settles what the config leaves open.
        channels = traces.channels if joined else config.signal.channels
        models.append(
            Model.untrained(
                replace(config, signal=replace(config.signal, rate=traces.rate, channels=channels))
            )
        )
    del recording, traces

    alike = defaultdict(list)
    for model in models:
        settings = classifier_config(model)
        cut = model.config.signal, model.config.epoch, settings.hop, settings.history, settings.join_channels
        alike[cut].append(model)
    segments = {}
    for group in alike.values():
        measures = {model: list(chain(*measures_of(model))) for model in group}
        columns, values = _extract(data, group[0], list(dict.fromkeys(chain(*measures.values()))), runner)
        for model in group:
            segments[model] = Segments(model, columns, {each: values[each] for each in measures[model]})
    return [segments[model] for model in models]


def _extract(
    data: DataDirectory, model: Model, measures: list[Measure], runner: Runner
) -> tuple[Columns, dict[Measure, np.ndarray]]:
    tables, parts, left_out = [], [], LeftOut()
    for columns, values, missed in runner.map(
        partial(_extract_one, model, measures), split_data(data, 1), "Features"
    ):
        left_out += missed
        if values:
            tables.append(columns)
            parts.append(values)
    left_out.warn(data.path)
    if not parts:
        raise EegasrError(
            f"{data.path}: no labelled span holds a whole epoch of {model.config.epoch:g} s inside its "
            "recording. Check the config's epoch, and the labels with 'eegasr validate'."
        )
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return columns, {each: np.concatenate([part.pop(each) for part in parts]) for each in measures}


def _extract_one(
    model: Model, measures: list[Measure], data: DataDirectory
) -> tuple[Columns, dict[Measure, np.ndarray], LeftOut]:
    (entry,), epoch, settings = data.recordings, model.config.epoch, classifier_config(model)
    traces = model.traces(open_recording(entry.path))
    names = channels_labelled(model, traces)
    examples = cut_examples(data.events(entry.id), names, epoch, settings.hop)
    segmenter = Segmenter(traces, epoch, settings.history)
    served = segmenter.serves(examples.start)
    left_out = LeftOut()
    left_out.note(entry.id, traces, examples, int(served.sum()))
    starts, channels = examples.start[served], examples.channel[served]
    columns = {
        "id": np.full(len(starts), entry.id),
        "channel": np.array(names)[channels],
        "start": starts,
        "group": data.groups(entry.id, starts),
        **{name: getattr(examples, name)[served] for name in ("label", "variant", "source")},
    }
    return (
        columns,
        measure_examples(model, segmenter, starts, channels, measures) if len(starts) else {},
        left_out,
    )
