"""The trainer of HMM systems, with or without a second pass. Each takes its columns of one extraction."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.decoding.build import judges_epochs_alone
from eegasr.decoding.decode import decode_recordings
from eegasr.errors import EegasrError, import_extra
from eegasr.jobs.runner import Runner
from eegasr.model.config import Config
from eegasr.model.model import Model
from eegasr.scoring.decoded import Decoded
from eegasr.training.hmms import fit_hmms, subsample
from eegasr.training.second_pass import fit_second_pass
from eegasr.training.shards import ExampleStore, extract_examples
from eegasr.training.trainer import Subset, Trainer, describe_examples

SWITCHES = ("energy", "differential_energy", "deltas", "delta_deltas", "differential_delta_delta")


@dataclass(frozen=True)
class HmmTrainer:
    """`store` has the vectors of the untrained `model`, in `folder`."""

    model: Model
    store: ExampleStore
    folder: Path
    engine: str = "fast"

    def fit(self, subset: Subset, runner: Runner) -> Model:
        """The HMMs, and then the second pass, whose inputs depend on them and so cannot be kept."""
        config, data = self.model.config, subset.data
        store = self._examples_of(subset)
        if not store.shards:
            raise EegasrError(f"{data.path}: a fold has no example to train on. Run 'eegasr validate'.")
        counts = store.counts()
        with tempfile.TemporaryDirectory(dir=self.folder) as name:
            folder = Path(name)
            # Every pass reads all examples, so it pays to copy out this system's and this fold's first.
            store = subsample(store.compacted(folder), config, folder / "subsample")
            model = fit_hmms(self.model, store, runner, self.engine)
            model = replace(model, training={**describe_examples(data, counts), **model.training})
            if config.context.enabled and len(model.labels) > 1:
                model = fit_second_pass(model, data, counts, store, runner, folder)
        return model

    def decide(self, model: Model, subset: Subset) -> Iterator[Decoded]:
        """From the stored vectors, unless the model needs the signal round the examples too."""
        if not judges_epochs_alone(model):
            yield from decode_recordings(model, subset.data)
            return
        for shard in self._examples_of(subset).shards:
            vectors, rows = shard.read()
            scores = model.label_scores(model.decoder.scores(vectors))
            channels, codes = np.array(shard.channels)[rows["channel"]], scores.argmax(axis=1)
            for number in np.unique(rows["recording"]):
                mask = rows["recording"] == number
                where = shard.recordings[number], channels[mask], rows["start"][mask], model.config.epoch
                yield Decoded.of(*where, model.labels, codes[mask], scores[mask])

    def without_groups(self) -> tuple[Trainer, list[str]]:
        """HMM systems are split by whole groups only."""
        raise EegasrError("a leaky split needs a [classifier] table in each config.")

    def _examples_of(self, subset: Subset) -> ExampleStore:
        return self.store.where(lambda kind: kind.group in subset.groups)


def extract_for_hmms(
    configs: Sequence[Config],
    data: DataDirectory,
    runner: Runner,
    folder_for: Callable[[Config], Path],
    engine: str,
) -> list[HmmTrainer]:
    """A trainer for each config. Front ends that differ only in their columns share an extraction."""
    alike = defaultdict(list)
    for index, config in enumerate(configs):
        if config.context.enabled and "waveform" in config.context.inputs:
            import_extra("torch", "waveform")  # Its absence must not wait for the HMMs to be trained.
        every_switch = replace(config.features, extra=(), **dict.fromkeys(SWITCHES, True))  # type: ignore[arg-type]
        alike[repr((config.epoch, config.signal, every_switch))].append(index)
    trainers = {}
    for indices in alike.values():
        widest = _widest([configs[index] for index in indices])
        folder = folder_for(widest)
        store = ExampleStore.load(folder)
        if store is None:
            store = extract_examples(data, Model.untrained(widest), folder, runner, engine)
            store.save(folder)
        for index in indices:
            model = Model.untrained(configs[index])
            columns = store.with_dimensions(model.front_end.dimension_names())
            trainers[index] = HmmTrainer(model, columns, folder, engine)
    return [trainers[index] for index in range(len(configs))]


def _widest(configs: Sequence[Config]) -> Config:
    """The front end that has every column of these."""
    first = configs[0].with_extra([name for config in configs for name in config.features.extra])
    switches = {name: any(getattr(config.features, name) for config in configs) for name in SWITCHES}
    return replace(first, features=replace(first.features, **switches))  # type: ignore[arg-type]
