"""Write the feature vectors of whole recordings, labelled or not, for other toolkits."""

import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from eegasr.classifiers.windows import Segmenter, measures_of
from eegasr.corpus.directory import DataDirectory, Entry
from eegasr.errors import EegasrError, warn
from eegasr.features.matrix_files import FORMATS, begin_matrices, check_period
from eegasr.features.registry import find_feature
from eegasr.files import whole_folder
from eegasr.jobs.runner import Runner
from eegasr.labels.formats.htk import channel_stem
from eegasr.labels.table import read_table, write_table
from eegasr.model.config import Config
from eegasr.model.model import Model
from eegasr.recording.open import open_recording
from eegasr.recording.traces import Traces

INDEX, DIMENSIONS, ARK, SCP = "features.tsv", "dimensions.txt", "feats.ark", "feats.scp"
BLOCK_SECONDS = 240


class IndexRow(NamedTuple):
    """A row of the index: one channel of one continuous stretch, whose frames are `step` seconds apart."""

    key: str
    id: str
    channel: str
    start: float
    step: float
    frames: int
    file: str
    offset: int


@dataclass
class Export:
    """What was written, and what the user should know."""

    rows: list[IndexRow] = field(default_factory=list)
    dimensions: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)


class _Stretch(NamedTuple):
    """`vectors(first, count)` gives `[channels, count, dimensions]` and the dimensions' names."""

    start: float
    step: float
    frames: int
    vectors: Callable[[int, int], tuple[np.ndarray, tuple[str, ...]]]


def export_features(data: DataDirectory, out: Path, config: Config, format: str, runner: Runner) -> Export:
    """Fill the folder `out`, whole or not at all. The workers must be able to reach it."""
    check_period(format, config.epoch if config.classifier else config.features.step)
    for name, options in config.features.options.items():
        find_feature(name).check_options(options)
    model = Model.untrained(config)
    earlier = _files_of_earlier_export(out)
    export = Export()
    with whole_folder(out, INDEX) as folder:
        entries = sorted(data.recordings, key=lambda entry: _word(entry.id))
        parts = runner.map(partial(_export_recording, model, format, folder), entries, "Features")
        for entry, part in zip(entries, parts, strict=True):
            for message in part.warnings:
                warn(message)
            if part.rows and export.rows and part.dimensions != export.dimensions:
                raise EegasrError(
                    f"{entry.path}: gives {len(part.dimensions)} dimensions, and the files before it "
                    f"{len(export.dimensions)}. Set signal.rate, so that all are measured alike."
                )
            export.dimensions = export.dimensions or part.dimensions
            export.rows += _move_into_archive(folder, part.rows) if format == "ark" else part.rows
        _write_lists(folder, out.resolve(), data, export, format)
    for name in earlier - {row.file for row in export.rows} - ({SCP} if format == "ark" else set()):
        (out / name).unlink(missing_ok=True)
    return export


def _word(text: str) -> str:
    """Kaldi's keys hold no white space, and `~` marks a stretch. No two texts give the same word."""
    return re.sub(r"[\s%~]", lambda found: "%7E" if found[0] == "~" else quote(found[0]), text)


def _export_recording(model: Model, format: str, folder: Path, entry: Entry) -> Export:
    traces = model.traces(open_recording(entry.path))
    export = Export(warnings=[*traces.recording.warnings, *traces.derivation.warnings])
    stretches = list((_epochs if model.config.classifier else _frames)(model, traces))
    for number, stretch in enumerate(stretches, 1):
        stem = _word(entry.id) + (f"~{number}" if len(stretches) > 1 else "")
        keys = [channel_stem(stem, channel) for channel in traces.channels]
        most = max(round(BLOCK_SECONDS / stretch.step), 1)
        for first in range(0, stretch.frames, most):
            vectors, names = stretch.vectors(first, min(most, stretch.frames - first))
            export.dimensions = export.dimensions or names
            if vectors.shape[-1] != len(export.dimensions):
                raise EegasrError(
                    f"{entry.path}: the number of dimensions changes from block to block. "
                    "Make each feature return the same number of values for any signal."
                )
            if first == 0:
                shape = stretch.frames, vectors.shape[-1]
                matrices = begin_matrices(format, folder / stem, keys, shape, stretch.step)
                export.rows += [
                    IndexRow(key, entry.id, channel, *stretch[:3], matrix.path.name, matrix.offset)
                    for key, channel, matrix in zip(keys, traces.channels, matrices, strict=True)
                ]
            for matrix, own in zip(matrices, vectors, strict=True):
                matrix.write(first, own)
    if not export.rows:
        export.warnings.append(f"{entry.path}: is too short for one frame, and is left out.")
    return export


