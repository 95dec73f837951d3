"""Train a model on a data directory."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.decoding.engine import engine_named
from eegasr.features.registry import find_feature
from eegasr.files import PARTIAL_SUFFIX
from eegasr.hmm.baum_welch import train_hmms
from eegasr.hmm.gmm_hmm import Hmm
from eegasr.hmm.statistics import Statistics, accumulate_stats
from eegasr.jobs.runner import Runner
from eegasr.model.config import Config
from eegasr.model.model import Model
from eegasr.settings import require
from eegasr.training.shards import ExampleStore, Kind, Shard, extract_examples


def train(
    data: DataDirectory,
    config: Config | None = None,
    runner: Runner | None = None,
    engine: str = "fast",
    scratch: Path | None = None,
) -> Model:
    """A model with the classes that `data` has. Workers must be able to reach `scratch`."""
    config, runner = config or Config(), runner or Runner()
    for name, options in config.features.options.items():
        find_feature(name).check_options(options)
    if config.classifier is not None:
        from eegasr.training.segments import train_segments

        require(engine == "fast", "a segment classifier has no reference engine. Leave out --engine.")
        return train_segments(data, config, runner)
    model = Model.untrained(config)
    with tempfile.TemporaryDirectory(PARTIAL_SUFFIX, ".examples.", scratch) as folder:
        store = extract_examples(data, model, Path(folder), runner, engine)
        counts = store.counts()
        store = subsample(store, config, Path(folder) / "subsample")
        model = fit_hmms(model, store, runner, engine)
        model = replace(model, training={**describe_examples(data, counts), **model.training})
        if config.context.enabled and len(model.labels) > 1:
            from eegasr.training.second_pass import fit_second_pass

            model = fit_second_pass(model, data, counts, store, runner, Path(folder))
    return model


def fit_hmms(model: Model, store: ExampleStore, runner: Runner, engine: str = "fast") -> Model:
    """`model` with one new HMM for each label of the stored examples, and one for each filler among them."""
    config = model.config
    kinds = {hmm_name(config, kind): kind for kind in store.counts()}
    labels = config.labels.sort({kind.label for kind in kinds.values()})
    names = sorted(kinds, key=lambda name: (labels.index(kinds[name].label), name))
    gatherer = partial(gather_statistics, config, store, runner, engine, names)
    hmms, passes = train_hmms(gatherer, len(names), len(store.names), config.hmm, config.seed)  # type: ignore[arg-type]
    training = {"seed": config.seed, "engine": engine, "passes": [asdict(one) for one in passes]}
    return replace(model.with_hmms(hmms, names), training=training)


def subsample(store: ExampleStore, config: Config, folder: Path) -> ExampleStore:
    """A seeded sample of about `hmm.max_examples` examples for each HMM that has more."""
    totals: Counter[str] = Counter()
    for kind, count in store.counts().items():
        totals[hmm_name(config, kind)] += count
    most, rng = config.hmm.max_examples, np.random.default_rng(config.seed)
    if not 0 < most < max(totals.values()):
        return store

    def pick(shard: Shard, rows: np.ndarray) -> np.ndarray:
        owned = np.array([totals[hmm_name(config, kind)] for kind in shard.kinds])
        return rng.random(len(rows)) * owned[rows["kind"]] < most

    return store.picked(folder, pick)


def hmm_name(config: Config, kind: Kind) -> str:
    """The HMM that examples of this kind train."""
    filler = f"{kind.label}:{kind.variant}"
    return filler if filler in config.hmm.fillers else kind.label


def gather_statistics(
    config: Config,
    store: ExampleStore,
    runner: Runner,
    engine: str,
    names: Sequence[str],
    hmms: Sequence[Hmm],
    aligned: bool = False,
) -> list[Statistics]:
    """Each named HMM's statistics over its own examples. Workers return one shard's statistics at a time."""
    job = partial(_gather_shard, config, engine, dict(zip(names, hmms, strict=True)), aligned)
    totals: dict[str, Statistics] = {}
    for part in runner.map(job, store.shards):
        for name, statistics in part.items():
            totals[name] = totals[name] + statistics if name in totals else statistics
    return [totals[name] for name in names]


def _gather_shard(
    config: Config, engine: str, hmms: dict[str, Hmm], aligned: bool, shard: Shard
) -> dict[str, Statistics]:
    vectors, rows = shard.read()
    owners = np.array([hmm_name(config, kind) for kind in shard.kinds])
    expect = partial(accumulate_stats, aligned=True) if aligned else engine_named(engine).accumulate_stats
    own = {name: (owners == name)[rows["kind"]] for name in hmms}
    return {name: expect(hmm, vectors[own[name]]) for name, hmm in hmms.items() if own[name].any()}


def describe_examples(data: DataDirectory, counts: Counter[Kind]) -> dict[str, Any]:
    """What a model was trained on. It holds no path and no patient's id, because models get shared."""
    examples: dict[str, Counter[str]] = {}
    for kind, count in sorted(counts.items()):
        examples.setdefault(kind.label, Counter())[kind.source or "unstated"] += count
    return {
        "data": data.path.resolve().name,
        "recordings": len(data.recordings),
        "unit": data.unit,
        "groups": len({kind.group for kind in counts}),
        "examples": {label: dict(sources) for label, sources in sorted(examples.items())},
    }
