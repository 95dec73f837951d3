"""What every kind of system offers to `train`, and to the loop that compares systems."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.example_reader import Kind
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.scoring.decoded import Decoded


@dataclass(frozen=True)
class Subset:
    """One side of a fold: its recordings and labels, and the split groups of its examples."""

    data: DataDirectory
    groups: frozenset[str]

    @classmethod
    def of(cls, data: DataDirectory) -> "Subset":
        """All of `data`."""
        return cls(data, frozenset(data.labels_by_group()))


class Trainer(Protocol):
    """One system's examples, extracted once, from which any fold is fitted and decided."""

    @property
    def model(self) -> Model:
        """The untrained model that made the examples."""

    def fit(self, subset: Subset, runner: Runner) -> Model:
        """The model, trained on the subset's examples."""

    def decide(self, model: Model, subset: Subset) -> Iterable[Decoded]:
        """What `decode` gives for the subset."""

    def without_groups(self) -> tuple["Trainer", list[str]]:
        """The same examples, each a split group named by its number, and their labels: for a leaky split."""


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
