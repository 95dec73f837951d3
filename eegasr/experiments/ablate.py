"""The `ablate` verb: trains, decodes and scores systems that differ from a baseline in one way each."""

import json
import shutil
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

from eegasr.corpus.directory import DataDirectory
from eegasr.errors import EegasrError, warn
from eegasr.experiments.experiment import Experiment, Outcome
from eegasr.experiments.hmms import run_hmms
from eegasr.experiments.systems import System
from eegasr.experiments.timing import extra_time, sample_recording
from eegasr.files import check_replaceable, write_text
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.report.ablation import Ablation, SystemScore, write_ablation
from eegasr.scoring.comparison import compare_with_baseline
from eegasr.scoring.data import score_decoded
from eegasr.scoring.decoded import read_decoded, write_decoded
from eegasr.scoring.score import Score

MARKER = "ablation.json"
SCRATCH = ".examples"


def ablate(
    data: DataDirectory,
    out: Path,
    systems: Sequence[System],
    evaluation: DataDirectory | None = None,
    fold_count: int | None = None,
    runner: Runner | None = None,
) -> Ablation:
    """Compare `systems` with the first of them, on `evaluation` or by folds, and write the tables to `out`.

    A system that `out` already holds, for the same data and config, is not trained again.
    """
    runner = runner or Runner()
    check_replaceable(out, MARKER)
    experiment = Experiment(data, evaluation, fold_count, systems[0].config)
    keys = {system.name: experiment.key(system) for system in systems}
    folders = {system.name: out.resolve() / "systems" / system.name.replace(" ", "_") for system in systems}
    write_text(out / MARKER, json.dumps(keys, indent=1) + "\n")

    pending = [system for system in systems if not _is_finished(folders[system.name], keys[system.name])]
    if len(pending) < len(systems):
        warn(f"{out}: resuming; {len(systems) - len(pending)} of {len(systems)} systems are already done.")
    outcomes = _run(pending, systems, experiment, out.resolve() / SCRATCH, runner)
    for system in pending:
        own = [next(outcomes) for _ in experiment.folds]
        _store(folders[system.name], own, experiment.labels, keys[system.name])
    next(outcomes, None)  # Lets the runner close its progress display.
    shutil.rmtree(out / SCRATCH, ignore_errors=True)

    scores = list(runner.map(partial(_score, experiment.tested), list(folders.values()), "Scoring"))
    changes = [{}, *compare_with_baseline(scores[0], scores[1:])]
    times = _extra_times(list(folders.values()), keys[systems[0].name], experiment.tested)
    rows = list(map(SystemScore, folders, scores, changes, times))
    notes = dict.fromkeys(note for score in scores for note in score.notes)
    ablation = Ablation(rows, str(experiment), [*experiment.notes, *notes])
    write_ablation(ablation, out)
    return ablation


def _is_finished(folder: Path, key: str) -> bool:
    try:
        return read_decoded(folder / "decoded").about.get("key") == key and bool(Model.load(folder / "model"))
    except EegasrError:
        return False


def _run(
    pending: Sequence[System],
    planned: Sequence[System],
    experiment: Experiment,
    scratch: Path,
    runner: Runner,
) -> Iterator[Outcome]:
    if not pending:
        return iter(())
    if pending[0].config.classifier is None:
        return run_hmms(pending, planned, experiment, scratch, runner)
    from eegasr.experiments.segments import run_classifiers

    return run_classifiers(pending, experiment, runner)


def _store(folder: Path, outcomes: Sequence[Outcome], labels: tuple[str, ...], key: str) -> None:
    model = outcomes[0].model
    shutil.rmtree(folder, ignore_errors=True)
    model.save(folder / "model")
    config = model.config
    hop = config.classifier.hop if config.classifier else None
    about = {
        "model": folder.name,
        "raw": not config.classifier,
        "epoch": config.epoch,
        "hop": hop,
        "key": key,
    }
    decoded = (part for outcome in outcomes for part in outcome.decoded)
    write_decoded(folder / "decoded", decoded, labels, config.labels, about)


def _score(data: DataDirectory, folder: Path) -> Score:
    decoded = read_decoded(folder / "decoded")
    epoch, hop = decoded.about["epoch"], decoded.about["hop"]
    return score_decoded(data, decoded, decoded.labels, decoded.roles, epoch, hop, events=False)


def _extra_times(folders: Sequence[Path], baseline_key: str, data: DataDirectory) -> list[float]:
    """Measured here, once the workers are idle, and kept so that a second run gives the same table."""
    baseline = Model.load(folders[0] / "model")
    sample = cache(partial(sample_recording, data, baseline))

    def measure(folder: Path) -> float:
        path = folder / "extra_time.json"
        try:
            return float(json.loads(path.read_text(encoding="utf-8"))[baseline_key])
        except (OSError, ValueError, KeyError, TypeError):
            share = extra_time(Model.load(folder / "model"), baseline, sample())
        write_text(path, json.dumps({baseline_key: share}) + "\n")
        return share

    return [0.0, *Runner().map(measure, folders[1:], "Timing")]
