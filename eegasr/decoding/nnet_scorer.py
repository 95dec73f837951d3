"""The network as a scorer."""

from dataclasses import replace

import numpy as np

from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.decoding.engine import Engine
from eegasr.decoding.network_inputs import NetworkInputs
from eegasr.errors import EegasrError, counted, some_of
from eegasr.labels.event import ALL_CHANNELS
from eegasr.model.tier import Tier
from eegasr.nnet.delta_measures import rhythm_strength
from eegasr.nnet.layout import layout_of
from eegasr.nnet.network import softmax
from eegasr.quality.assess import describe_lost_channels, is_fault
from eegasr.recording.blocks import Block, Grid
from eegasr.recording.electrodes import TCP_CHANNELS
from eegasr.results.epoch_labels import EpochLabels
from eegasr.search.scores import EpochScores

BLOCK_SAMPLES = 128_000
MOST_BLOCK_EPOCHS = 424  # With its context, a block of the shipped model fills the tiles of the filter.
BLOCK_CELLS = MOST_BLOCK_EPOCHS * len(TCP_CHANNELS)
FEWEST_BLOCK_EPOCHS = 48  # In a shorter block, the context would be most of the work.


class NnetScorer:
    """Scores each epoch of each channel in the light of its neighbours in time and on the head."""

    def __init__(self, tier: Tier, grid: Grid, engine: type[Engine]) -> None:
        if engine is not Engine and "scores" not in tier.config.context.inputs:
            raise EegasrError(
                f"model {tier.model_name}: its network has no reference engine; only the HMMs have one. "
                "Add --raw, or leave out --engine."
            )
        self.tier, self.grid = tier, grid
        self.channels = (ALL_CHANNELS,) if tier.config.whole_head else grid.traces.channels
        by_cells = max(BLOCK_CELLS // len(grid.traces.channels), FEWEST_BLOCK_EPOCHS)
        self.block_epochs = int(np.clip(BLOCK_SAMPLES // grid.size, 1, min(by_cells, MOST_BLOCK_EPOCHS)))
        self._inputs = NetworkInputs(tier, grid.traces, engine)
        self._each_side = tier.part("context").network.context_epochs
        self.epochs_before = self._inputs.epochs_before + self._each_side
        self.epochs_after = self._inputs.epochs_after + self._each_side

    def score(self, block: Block, checked: CheckedSignal) -> EpochScores:
        """The network's probabilities, and the signal's quality."""
        traces = self.grid.traces
        wide, inner = block.widened(traces, self._each_side)
        inputs, quality = self._inputs.of(wide, checked)
        logits = self.tier.part("context").logits(inputs, ~is_fault(quality), layout_of(traces.channels))
        scores = network_scores(self.tier, block.starts(traces), logits[..., inner], quality[:, inner])
        if self.tier.config.whole_head and self.tier.config.context.inputs == ("delta",):
            return self._located(scores, rhythm_strength(inputs[..., inner], ~is_fault(quality[:, inner])))
        return scores

    def _located(self, scores: EpochScores, strength: np.ndarray) -> EpochScores:
        """Each channel takes the head's probabilities, in proportion to its `strength[channels, epochs]`.

        Labels of the whole head leave a network free to mark one side's rhythm on the other side's channels.
        """
        by_channel = scores.probabilities * strength[..., None]
        by_channel[..., self.tier.labels.index(self.tier.config.labels.background)] += 1 - strength
        return replace(scores, by_channel=by_channel)

    def caveats(self, result: EpochLabels) -> list[str]:
        """Channels that the network has not met, and those that were mostly without signal."""
        assert result.quality is not None
        caveats = []
        if unseen := self.tier.unseen_channels(self.grid.traces.channels):
            caveats.append(
                f"the model has not met this montage: it was never trained on "
                f"{counted(len(unseen), 'channel')} of it ({some_of(unseen)}), and its findings here may be "
                "mostly false. Use the model's own montage if the file has the electrodes, or train a model "
                "on this one."
            )
        if lost := describe_lost_channels(result.channels, result.quality):
            caveats.append(lost)
        return caveats


def network_scores(tier: Tier, starts: np.ndarray, logits: np.ndarray, quality: np.ndarray) -> EpochScores:
    """From `logits[labels, channels, epochs]`. The head has a fault only where all its channels have."""
    probabilities = _probabilities(tier, logits, quality)
    if (head := tier.head_pooling) is None:
        return EpochScores(starts, probabilities, quality=quality)
    pooled = head.pool(logits, head.shares(logits, ~is_fault(quality)))
    best = quality.min(axis=0, keepdims=True)
    return EpochScores(starts, _probabilities(tier, pooled, best), quality=best, by_channel=probabilities)


def _probabilities(tier: Tier, logits: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """`[channels, epochs, labels]`. A fault is artifact, whatever the network says."""
    probabilities, fault = softmax(logits), tier.config.labels.of_faults(tier.labels)
    if fault is not None:
        probabilities[:, is_fault(quality)] = np.eye(len(probabilities))[:, [fault]]
    return np.moveaxis(probabilities, 0, 2)
