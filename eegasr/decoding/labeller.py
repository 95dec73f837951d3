"""From a block of signal to labels. Each kind of model has a labeller; the verbs treat all alike."""

from dataclasses import dataclass

import numpy as np

from eegasr.context.second_pass import SENSITIVITIES
from eegasr.decoding.engine import Engine
from eegasr.decoding.result import Result
from eegasr.errors import EegasrError
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.recording.blocks import Block, tile


@dataclass(frozen=True)
class Labelled:
    """A block's `codes[channels, epochs]`, `probabilities[channels, epochs, labels]` and `quality` codes.

    `scores` are the log likelihoods behind the probabilities, where those are more telling.
    """

    codes: np.ndarray
    probabilities: np.ndarray
    quality: np.ndarray | None = None
    scores: np.ndarray | None = None


class Labeller:
    """The published system: each epoch of each channel takes the label of the likeliest HMM."""

    raw = True
    block_epochs = 276  # With its context, a block fills ten of the resampler's tiles.
    finish_reach = 0  # The epochs on each side that `finish` needs to decide one epoch.

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.model = engine.model
        self.traces = engine.traces
        self.channels = engine.traces.channels
        self.epoch_samples = round(self.model.config.epoch * self.traces.rate)

    def blocks(self) -> list[Block]:
        """The blocks that hold every epoch that can be labelled."""
        return tile(self.traces, self.epoch_samples, self.block_epochs)

    def label(self, block: Block) -> Labelled:
        """Label one block. It may run on a worker, and must not depend on where blocks are cut."""
        scan = self.engine.scan(block)
        scores = self.model.label_scores(scan.scores)
        # Overlapping frames are not independent evidence, so the likelihoods are softened to one frame's.
        odds = np.exp((scores - scores.max(axis=-1, keepdims=True)) / np.float32(scan.vectors.shape[2]))
        codes = scores.argmax(axis=-1).astype(np.min_scalar_type(len(self.model.labels)))
        return Labelled(codes, odds / odds.sum(axis=-1, keepdims=True), scores=scores)

    def finish(self, result: Result, runner: Runner) -> None:
        """Apply the rules that look at whole runs, changing `result.codes` and `result.store` in place."""


def choose_labeller(engine: Engine, raw: bool = False, sensitivity: str = "normal") -> Labeller:
    """The labeller for the engine's model."""
    model: Model = engine.model
    if sensitivity not in SENSITIVITIES:
        raise EegasrError(f"unknown sensitivity '{sensitivity}'. Use one of {', '.join(SENSITIVITIES)}.")
    if model.config.classifier is not None:
        from eegasr.decoding.segments import SegmentLabeller

        return SegmentLabeller(engine, raw)
    if not raw and "context" in model.parts:
        from eegasr.decoding.second_pass import SecondPassLabeller

        return SecondPassLabeller(engine, sensitivity)
    return Labeller(engine)
