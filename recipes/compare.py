"""Cross-validate the systems of a table file, and write their models, decisions, curves and table.

A table file names a base `config` and the `figures` to show. Each of its `rows`, and of its `columns` if it
has any, changes some keys of that config. See docs/tasks.md.
"""

import argparse
import json
import re
import sys
import time
import tomllib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold

from eegasr.corpus.directory import DataDirectory, read_data_directory
from eegasr.corpus.splits import group_clusters, make_folds
from eegasr.errors import EegasrError
from eegasr.experiments.folds import fold_rows, held_out_decisions
from eegasr.features.plugins import load_plugin
from eegasr.files import write_text
from eegasr.jobs.runner import Runner, open_runner
from eegasr.model.config import Config, read_toml
from eegasr.report.curves import plot_precision_recall, plot_roc
from eegasr.report.tables import markdown_table
from eegasr.scoring.data import score_decoded
from eegasr.scoring.decoded import Decoded, write_decoded
from eegasr.scoring.score import Score
from eegasr.settings import build_settings, nearest, require
from eegasr.training.segment_examples import Segments
from eegasr.training.segments import fit_segments, training_segments

HEADINGS = {
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "kappa": "Kappa",
    "roc_auc": "ROC AUC",
    "average_precision": "Average precision",
    "recall": "Recall",
    "seconds": "Seconds",
}


