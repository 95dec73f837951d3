"""Table files: a base config, and rows and columns that each change some of its keys."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eegasr.corpus.directory import DataDirectory, read_data_directory
from eegasr.corpus.splits import group_clusters
from eegasr.errors import EegasrError
from eegasr.experiments.cross_validate import DECODED, KeptModel, cross_validate, training_seconds
from eegasr.experiments.experiment import Experiment, LeakyExperiment
from eegasr.experiments.systems import System
from eegasr.files import write_text
from eegasr.jobs.runner import Runner
from eegasr.model.config import read_config, read_toml, with_montage_under
from eegasr.report.grid_tables import HEADINGS, Cell, write_grid_tables
from eegasr.scoring.data import score_decoded
from eegasr.scoring.decoded import read_decoded
from eegasr.settings import build_settings, did_you_mean, require


@dataclass(frozen=True)
class _Table:
    """A row with a `config` of its own stands alone, and takes no columns."""

    config: str = ""
    figures: tuple[str, ...] = ("accuracy",)
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class TableSystem(System):
    """A system, its place in the table, and the published figure to show beside it."""

    row: str
    column: str
    published: str

    @property
    def folder(self) -> str:
        """The name of its folder."""
        return re.sub(r"\W+", "_", self.name.lower()).strip("_")


def read_table_file(
    path: Path, base: Path | None, changes: Mapping[str, Any], skipped: Collection[str]
) -> tuple[list[TableSystem], tuple[str, ...]]:
    """The systems, each with `changes` and on `base` if that is given, and the figures to show."""
    table = build_settings(_Table, read_toml(path))
    if base:
        table = replace(table, config=str(base.resolve()))
    for names, known in ((table.figures, HEADINGS), (skipped, table.rows)):
        for name in names:
            require(name in known, f"{path}: '{name}' is unknown. {did_you_mean(name, known)}")
    return [system for system in _systems(path, table, changes) if system.row not in skipped], table.figures


def _systems(path: Path, table: _Table, changes: Mapping[str, Any]) -> Iterator[TableSystem]:
    for row, row_keys in table.rows.items():
        base = path.parent / row_keys.get("config", table.config)
        keys = {key: value for key, value in row_keys.items() if key not in ("config", "published")}
        columns = table.columns if table.columns and "config" not in row_keys else {"": {}}
        for column, column_keys in columns.items():
            layers = [with_montage_under(layer, base.parent) for layer in (keys, column_keys, changes)]
            try:
                config = read_config([base, *layers])
            except EegasrError as error:
                raise EegasrError(f"{path}: row '{row}': {error}") from error
            published = row_keys.get("published", "")
            if isinstance(published, dict):
                published = published.get(column, "")
            yield TableSystem(f"{row}, {column}" if column else row, config, row, column, published)


def run_table(
    systems: Sequence[TableSystem],
    figures: Sequence[str],
    data: Path,
    out: Path,
    runner: Runner,
    *,
    folds: int,
    each: bool,
    leaky: bool,
    kept: KeptModel,
) -> str:
    """Cross-validate the systems, apart on each folder in `data` if `each`, and return the tables."""
    paths = sorted(filter(Path.is_dir, data.glob("*"))) if each else []
    parts = [read_data_directory(path, join=True) for path in paths or [data]]
    whole = _joined(parts)
    fold_counts, places = set(), []
    for part in parts:
        if leaky:
            experiment: Experiment = LeakyExperiment(part, folds)
        else:
            experiment = Experiment(part, None, max(min(folds, len(group_clusters(part))), 2), seed=0)
        places.append(
            {system.name: out / system.folder / (part.path.name if each else "") for system in systems}
        )
        cross_validate(systems, experiment, places[-1], out / ".examples", runner, kept)
        fold_counts.add(experiment.fold_count)

    cells = []
    for system in systems:
        config, folders = system.config, [place[system.name] for place in places]
        decoded = (recording for folder in folders for recording in read_decoded(folder / DECODED))
        labels = config.labels.sort(set(whole.labels))
        score = score_decoded(whole, decoded, labels, config.labels, config.epoch, config.hop, events=False)
        write_text(out / system.folder / "score.json", json.dumps(score.to_dict(), indent=1) + "\n")
        seconds = sum(map(training_seconds, folders))
        cells.append(Cell(system.name, system.row, system.column, system.published, score, seconds))
    return write_grid_tables(cells, figures, sorted(fold_counts), leaky, out)


def _joined(parts: Sequence[DataDirectory]) -> DataDirectory:
    """The directories as one, to be scored together."""
    spans = {name: spans for part in parts for name, spans in part.spans.items()}
    recordings = tuple(entry for part in parts for entry in part.recordings)
    require(len({entry.id for entry in recordings}) == len(recordings), "the data directories share an id.")
    require(len({part.labels for part in parts}) == 1, "the data directories must have the same labels.")
    return replace(parts[0], recordings=recordings, spans=spans)
