"""Label a recording with the second pass: signal quality, the network over HMM scores, then rules."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from eegasr.context import descriptors
from eegasr.context.heartbeat import locked_to_heartbeat
from eegasr.context.layout import layout_of
from eegasr.context.rules import Rules
from eegasr.context.second_pass import SENSITIVITIES, SecondPass
from eegasr.decoding.engine import Engine
from eegasr.decoding.labeller import Labelled, Labeller
from eegasr.decoding.result import Result
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.quality.assess import Quality, assess_quality, is_fault
from eegasr.quality.faults import true_runs
from eegasr.quality.mending import REACH_SECONDS, fill_bad_samples
from eegasr.recording.blocks import Block
from eegasr.recording.traces import Traces

VOTERS = 3
RUNS_PER_JOB = 64
LONGEST_PIECE = 60.0  # Seconds. A longer run is judged in pieces, since patterns change over hours.


@dataclass(frozen=True)
class Evidence:
    """The network's `inputs[inputs, channels, epochs]` for a block, and each cell's `quality` code."""

    inputs: np.ndarray
    quality: np.ndarray


class _Run(NamedTuple):
    epochs: slice
    channels: list[int]
    start: float
    stop: float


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


class SecondPassLabeller(Labeller):
    """Labels each epoch of each channel in the light of its neighbours in time and on the head."""

    raw = False
    block_epochs = 512

    def __init__(self, engine: Engine, sensitivity: str = "normal") -> None:
        super().__init__(engine)
        self.second_pass = SecondPass.from_arrays(self.model.parts["context"])
        self.thresholds = self.second_pass.thresholds[SENSITIVITIES.index(sensitivity)]
        self.rules = rules_of(self.model)
        self.finish_reach = int(np.ceil(10 / self.model.config.epoch))
        roles, code_of = (
            self.model.config.labels,
            {label: code for code, label in enumerate(self.model.labels)},
        )
        self._background = code_of.get(roles.background)
        self._artifact = code_of.get(roles.artifact, self._background)

    def label(self, block: Block) -> Labelled:
        """Faults are artifact and suppressed EEG is background, whatever the network says."""
        wide, inner = block.widened(
            self.traces, self.second_pass.network.context_epochs + self.rules.context_epochs
        )
        evidence, layout = gather_evidence(self.engine, wide), layout_of(self.channels)
        good = ~is_fault(evidence.quality)
        probabilities = self.second_pass.probabilities(evidence.inputs, good, layout)
        codes = self.rules.decide(probabilities, good, layout, self.thresholds)
        # The pauses of a periodic run may be suppressed, and still belong to it.
        quiet = (evidence.quality == Quality.SUPPRESSED) & ~np.isin(codes, self.rules.periodic)
        if self._background is not None:
            codes[quiet] = self._background
        if self._artifact is not None:
            codes[~good] = self._artifact
            probabilities[:, ~good] = np.eye(len(probabilities))[:, [self._artifact]]
        return Labelled(
            codes[:, inner].astype(np.min_scalar_type(len(self.model.labels))),
            np.moveaxis(probabilities[..., inner], 0, 2),
            evidence.quality[:, inner],
        )

    def finish(self, result: Result, runner: Runner) -> None:
        """Give each periodic run one label as a whole; the artifact's, if it keeps step with the ECG."""
        runs = list(self._runs(result))
        locked: Iterable[bool] = [False] * len(runs)
        if self._artifact is not None and self.traces.derivation.ecg is not None:
            jobs = [runs[first : first + RUNS_PER_JOB] for first in range(0, len(runs), RUNS_PER_JOB)]
            locked = chain.from_iterable(runner.map(partial(_test_against_ecg, self.traces), jobs))
        for run, is_heartbeat in zip(runs, locked, strict=True):
            (self._dismiss if is_heartbeat else self._unify)(result, run.epochs)

    def _runs(self, result: Result) -> Iterator[_Run]:
        in_run = np.zeros(len(result.starts), dtype=bool)
        for codes in result.codes:
            in_run |= np.isin(codes, self.rules.periodic)
        longest = max(round(LONGEST_PIECE / result.epoch), 1)
        for start, stop in zip(*true_runs(in_run), strict=True):
            for run in np.split(
                np.arange(start, stop), 1 + np.flatnonzero(result.after_gap[start + 1 : stop])
            ):
                for piece in np.array_split(run, -(-len(run) // longest)):
                    epochs, starts = slice(int(piece[0]), int(piece[-1]) + 1), result.starts[piece].tolist()
                    counts = np.isin(result.codes[:, epochs], self.rules.periodic).sum(axis=1)
                    channels = np.flatnonzero(2 * counts >= counts.max()).tolist()
                    yield _Run(epochs, channels, starts[0], starts[-1] + result.epoch)

    def _unify(self, result: Result, epochs: slice) -> None:
        periodic, codes = self.rules.periodic, result.codes[:, epochs]
        probabilities = result.store.read(epochs.start, epochs.stop)[..., periodic]
        # Only the surest channels vote, or the pattern that covers more of them would have more votes.
        votes = np.sort(probabilities, axis=0)[-VOTERS:].sum(axis=(0, 1))
        codes[np.isin(codes, periodic)] = periodic[votes.argmax()]

    def _dismiss(self, result: Result, epochs: slice) -> None:
        targets, codes = self.rules.periodic + self.rules.transient, result.codes[:, epochs]
        cells, probabilities = np.isin(codes, targets), result.store.read(epochs.start, epochs.stop)
        codes[cells] = self._artifact
        moved = probabilities[..., targets] * cells[..., None]
        probabilities[..., targets] -= moved
        probabilities[..., self._artifact] += moved.sum(axis=2)
        result.store.write(epochs.start, probabilities)


def _test_against_ecg(traces: Traces, runs: Sequence[_Run]) -> list[bool]:
    return [locked_to_heartbeat(traces, run.channels, run.start, run.stop) for run in runs]
