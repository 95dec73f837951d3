"""Systems against the first of them, on the same folds: what `ablate` and `compare` both do."""

import json
import re
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from eegasr.corpus.directory import DataDirectory
from eegasr.experiments.cross_validate import DECODED, MODEL, cross_validate, training_seconds
from eegasr.experiments.experiment import Experiment
from eegasr.experiments.systems import BASELINE, System
from eegasr.experiments.timing import extra_time, sample_recording
from eegasr.files import Marker, check_replaceable, write_text
from eegasr.jobs.runner import Runner
from eegasr.labels.roles import LabelRoles
from eegasr.model.model import Model
from eegasr.report.comparison import Comparison
from eegasr.scoring.comparison import SystemScore, compare_with_baseline
from eegasr.scoring.data import score_decoded
from eegasr.scoring.decoded import read_decoded
from eegasr.scoring.score import Score

SCRATCH = ".examples"


def compare_systems(
    systems: Sequence[System], experiment: Experiment, out: Path, runner: Runner, title: str, events: bool
) -> Comparison:
    """Train, decode and score the systems, and write the tables named by `title` to `out`.

    With `events`, NEDC's hits and false alarms are counted too.
    """
    marker = f"{title}.json"
    for system in systems:
        system.config.check_labels(experiment.data.labels)
    check_replaceable(out, Marker(marker, (BASELINE,)))
    keys = {system.name: experiment.key(system.config) for system in systems}
    write_text(out / marker, json.dumps({BASELINE: systems[0].name, "keys": keys}, indent=1) + "\n")
    folders = _folders_of(systems, out.resolve() / "systems")
    cross_validate(systems, experiment, folders, out / SCRATCH, runner)

    # The first system's roles hold for all, so that all are judged by the same errors and targets.
    score_one = partial(_score, experiment.tested, systems[0].config.labels, events)
    scores = list(runner.map(score_one, list(folders.values()), "Scoring"))
    changes = [{}, *compare_with_baseline(scores[0], scores[1:])]
    times = _extra_times(list(folders.values()), list(keys.values()), experiment.tested)
    rows = list(map(SystemScore, folders, scores, changes, times, map(training_seconds, folders.values())))
    notes = [*experiment.notes, *dict.fromkeys(note for score in scores for note in score.notes)]
    if len({score.accuracy.total for score in scores}) > 1:
        notes.append("the systems cut different epochs or channels, so each error is a share of its own.")
    kinds = dict.fromkeys(system.config.kind_in_words() for system in systems)
    setting = f"{next(iter(kinds))} {experiment}" if len(kinds) == 1 else str(experiment)
    comparison = Comparison(title, rows, setting, notes)
    comparison.save(out)
    return comparison


def _folders_of(systems: Sequence[System], parent: Path) -> dict[str, Path]:
    """A name is the user's text, and two may differ in case or punctuation alone."""
    folders: dict[str, Path] = {}
    taken = set()
    for system in systems:
        name = re.sub(r"[^\w+-]+", "_", system.name)[:100] or "_"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        folders[system.name] = parent / name
    return folders


def _score(data: DataDirectory, roles: LabelRoles, events: bool, folder: Path) -> Score:
    decoded = read_decoded(folder / DECODED)
    return score_decoded(
        data, decoded, decoded.labels, roles, decoded.about["epoch"], decoded.about["hop"], events
    )


def _extra_times(folders: Sequence[Path], keys: Sequence[str], data: DataDirectory) -> list[float]:
    """Measured here, once the workers are idle, and kept so that a second run gives the same table."""
    models = [Model.load(folder / MODEL) for folder in folders]
    sample = cache(partial(sample_recording, data, models))

    def measure(index: int) -> float:
        path, pair = folders[index] / "extra_time.json", f"{keys[index]} against {keys[0]}"
        try:
            return float(json.loads(path.read_text(encoding="utf-8"))[pair])
        except (OSError, ValueError, KeyError, TypeError):
            share = extra_time(models[index], models[0], sample())
        write_text(path, json.dumps({pair: share}) + "\n")
        return share

    return [0.0, *Runner().map(measure, range(1, len(folders)), "Timing")]
