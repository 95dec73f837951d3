"""The labelled windows of a data directory, with the inputs that a network takes of them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.example_reader import Kind, LabelledRecording
from eegasr.corpus.examples import runs_in_time
from eegasr.corpus.left_out import LeftOut
from eegasr.corpus.split_data import split_data
from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.decoding.network_inputs import NetworkInputs
from eegasr.jobs.runner import Runner
from eegasr.model.config import Config
from eegasr.model.tier import Tier
from eegasr.nnet.layout import layout_of
from eegasr.nnet.waveform.inputs import SAMPLES
from eegasr.quality.assess import is_fault
from eegasr.recording.blocks import Block
from eegasr.recording.traces import Traces
from eegasr.training.hmm.shards import RECORDINGS_PER_JOB
from eegasr.training.nnet.windows import UNKNOWN, Sample, Window, priority_of

FOLDS = 4
HELD_OUT = 1  # the fold that the temperature and the thresholds are set on
TURN_EPOCHS = 5
WINDOW_EPOCHS, CONTEXT_EPOCHS = 24, 6
# In use, a brief event falls anywhere in its epoch. So it is shown in several places, so many epochs apart.
SHIFTS = (-1 / 3, 0.0, 1 / 3)
LARGEST_SAMPLE = 60_000  # microvolts, which half precision can hold

# For one recording, what gives a block's `inputs[inputs, channels, epochs]` and each cell's quality.
Reader = Callable[[Tier, Traces], Callable[[Block], tuple[np.ndarray, np.ndarray]]]


@dataclass(frozen=True)
class Folds:
    """A split of the examples by patient, or by turns of time if there is only one patient."""

    of_group: Mapping[str, int]
    turn: float

    @classmethod
    def of(cls, counts: Counter[Kind], epoch: float) -> "Folds":
        """Deal out the patients by their rarest label, so that the folds hold the same labels."""
        holders = Counter(label for _, label in {(kind.group, kind.label) for kind in counts})
        ranked = sorted((holders[kind.label], kind.label, kind.group) for kind in counts)
        groups = dict.fromkeys(group for *_, group in ranked)
        return cls({group: place % FOLDS for place, group in enumerate(groups)}, TURN_EPOCHS * epoch)

    def find(self, groups: Sequence[str], starts: np.ndarray) -> np.ndarray:
        """The fold of each example."""
        if len(self.of_group) == 1:
            return (starts // self.turn).astype(int) % FOLDS
        return np.array([self.of_group.get(group, 0) for group in groups], dtype=int)


def network_inputs(tier: Tier, traces: Traces) -> Callable[[Block], tuple[np.ndarray, np.ndarray]]:
    """The `Reader` of what the back end takes."""
    return NetworkInputs(tier, traces).of


def plain_signal(tier: Tier, traces: Traces) -> Callable[[Block], tuple[np.ndarray, np.ndarray]]:
    """The `Reader` of the samples that the waveform network takes."""

    def read(block: Block) -> tuple[np.ndarray, np.ndarray]:
        checked = CheckedSignal(traces, block)
        signal = np.clip(checked.signal(traces, block, SAMPLES), -LARGEST_SAMPLE, LARGEST_SAMPLE)
        return np.moveaxis(signal.reshape(len(signal), -1, SAMPLES), 2, 0), checked.quality(traces, block)

    return read


class _Planned(NamedTuple):
    """A window's labels, and what reads it."""

    truth: np.ndarray
    read: Callable[[], Window]


def sampled_windows(
    tiers: Sequence[Tier], data: DataDirectory, folds: Folds, totals: np.ndarray, runner: Runner, read: Reader
) -> list[Window]:
    """A bounded sample of `labelled_windows`. `totals` counts each label's examples.

    The labels alone tell which windows cannot be in it, so the inputs of those are never computed.
    """
    most, jobs = tiers[0].config.context.max_cells, list(enumerate(split_data(data, RECORDINGS_PER_JOB)))
    of_jobs = runner.map(partial(_priorities, tiers, folds, totals, read), jobs, "The network's examples")
    priorities, cells = np.concatenate([np.zeros((0, 2)), *of_jobs]).T
    order = np.argsort(-priorities)
    beyond = priorities[order[1:]][np.cumsum(cells[order])[1:] > most]
    least, sample = float(beyond[0]) if len(beyond) else 0.0, Sample(most)
    for part in runner.map(partial(_sample, tiers, folds, totals, read, least), jobs, "The network's inputs"):
        sample.merge(part)
    return sample.windows()


def _drawn(
    tiers: Sequence[Tier], folds: Folds, totals: np.ndarray, read: Reader, job: tuple[int, DataDirectory]
) -> Iterator[tuple[_Planned, float, float]]:
    """Each window, its random number, and the priority that it has unless its signal has faults."""
    number, data = job
    rng = np.random.default_rng([tiers[0].config.seed, number])
    for planned in _planned_windows(tiers, data, folds, read):
        if len(labels := planned.truth[planned.truth != UNKNOWN]):
            draw = rng.random()
            yield planned, draw, priority_of(float(np.sum(1 / totals[labels])), draw)


