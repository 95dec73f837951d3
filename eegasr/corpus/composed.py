"""A data directory of composed examples, in which each fold is made from its own people alone."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from eegasr.corpus.directory import DataDirectory, write_tables
from eegasr.corpus.entries import RECORDINGS, Entry
from eegasr.files import whole_folder
from eegasr.labels.event import Event
from eegasr.recording.write import write_edf
from eegasr.simulate.compose.examples import compose
from eegasr.simulate.compose.material import Material

UNIT = "fold of people"


def fold_name(fold: int) -> str:
    """What stands in the `patient` column, since an example may mix several people of one fold."""
    return f"fold{fold}"


def write_composed(
    path: Path, folds: Sequence[Material], examples: int, seed: int, mapper: Callable[..., Iterable] = map
) -> None:
    """Write `examples` EDF files for each fold's material, and their labels. `mapper` may run in parallel."""
    with whole_folder(path, RECORDINGS) as folder:
        entries, events = [], {}
        for fold, made in enumerate(
            mapper(partial(_write_fold, folder, examples, seed), list(enumerate(folds)))
        ):
            entries += [Entry(id, path / fold_name(fold) / f"{id}.edf", fold_name(fold)) for id in made]
            events.update(made)
        write_tables(folder, DataDirectory.of(path, entries, events, UNIT), home=path)


def _write_fold(folder: Path, examples: int, seed: int, job: tuple[int, Material]) -> dict[str, list[Event]]:
    fold, material = job
    events = {}
    for number in range(examples):
        example, id = compose(np.random.default_rng([seed, fold, number]), material), f"{fold}-{number:04}"
        write_edf(folder / fold_name(fold) / f"{id}.edf", example.data, example.rate, example.labels)
        events[id] = example.events
    return events