def _frames(model: Model, traces: Traces) -> Iterator[_Stretch]:
    front_end = model.front_end
    names = front_end.dimension_names(traces.channels)

    def vectors(stretch: int, first: int, count: int) -> tuple[np.ndarray, tuple[str, ...]]:
        return front_end.frames(traces, stretch, first * front_end.step, count).vectors, names

    for index, stretch in enumerate(traces.recording.stretches):
        frames = traces.samples(index) // front_end.step
        yield _Stretch(stretch.start, model.config.features.step, frames, partial(vectors, index))


def _epochs(model: Model, traces: Traces) -> Iterator[_Stretch]:
    """For a segment task a frame is an epoch, and holds all that the classifier sees of one channel."""
    assert model.config.classifier is not None
    segmenter = Segmenter(traces, model.config.epoch, model.config.classifier.history)
    measures = list(chain(*measures_of(model)))
    step = segmenter.epoch_samples / traces.rate

    def vectors(start: float, first: int, count: int) -> tuple[np.ndarray, tuple[str, ...]]:
        values = segmenter.measure(start + step * np.arange(first, first + count), measures)
        parts = [
            np.moveaxis(values[each], 2, 0).reshape(len(traces.channels), count, -1) for each in measures
        ]
        names = tuple(
            f"{each.name or 'frames'}@{each.length:g}s.{column}"
            for each, part in zip(measures, parts, strict=True)
            for column in range(part.shape[-1])
        )
        return np.concatenate(parts, axis=-1), names

    without_history = -(-segmenter.history_samples // segmenter.epoch_samples)
    for index, stretch in enumerate(traces.recording.stretches):
        start = stretch.start + without_history * step
        epochs = traces.samples(index) // segmenter.epoch_samples - without_history
        yield _Stretch(start, step, epochs, partial(vectors, start))


def _move_into_archive(folder: Path, rows: list[IndexRow]) -> list[IndexRow]:
    """Append the workers' own archives to the one that is kept."""
    shifts = {}
    with (folder / ARK).open("ab") as archive:
        for name in dict.fromkeys(row.file for row in rows):
            shifts[name] = archive.tell()
            with (folder / name).open("rb") as part:
                shutil.copyfileobj(part, archive)
            (folder / name).unlink()
    return [row._replace(file=ARK, offset=row.offset + shifts[row.file]) for row in rows]


def _write_lists(folder: Path, out: Path, data: DataDirectory, export: Export, format: str) -> None:
    if not export.rows:
        raise EegasrError(f"{data.path}: no recording is long enough for one frame. Check the config.")
    if format == "ark":
        lines = (f"{row.key} {out / ARK}:{row.offset}\n" for row in sorted(export.rows))
        (folder / SCP).write_text("".join(lines), encoding="utf-8")
    (folder / DIMENSIONS).write_text("".join(f"{name}\n" for name in export.dimensions), encoding="utf-8")
    write_table(folder / INDEX, IndexRow._fields, export.rows)


def _files_of_earlier_export(out: Path) -> set[str]:
    """Left in place, they would pass for features of the new config."""
    names: set[str] = set()
    with suppress(EegasrError):
        names = {row["file"] for row in read_table(out / INDEX, ("file",), IndexRow._fields).rows}
    ours = {name for name in names if Path(name).name == name and Path(name).suffix[1:] in FORMATS}
    return ours | ({SCP} if ARK in ours else set())