@dataclass(frozen=True)
class Table:
    """A table file. A row with a `config` of its own stands alone, and takes no columns."""

    config: str = ""
    figures: tuple[str, ...] = ("accuracy",)
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass
class System:
    """One cell of the table."""

    row: str
    column: str
    config: Config
    published: str
    decoded: list[Decoded] = field(default_factory=list)
    seconds: float = 0.0

    @property
    def name(self) -> str:
        return ", ".join(filter(None, (self.row, self.column)))

    @property
    def folder(self) -> str:
        return re.sub(r"\W+", "_", self.name.lower()).strip("_")

    @property
    def hop(self) -> float | None:
        return self.config.classifier.hop if self.config.classifier else None


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`base` with `changes`, table by table. A grid is replaced whole: its names belong to one classifier."""
    tables = {key for key in changes if isinstance(changes[key], dict) and isinstance(base.get(key), dict)}
    tables -= {"grid", "parameters"}
    return base | changes | {key: merged(base[key], changes[key]) for key in tables}


def systems_of(path: Path, table: Table, changes: dict[str, Any]) -> Iterator[System]:
    """Each row under each column."""
    for row, own in table.rows.items():
        keys = {key: value for key, value in own.items() if key not in ("config", "published")}
        base = path.parent / own.get("config", table.config)
        for column, more in ({"": {}} if "config" in own or not table.columns else table.columns).items():
            values = merged(merged(merged(read_toml(base), keys), more), changes)
            try:
                config = build_settings(Config, values).with_montage_under(base.parent)
            except EegasrError as error:
                raise EegasrError(f"{path}: row '{row}': {error}") from error
            published = own.get("published", "")
            yield System(
                row, column, config, published.get(column, "") if isinstance(published, dict) else published
            )


def leaky_folds(segments: Segments, count: int) -> tuple[Segments, list[tuple[np.ndarray, np.ndarray]]]:
    """Folds of examples drawn at random, whatever recording or moment they come from."""
    labels, rows = segments.columns["label"], np.arange(len(segments.columns["label"]))
    splitter = StratifiedKFold(count, shuffle=True, random_state=segments.model.config.seed)
    folds = [(np.isin(rows, train), np.isin(rows, held)) for train, held in splitter.split(rows, labels)]
    return replace(segments, columns=segments.columns | {"group": rows.astype(str)}), folds


def run_systems(systems: list[System], data: DataDirectory, runner: Runner, call: argparse.Namespace) -> int:
    """Cross-validate each system on one data directory, and return the number of folds."""
    count = call.folds if call.leaky else min(call.folds, len(group_clusters(data)))
    folds = [] if call.leaky else make_folds(data, max(count, 2), seed=0)
    clock = time.process_time if runner.workers == 1 else time.perf_counter
    every = training_segments(data, [system.config for system in systems], runner)
    for system, segments in zip(systems, every, strict=True):
        print(f"{data.path.name}: {system.name}", file=sys.stderr)
        config, began = system.config, clock()
        split = leaky_folds(segments, count) if call.leaky else (segments, fold_rows(segments, folds))
        decoded = held_out_decisions(data, *split, runner)
        system.decoded += decoded
        system.seconds += clock() - began

        folder = call.out / system.folder / (data.path.name if call.each else "")
        about = {"model": system.name, "epoch": config.epoch, "hop": system.hop}
        about["warnings"] = ["examples were split at random, so near copies are on both sides."] * call.leaky
        write_decoded(folder / "decoded", decoded, config.labels.sort(set(data.labels)), config.labels, about)
        if call.models:
            fit_segments(data, segments).save(folder / "model")
    return count


def joined(parts: list[DataDirectory]) -> DataDirectory:
    """The directories as one, to be scored together."""
    spans = {name: own for part in parts for name, own in part.spans.items()}
    recordings = tuple(entry for part in parts for entry in part.recordings)
    require(len({entry.id for entry in recordings}) == len(recordings), "the data directories share an id.")
    require(len({part.labels for part in parts}) == 1, "the data directories must have the same labels.")
    return replace(parts[0], recordings=recordings, spans=spans)


def cells(system: System, score: Score, figure: str) -> dict[str, str]:
    """One figure by its heading; recall has one for each label."""
    if figure == "recall":
        return {f"Recall of {label}": str(found) for label, found in score.recall.items() if found.total}
    if figure == "seconds":
        return {HEADINGS[figure]: f"{system.seconds:.0f}"}
    found = score.detection.get(figure) or getattr(score, figure, None)
    require(found is not None, f"the figure '{figure}' needs [labels] targets in the config.")
    return {HEADINGS[figure]: str(found)}


def markdown(corner: str, rows: dict[str, dict[str, str]]) -> str:
    """A table with a column for each heading that any row has."""
    headings = list(dict.fromkeys(heading for row in rows.values() for heading in row))
    lines = [[name, *(row.get(heading, "") for heading in headings)] for name, row in rows.items()]
    return markdown_table([[corner, *headings], *lines]) + "\n"


def tables(table: Table, scored: list[tuple[System, Score]]) -> Iterator[str]:
    """A grid of rows by columns for each figure, then the systems that have no column, then recall."""
    figures = [figure for figure in table.figures if figure != "recall"]
    for figure in figures if table.columns else []:
        grid: dict[str, dict[str, str]] = {}
        for system, score in (pair for pair in scored if pair[0].column):
            beside = f"; published {system.published}" if system.published and figure == figures[0] else ""
            grid.setdefault(system.row, {})[system.column] = (
                cells(system, score, figure)[HEADINGS[figure]] + beside
            )
        yield markdown(HEADINGS[figure], grid)
    alone = {}
    for system, score in (pair for pair in scored if not pair[0].column):
        alone[system.row] = {
            key: text for each in figures for key, text in cells(system, score, each).items()
        }
        alone[system.row] |= {"Published": system.published} if system.published else {}
    if alone:
        yield markdown("System", alone)
    if "recall" in table.figures:
        yield markdown("System", {system.name: cells(system, score, "recall") for system, score in scored})


def caption(score: Score, folds: set[int], leaky: bool) -> str:
    """What was scored, and how it was split."""
    counts = ", ".join(f"{found.total:,} {label}" for label, found in score.recall.items() if found.total)
    split = "of examples drawn at random" if leaky else f"by {score.unit}"
    return (
        f"Held-out decisions of {' or '.join(map(str, sorted(folds)))} folds {split}, pooled: {counts}. "
        f"Labels: {' and '.join(score.sources)}. Brackets hold the 95% interval, from resampling the "
        f"{len(score.confusion.by_group)} groups (each one {score.unit}), and the counts.\n"
    )


def compare(call: argparse.Namespace) -> str:
    """Run the whole comparison, and return its Markdown."""
    table = build_settings(Table, read_toml(call.table))
    if call.config:
        table = replace(table, config=str(call.config.resolve()))
    for name, known in [*((f, HEADINGS) for f in table.figures), *((row, table.rows) for row in call.skip)]:
        require(name in known, f"{call.table}: '{name}' is unknown. Did you mean '{nearest(name, known)}'?")
    changes = tomllib.loads("\n".join(call.set))
    systems = [system for system in systems_of(call.table, table, changes) if system.row not in call.skip]
    if call.unpublished:
        systems = [replace(system, published="") for system in systems]
    paths = sorted(filter(Path.is_dir, call.data.glob("*"))) if call.each else []
    parts = [read_data_directory(path, join=True) for path in paths or [call.data]]
    data = joined(parts)
    with open_runner(call.jobs) as runner:
        folds = {run_systems(systems, part, runner, call) for part in parts}

    scored = []
    for system in systems:
        roles, epoch = system.config.labels, system.config.epoch
        score = score_decoded(
            data, system.decoded, roles.sort(set(data.labels)), roles, epoch, system.hop, False
        )
        write_text(call.out / system.folder / "score.json", json.dumps(score.to_dict(), indent=1) + "\n")
        scored.append((system, score))
    if curves := {system.name: score.curve for system, score in scored if score.curve}:
        plot_roc(curves, call.out / "roc.png")
        plot_precision_recall(curves, call.out / "precision_recall.png")
    notes = dict.fromkeys(f"Note: {note}\n" for _, score in scored for note in score.notes)
    text = "\n".join([*tables(table, scored), caption(scored[0][1], folds, call.leaky), *notes])
    write_text(call.out / "table.md", text)
    return text


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--config", type=Path, help="in place of the table's base config")
    parser.add_argument("--each", action="store_true", help="each folder in DATA gets models of its own")
    parser.add_argument("--folds", type=int, default=5, help="at most; fewer if there are fewer groups")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--leaky", action="store_true", help="split examples at random, not by group")
    parser.add_argument("--no-models", dest="models", action="store_false", help="train none on all the data")
    parser.add_argument("--unpublished", action="store_true", help="leave out the published figures")
    parser.add_argument("--skip", action="append", default=[], metavar="ROW")
    parser.add_argument(
        "--set", action="append", default=[], metavar="'KEY = VALUE'", help="for every system"
    )
    parser.add_argument("--plugin", action="append", default=[], type=Path, metavar="FILE")
    call = parser.parse_args(arguments)
    try:
        for path in call.plugin:
            load_plugin(path)
        print(compare(call))
    except (EegasrError, tomllib.TOMLDecodeError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    main()
