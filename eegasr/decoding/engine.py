"""The fast engine: one recording's vectors and HMM scores, a block at a time."""

from dataclasses import dataclass

import numpy as np

from eegasr.hmm.gmm_hmm import Hmm
from eegasr.hmm.statistics import Statistics, accumulate_stats
from eegasr.model.model import Model
from eegasr.recording.blocks import Block
from eegasr.recording.traces import Traces


@dataclass(frozen=True)
class Scan:
    """A block's `signal[channels, samples]`, `vectors[channels, epochs, frames, dimensions]` and Viterbi
    `scores[channels, epochs, hmms]`."""

    signal: np.ndarray
    vectors: np.ndarray
    scores: np.ndarray


class Engine:
    """Runs a model's front end and HMMs over traces. The reference engine replaces its arithmetic."""

    def __init__(self, model: Model, traces: Traces) -> None:
        self.model = model
        self.traces = traces

    def features(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """The `signal` and `vectors` of a `Scan`."""
        front_end = self.model.front_end
        per_epoch = block.size // front_end.step
        frames = front_end.frames(self.traces, block.stretch, block.first, block.epochs * per_epoch)
        return frames.signal, frames.vectors.reshape(len(frames.signal), block.epochs, per_epoch, -1)

    def scan(self, block: Block) -> Scan:
        """Everything that the first pass knows of a block."""
        signal, vectors = self.features(block)
        self.model.check_dimensions("HMMs", self.model.hmms[0].means.shape[-1], vectors.shape[-1])
        return Scan(signal, vectors, self.scores(vectors))

    def scores(self, vectors: np.ndarray) -> np.ndarray:
        """The `scores` of a `Scan`."""
        return self.model.decoder.scores(vectors)

    @staticmethod
    def accumulate_stats(hmm: Hmm, sequences: np.ndarray) -> Statistics:
        """One HMM's Baum-Welch statistics over `sequences[n, frames, dimensions]`."""
        return accumulate_stats(hmm, sequences)
