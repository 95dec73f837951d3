"""The second pass: signal quality and a network over HMM scores as a scorer, and its rules as a search."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from eegasr.context import descriptors
from eegasr.context.layout import Layout, layout_of
from eegasr.context.rules import Rules
from eegasr.context.second_pass import SENSITIVITIES, SecondPass
from eegasr.decoding.engine import Engine
from eegasr.decoding.periodic_runs import WholeRuns
from eegasr.decoding.scores import EpochScores
from eegasr.decoding.search import Chain, Search, Windowed
from eegasr.model.model import Model
from eegasr.quality.assess import Quality, assess_quality, describe_lost_channels, is_fault
from eegasr.quality.mending import REACH_SECONDS, fill_bad_samples
from eegasr.recording.blocks import Block, Grid
from eegasr.recording.traces import Traces
from eegasr.results.epoch_labels import EpochLabels

BLOCK_SAMPLES = 128_000


@dataclass(frozen=True)
class Evidence:
    """The network's `inputs[inputs, channels, epochs]` for a block, and each cell's `quality` code."""

    inputs: np.ndarray
    quality: np.ndarray


def gather_evidence(engine: Engine, block: Block) -> Evidence:
    """What the second pass needs to know of a block, the same wherever the block is cut."""
    model, traces = engine.model, engine.traces
    epoch = model.config.epoch
    wide, inner = block.widened(
        traces, descriptors.context_epochs(epoch) + int(np.ceil(REACH_SECONDS / epoch))
    )
    scan = engine.scan(wide)
    quality = assess_quality(traces, wide.stretch, wide.first, wide.epochs, wide.size, scan.signal)
    good = ~is_fault(quality)
    if not good.all():
        scan = type(engine)(model, fill_bad_samples(traces)).scan(wide)
    described = descriptors.describe(scan.signal, traces.rate, good, layout_of(traces.channels))
    scores = descriptors.describe_scores(model.label_scores(scan.scores[:, inner]), scan.vectors.shape[2])
    return Evidence(np.concatenate([described[..., inner], scores]), quality[:, inner])


def rules_of(model: Model) -> Rules:
    """The rules for a model's labels and epoch."""
    config = model.config
    return Rules.of(model.labels, config.labels, max(round(config.context.shortest_run / config.epoch), 1))


class SecondPassScorer:
    """Scores each epoch of each channel in the light of its neighbours in time and on the head."""

    def __init__(self, engine: Engine, grid: Grid) -> None:
        self.engine = engine
        self.grid = grid
        self.channels = grid.traces.channels
        self.block_epochs = int(np.clip(BLOCK_SAMPLES // grid.size, 1, 512))

    def score(self, block: Block) -> EpochScores:
        """The network's probabilities. Faults are artifact, whatever it says."""
        model, traces = self.engine.model, self.grid.traces
        second_pass: SecondPass = model.part("context")
        wide, inner = block.widened(traces, second_pass.network.context_epochs)
        evidence = gather_evidence(self.engine, wide)
        good = ~is_fault(evidence.quality)
        probabilities = second_pass.probabilities(evidence.inputs, good, layout_of(self.channels))
        artifact = _artifact_code(model)
        if artifact is not None:
            probabilities[:, ~good] = np.eye(len(probabilities))[:, [artifact]]
        probabilities = np.moveaxis(probabilities[..., inner], 0, 2)
        return EpochScores(block.starts(traces), probabilities, quality=evidence.quality[:, inner])

    def caveats(self, result: EpochLabels) -> list[str]:
        """The channels that were mostly without signal."""
        assert result.quality is not None
        lost = describe_lost_channels(result.channels, result.quality)
        return [lost] if lost else []


def rule_search(model: Model, traces: Traces, sensitivity: str) -> Search:
    """The thresholds and rules, and then one label for each periodic run."""
    rules = rules_of(model)
    thresholds = model.part("context").thresholds[SENSITIVITIES.index(sensitivity)]
    decide = partial(_apply_rules, model, rules, layout_of(traces.channels), thresholds)
    whole_runs = WholeRuns(traces, rules, model.config.epoch, _artifact_code(model))
    return Chain(Windowed(decide, rules.context_epochs), whole_runs)


def _apply_rules(
    model: Model, rules: Rules, layout: Layout, thresholds: np.ndarray, scores: EpochScores
) -> EpochScores:
    """Faults are artifact and suppressed EEG is background, whatever the rules say."""
    assert scores.quality is not None
    good = ~is_fault(scores.quality)
    codes = rules.decide(np.moveaxis(scores.probabilities, 2, 0), good, layout, thresholds)
    background, artifact = _code(model, model.config.labels.background), _artifact_code(model)
    if background is not None:
        # The pauses of a periodic run may be suppressed, and still belong to it.
        codes[(scores.quality == Quality.SUPPRESSED) & ~np.isin(codes, rules.periodic)] = background
    if artifact is not None:
        codes[~good] = artifact
    return scores.with_codes(codes)


def _code(model: Model, label: str) -> int | None:
    return model.labels.index(label) if label in model.labels else None


def _artifact_code(model: Model) -> int | None:
    """Background stands in, where the model has no artifact."""
    roles = model.config.labels
    return _code(model, roles.artifact if roles.artifact in model.labels else roles.background)
