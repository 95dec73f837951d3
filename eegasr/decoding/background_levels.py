"""Measures a recording's levels: on the signal that decoding has read, or else in a pass of their own."""

import numpy as np

from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.model.tier import Tier
from eegasr.recording.blocks import Block, Grid
from eegasr.recording.resample import design_band_pass
from eegasr.recording.traces import Traces
from eegasr.results.levels import BAND, RATE, TAPS, THIN_RATE, Levels, measure_levels, windows_of

BLOCK_SECONDS = 300  # An even number, so that no window crosses from one block into the next.


def can_share_signal(tier: Tier) -> bool:
    """Whether the tier reads and checks just the signal that levels are measured on."""
    signal = tier.config.signal
    settings = (tier.scorer, tier.config.epoch, signal.rate, tuple(signal.band), signal.taps)
    return settings == ("nnet", 1, RATE, BAND, TAPS)


def levels_of_block(traces: Traces, block: Block, checked: CheckedSignal) -> np.ndarray:
    """The levels of the windows that begin in the block. `checked` holds it and the second after it."""
    windows = windows_of(traces, block)
    return measure_levels(checked.signal(traces, windows, THIN_RATE), checked.quality(traces, windows))


def read_levels(source: Traces) -> Levels:
    """Read, filter and measure these channels, for labels of each second that no network has just made."""
    traces = Traces(source.recording, source.derivation, RATE, design_band_pass(BAND, TAPS, RATE))
    blocks = Grid(traces, 1.0).tile(BLOCK_SECONDS)
    levels = Levels(traces, blocks)
    levels.extend(levels_of_block(traces, block, CheckedSignal(traces, block)) for block in blocks)
    return levels
