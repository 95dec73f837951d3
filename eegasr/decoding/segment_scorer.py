"""A classifier of whole segments as a scorer."""

from itertools import chain

import numpy as np

from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.decoding.engine import Engine
from eegasr.errors import EegasrError, warn
from eegasr.labels.event import ALL_CHANNELS
from eegasr.model.tier import Tier
from eegasr.quality.assess import describe_lost_channels
from eegasr.recording.blocks import Block, Grid
from eegasr.recording.traces import Traces
from eegasr.results.epoch_labels import EpochLabels
from eegasr.search.scores import EpochScores
from eegasr.segments.classifier import Views
from eegasr.segments.windows import Segmenter, join_measures, lasting_faults

BLOCK_SECONDS = 1800
MOST_BLOCK_EPOCHS = 512


class SegmentScorer:
    """Classifies each epoch of the head, or of each channel, on its own."""

    epochs_before = epochs_after = 0

    def __init__(self, tier: Tier, grid: Grid, engine: type[Engine]) -> None:
        if engine is not Engine:
            raise EegasrError(f"model {tier.model_name}: a segment classifier has no reference engine.")
        config, traces = tier.config, grid.traces
        self.tier = tier
        self.grid = Grid(_joined_channels(tier, traces), config.epoch, config.history)
        self.channels = (ALL_CHANNELS,) if config.whole_head else traces.channels
        self.block_epochs = int(np.clip(BLOCK_SECONDS / config.epoch, 1, MOST_BLOCK_EPOCHS))

    def score(self, block: Block, checked: CheckedSignal) -> EpochScores:
        """Log probabilities, and the faults that fill half of an epoch."""
        tier, traces, count = self.tier, self.grid.traces, len(self.channels)
        starts, quality = block.starts(traces), lasting_faults(traces, block)
        channels: np.ndarray | None = np.repeat(np.arange(count), block.epochs)
        if tier.config.whole_head:
            channels, quality = None, quality.max(axis=0, keepdims=True)
        measures = list(chain(*tier.measures))
        values = Segmenter(self.grid).measure_examples(np.tile(starts, count), channels, measures)
        views = [join_measures([values[each] for each in window]) for window in tier.measures]
        scores = score_views(tier, views).reshape(count, block.epochs, -1)
        return EpochScores(starts, np.exp(scores).astype(np.float32), scores, quality)

    def caveats(self, result: EpochLabels) -> list[str]:
        """Faulty epochs get a label too, which the user must not trust."""
        assert result.quality is not None
        faulty = result.quality.any(axis=0)
        if not faulty.any():
            return []
        some = (
            f"a channel has no usable signal in {faulty.sum()} of {faulty.size} epochs, "
            f"the first at {result.starts[faulty][0]:.10g} s. Ignore their labels."
        )
        lost = describe_lost_channels(result.channels, result.quality)
        return [some, lost] if lost else [some]


def score_views(tier: Tier, views: Views) -> np.ndarray:
    """Log probabilities `[examples, labels]`, once the vectors are known to be what the model takes."""
    for expected, view in zip(tier.classifier.dimensions, views, strict=True):
        tier.check_dimensions("classifiers", expected, view.shape[-1])
    return tier.classifier.log_probabilities(views)


def _joined_channels(tier: Tier, traces: Traces) -> Traces:
    """The channels of a joined vector, from a montage that the user may have put in place of the model's."""
    wanted, formed = tier.config.signal.channels, traces.channels
    if not tier.config.whole_head or not wanted or formed == wanted:
        return traces
    if set(wanted) <= set(formed):
        return traces.only(wanted)
    if len(formed) != len(wanted):
        raise EegasrError(
            f"{traces.recording.source}: the montage gives {len(formed)} channels, and model "
            f"{tier.model_name} takes {len(wanted)}: {', '.join(wanted)}. Give --montage a file with a line "
            "for each, in order."
        )
    warn(f"{traces.recording.source}: {', '.join(formed)} stand in for the model's {', '.join(wanted)}.")
    return traces
