"""The cepstral GMM-HMMs as a scorer."""

import numpy as np

from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.decoding.engine import Engine
from eegasr.model.tier import Tier
from eegasr.recording.blocks import Block, Grid
from eegasr.recording.montage import describe_flat_channels
from eegasr.results.epoch_labels import EpochLabels
from eegasr.search.scores import EpochScores

BLOCK_FRAMES = 3840  # A block of the published system then fills the decoder's lanes and the filter's tiles.
BLOCK_SAMPLES = 200_000
BLOCK_CHANNELS = 32  # With more, a block is shorter.


def epochs_per_block(grid: Grid, epoch_frames: int) -> int:
    """As many epochs as keep a block's frames and samples small."""
    epochs = min(BLOCK_FRAMES // epoch_frames, BLOCK_SAMPLES // grid.size)
    return max(epochs * BLOCK_CHANNELS // max(len(grid.traces.channels), BLOCK_CHANNELS), 1)


def posteriors(scores: np.ndarray, frames: int) -> np.ndarray:
    """Probabilities from log likelihoods `[..., labels]` of so many frames.

    Overlapping frames are not independent evidence, so the log likelihoods are divided by their number.
    """
    odds = np.exp((scores - scores.max(axis=-1, keepdims=True)) / np.float32(frames))
    return odds / odds.sum(axis=-1, keepdims=True)


class HmmScorer:
    """The published system: the likelihood of each epoch of each channel under each label's HMM."""

    def __init__(self, tier: Tier, grid: Grid, engine: type[Engine]) -> None:
        self.tier, self.grid, self.engine = tier, grid, engine(tier, grid.traces)
        self.channels = grid.traces.channels
        self.block_epochs = epochs_per_block(grid, tier.config.epoch_frames)
        self.epochs_before, self.epochs_after = self.engine.context_epochs

    def score(self, block: Block, checked: CheckedSignal) -> EpochScores:
        """Viterbi log likelihoods."""
        tier = self.tier
        scores = tier.label_scores(self.engine.scan(block).scores)
        return EpochScores(
            block.starts(self.grid.traces), posteriors(scores, tier.config.epoch_frames), scores
        )

    def caveats(self, result: EpochLabels) -> list[str]:
        """The HMMs do not check the signal, but channels that are flat throughout are known."""
        flat = describe_flat_channels(self.grid.traces.recording, self.grid.traces.derivation)
        return [flat] if flat else []