def _priorities(
    tiers: Sequence[Tier], folds: Folds, totals: np.ndarray, read: Reader, job: tuple[int, DataDirectory]
) -> np.ndarray:
    drawn = _drawn(tiers, folds, totals, read, job)
    return np.reshape([(priority, planned.truth.size) for planned, _, priority in drawn], (-1, 2))


def _sample(
    tiers: Sequence[Tier],
    folds: Folds,
    totals: np.ndarray,
    read: Reader,
    least: float,
    job: tuple[int, DataDirectory],
) -> Sample:
    sample = Sample(tiers[0].config.context.max_cells, least)
    for planned, draw, priority in _drawn(tiers, folds, totals, read, job):
        if priority > least:
            window = planned.read()
            if len(labels := window.truth[window.good & (window.truth != UNKNOWN)]):
                sample.offer(window, float(np.sum(1 / totals[labels])), draw)
    return sample


def labelled_windows(tiers: Sequence[Tier], data: DataDirectory) -> Iterator[Window]:
    """The labelled epochs of `data` with some context. A label of the whole head stands on every channel."""
    return (planned.read() for planned in _planned_windows(tiers, data, None, network_inputs, in_parts=True))


def _planned_windows(
    tiers: Sequence[Tier], data: DataDirectory, folds: Folds | None, read: Reader, in_parts: bool = False
) -> Iterator[_Planned]:
    """The folds take turns among `tiers`, which differ in their HMMs only."""
    labels, config = tiers[0].labels, tiers[0].config
    # Extraction has told what is left out.
    for labelled in tiers[0].examples(data, LeftOut(), in_parts):
        traces, examples = labelled.grid.traces, labelled.examples
        codes = np.array([labels.index(label) if label in labels else UNKNOWN for label in examples.label])
        owners = np.zeros(len(examples), dtype=int)
        if folds is not None:
            owners = folds.find(labelled.groups.tolist(), examples.start)
        is_lone = _lone_events(labelled, config)
        placings = [(~is_lone, 0.0, 1.0), *((is_lone, shift, 1 / len(SHIFTS)) for shift in SHIFTS)]
        for fold in np.unique(owners).tolist():
            inputs_of = read(tiers[fold % len(tiers)], traces)
            for picked, shift, weight in placings:
                starts = examples.start + shift * config.epoch
                chosen = np.flatnonzero(picked & (owners == fold))
                chosen = chosen[labelled.grid.serves(starts[chosen])]
                for block, rows, places in labelled.grid.cover(starts[chosen], WINDOW_EPOCHS):
                    wide, inner = block.widened(traces, CONTEXT_EPOCHS)
                    truth = np.full((len(traces.channels), wide.epochs), UNKNOWN, dtype=np.int16)
                    channels = slice(None) if config.whole_head else examples.channel[chosen[rows]]
                    truth[channels, inner.start + places] = codes[chosen[rows]]
                    if picked is is_lone:
                        truth[_beside_events(truth, tiers[0], traces.channels)] = UNKNOWN
                    fields = traces.channels, truth, fold == HELD_OUT, weight
                    yield _Planned(truth, partial(_window, partial(inputs_of, wide), *fields))


def _window(
    read: Callable[[], tuple[np.ndarray, np.ndarray]],
    channels: tuple[str, ...],
    truth: np.ndarray,
    is_held_out: bool,
    weight: float,
) -> Window:
    inputs, quality = read()
    return Window(channels, inputs.astype(np.float16), ~is_fault(quality), truth, is_held_out, weight)


def _beside_events(truth: np.ndarray, tier: Tier, channels: tuple[str, ...]) -> np.ndarray:
    """The neighbours and mirror images of an event's channels. Readers mark few of those that show it."""
    is_event = np.isin(truth, np.flatnonzero(np.isin(tier.labels, tier.config.labels.targets)))
    layout = layout_of(channels)
    return ((layout.neighbours + np.abs(layout.mirror)) @ is_event > 0) & ~is_event


def _lone_events(labelled: LabelledRecording, config: Config) -> np.ndarray:
    """The examples of each epoch that holds a whole event, and was placed on it and not on the grid."""
    examples, grid = labelled.examples, labelled.grid
    is_lone = np.zeros(len(examples), bool)
    for rows in runs_in_time(examples.start, config.epoch, examples.channel, examples.label):
        is_lone[rows] = len(rows) == 1
    is_off_grid = grid.place(examples.start)[1] % grid.size != 0
    is_target = np.isin(examples.label, config.labels.targets)
    return np.isin(examples.start, examples.start[is_lone & is_off_grid & is_target])
