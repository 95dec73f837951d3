"""One step of maximum a posteriori (MAP) adaptation of a tier's HMMs."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.example_reader import Kind
from eegasr.corpus.left_out import LeftOut
from eegasr.decoding.engine import Engine
from eegasr.decoding.hmm_scorer import epochs_per_block
from eegasr.errors import EegasrError, warn
from eegasr.hmm.adapt import map_adapt
from eegasr.hmm.statistics import Statistics, accumulate_stats
from eegasr.model.tier import Tier
from eegasr.quality.assess import assess_quality, is_fault

# In frames. Speech uses about 16, but the frames of neighbouring channels and seconds are much alike.
RELEVANCE = 100.0


@dataclass
class _Gathered:
    """The statistics of each HMM that met examples, and a count of the examples."""

    statistics: dict[int, Statistics] = field(default_factory=dict)
    counts: Counter[Kind] = field(default_factory=Counter)
    faulty: int = 0

    def add(self, tier: Tier, vectors: np.ndarray, scores: np.ndarray, labels: np.ndarray) -> None:
        """Give each example to the HMM of its label that fits it best, since a label may have fillers."""
        owners = np.where(labels[:, None] == np.array(tier.hmm_labels), scores, -np.inf).argmax(axis=1)
        for owner in np.unique(owners).tolist():
            new = accumulate_stats(tier.hmms[owner], vectors[owners == owner])
            self.statistics[owner] = self.statistics[owner] + new if owner in self.statistics else new


def adapt_hmms(tier: Tier, data: DataDirectory, relevance: float) -> tuple[Tier, Counter[Kind]]:
    """The adapted tier, and a count of its examples. Labels that `data` lacks keep their HMMs."""
    gathered = _gather(tier, data)
    hmms = [
        map_adapt(hmm, gathered.statistics[index], relevance) if index in gathered.statistics else hmm
        for index, hmm in enumerate(tier.hmms)
    ]
    return tier.with_hmms(hmms, tier.hmm_names), gathered.counts


def _gather(tier: Tier, data: DataDirectory) -> _Gathered:
    config, gathered, left_out = tier.config, _Gathered(), LeftOut()
    for labelled in tier.examples(data, left_out, in_parts=True):
        grid, traces, examples = labelled.grid, labelled.grid.traces, labelled.examples
        engine = Engine(tier, traces)
        for block, rows, places in grid.cover(examples.start, epochs_per_block(grid, config.epoch_frames)):
            scan = engine.scan(block)
            quality = assess_quality(
                traces, block.stretch, block.first, block.epochs, block.size, scan.signal
            )
            good = ~is_fault(quality[examples.channel[rows], places])
            gathered.faulty += int(np.count_nonzero(~good))
            rows, cells = rows[good], (examples.channel[rows][good], places[good])
            gathered.add(tier, scan.vectors[cells], scan.scores[cells], examples.label[rows])
            gathered.counts.update(labelled.kinds(rows))
    left_out.warn(data.path)
    if gathered.faulty:
        warn(
            f"{data.path}: labelled epochs with flat, clipped or missing signal, left out: {gathered.faulty}."
        )
    if not gathered.counts:
        raise EegasrError(
            f"{data.path}: no labelled span holds a whole epoch of {config.epoch:g} s of usable signal on a "
            "channel of the montage. Check the labels with 'eegasr validate'."
        )
    return gathered
