"""Measure each fold's model on the people it never saw: measure.py CORPUS OUT JOBS QUICK

It writes OUT/measured.json. The recording in ifcn6 is in no fold, and goes to the final model.
"""

import json
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from open_data import Source, folds_of, load_material, sources
from trials import AS_RECORDED, CONDITIONS, ROLES, Trial, implant_trials, real_trials, simulated_trials

from eegasr.context.second_pass import SENSITIVITIES
from eegasr.corpus.composed import fold_name
from eegasr.corpus.directory import DataDirectory, read_data_directory
from eegasr.corpus.examples import cut_examples
from eegasr.decoding.annotate import annotate
from eegasr.errors import EegasrWarning
from eegasr.files import write_text
from eegasr.jobs.runner import open_runner
from eegasr.model.model import Model
from eegasr.scoring.det import target_scores
from eegasr.simulate.compose.material import Material

SYSTEMS = ("raw", *SENSITIVITIES)
BINS = 10
CALIBRATION_EXAMPLES = 150
IMPLANTS_PER_KIND = 4


def measure(
    model: Model, trials: Iterable[Trial], fold: int, systems: Sequence[str] = SYSTEMS
) -> Iterator[dict]:
    """One record for each trial and system."""
    for trial in trials:
        for system in systems:
            if trial.condition != AS_RECORDED and system not in ("raw", "normal"):
                continue
            options = {"raw": True} if system == "raw" else {"sensitivity": system}
            result = annotate(trial.recording, model, **options)
            counts = {name: [float(count), total] for name, (count, total) in trial.judge(result).items()}
            record = {"system": system, "condition": trial.condition, "fold": fold, "person": trial.person}
            if trial.truth and system in ("raw", "normal"):
                logs = np.log(np.maximum(result.probabilities[:, trial.scored], 1e-30))
                scores = target_scores(logs, result.labels, ROLES.targets).max(axis=0)
                record |= {"truth": trial.truth, "scores": np.round(scores, 3).tolist()}
            yield {**record, "counts": counts}


def reliability(model: Model, data: DataDirectory, examples: int, raw: bool) -> list:
    """`[examples, all or targets, 3, bins]`: the cells, their summed confidence, and how many are right."""
    tables = []
    for entry in data.recordings[:examples]:
        result = annotate(entry.path, model, raw=raw)
        truth = cut_examples(data.events(entry.id), result.channels, result.epoch)
        cells = truth.channel, truth.start.astype(int)
        confidence, chosen = result.confidence[cells], np.array(result.labels)[result.codes[cells]]
        bins = np.minimum(confidence * BINS, BINS - 1).astype(int)
        tables.append(
            [
                [np.bincount(bins[kept], values if values is None else values[kept], BINS).tolist()
                 for values in (None, confidence, chosen == truth.label)]
                for kept in (slice(None), np.isin(chosen, ROLES.targets))
            ]
        )  # fmt: skip
    return tables


def fold_trials(corpus: Path, material: Material, people: set[str], quick: bool) -> Iterator[Trial]:
    """Every trial of one fold's people."""
    own = [source for source in sources(corpus) if source.person in people]
    if quick:
        own = list({source.kind: source for source in own}.values())
    return chain(
        *(real_trials(source, CONDITIONS[-2:-1] if quick else CONDITIONS) for source in own),
        implant_trials(material.of(people), 1 if quick else IMPLANTS_PER_KIND),
        simulated_trials(material.of(people), 8 if quick else 1),
    )


def _measure_fold(corpus: Path, material: Material, quick: bool, folder: Path) -> dict:
    warnings.simplefilter("ignore", EegasrWarning)
    model, held = Model.load(folder / "model"), read_data_directory(folder / "eval")
    folds = folds_of(material)
    (fold,) = (number for number in range(len(folds)) if (fold_name(number),) == held.patients)
    return {
        "records": list(measure(model, fold_trials(corpus, material, folds[fold], quick), fold)),
        "reliability": {
            system: reliability(model, held, CALIBRATION_EXAMPLES, system == "raw")
            for system in ("raw", "normal")
        },
    }


def main(corpus: Path, out: Path, jobs: int, quick: bool) -> None:
    """Measure every fold that has a model."""
    warnings.simplefilter("ignore", EegasrWarning)
    folders = [model.parent for model in sorted(out.glob("folds/*/model"))]
    with open_runner(jobs) as runner:
        parts = list(runner.map(partial(_measure_fold, corpus, load_material(corpus), quick), folders))
    sleep = Source(corpus / "ifcn6/sampleInput.edf", "ifcn6", "sleep")
    trials = real_trials(sleep, CONDITIONS[-2:-1] if quick else CONDITIONS)
    parts.append({"records": list(measure(Model.load(out / "model"), trials, -1)), "reliability": {}})
    write_text(out / "measured.json", json.dumps(parts))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), int(sys.argv[3]), sys.argv[4] == "true")
