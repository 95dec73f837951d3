"""Annotate and decode with a model that classifies whole segments."""

from dataclasses import replace
from itertools import chain

import numpy as np

from eegasr.classifiers.classifier import SegmentClassifier, Views
from eegasr.classifiers.scorers import FORMS
from eegasr.classifiers.windows import (
    Measure,
    Segmenter,
    classifier_config,
    join_measures,
    lasting_faults,
    measures_of,
)
from eegasr.decoding.engine import Engine
from eegasr.decoding.labeller import Labelled, Labeller
from eegasr.decoding.result import Result
from eegasr.errors import EegasrError, warn
from eegasr.jobs.runner import Runner
from eegasr.labels.event import ALL_CHANNELS
from eegasr.model.model import Model
from eegasr.recording.blocks import Block, tile
from eegasr.recording.traces import Traces
from eegasr.settings import require

BLOCK_SECONDS = 1800
MOST_BLOCK_EPOCHS = 512
LEAST_PROBABILITY = 1e-30


class SegmentLabeller(Labeller):
    """Labels each epoch of the head, or of each channel. With `raw`, Viterbi over the epochs is left out."""

    def __init__(self, engine: Engine, raw: bool = False) -> None:
        if type(engine) is not Engine:
            raise EegasrError(f"model {engine.model.name}: a segment classifier has no reference engine.")
        super().__init__(engine)
        self.raw = raw
        self.settings = classifier_config(self.model)
        self.traces = traces_for(self.model, engine.traces)
        self.channels = channels_labelled(self.model, self.traces)
        self.block_epochs = int(np.clip(BLOCK_SECONDS / self.model.config.epoch, 1, MOST_BLOCK_EPOCHS))
        self.segmenter = Segmenter(self.traces, self.model.config.epoch, self.settings.history)

    def blocks(self) -> list[Block]:
        """Every whole epoch, but those that come too early in a stretch to have their history."""
        blocks = []
        for block in tile(self.traces, self.epoch_samples, self.block_epochs):
            early = max(-((block.first - self.segmenter.history_samples) // block.size), 0)
            if early < block.epochs:
                blocks.append(
                    replace(block, first=block.first + early * block.size, epochs=block.epochs - early)
                )
        return blocks

    def label(self, block: Block) -> Labelled:
        """Classify each epoch on its own."""
        count = len(self.channels)
        starts, channels = (
            np.tile(block.starts(self.traces), count),
            np.repeat(np.arange(count), block.epochs),
        )
        scores = self.scores(starts, channels).reshape(count, block.epochs, -1)
        faults = lasting_faults(self.traces, block)
        quality = faults.max(axis=0, keepdims=True) if self.settings.join_channels else faults
        return Labelled(scores.argmax(axis=-1), np.exp(scores).astype(np.float32), quality)

    def finish(self, result: Result, runner: Runner) -> None:
        """Tell of faulty epochs, and decode each unbroken run as a sequence if the model has transitions."""
        if result.quality is not None and (faulty := result.quality.any(axis=0)).any():
            result.warnings += (
                f"{self.traces.recording.source}: a channel has no usable signal in {faulty.sum()} of "
                f"{faulty.size} epochs, the first at {result.starts[faulty][0]:.10g} s. Ignore their labels.",
            )
            warn(result.warnings[-1])
        if self.raw or not self.settings.viterbi:
            return
        runs = runs_in_time(result.starts, result.epoch)
        scores = np.log(np.maximum(result.store.read().astype(np.float64), LEAST_PROBABILITY))
        for channel, own in enumerate(scores):
            result.codes[channel], scores[channel] = classifier_of(self.model).viterbi_decode(own, runs)
        result.store.write(0, np.exp(scores))

    def scores(self, starts: np.ndarray, channels: np.ndarray) -> np.ndarray:
        """Log probabilities of the epochs at `starts`, on the given indices into `self.channels`."""
        measures = measures_of(self.model)
        values = measure_examples(self.model, self.segmenter, starts, channels, list(chain(*measures)))
        return score_views(self.model, [join_measures([values[each] for each in own]) for own in measures])

    def decide(self, starts: np.ndarray, channels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Codes and log probabilities of epochs sorted by channel and start; -1 for those not recorded."""
        codes, scores = np.full(len(starts), -1), np.zeros((len(starts), len(self.model.labels)))
        served = np.flatnonzero(self.segmenter.serves(starts))
        in_time = served[np.argsort(starts[served], kind="stable")]
        most = self.block_epochs * len(self.channels)
        for rows in (in_time[first : first + most] for first in range(0, len(served), most)):
            scores[rows] = self.scores(starts[rows], channels[rows])
        runs = runs_in_time(starts[served], self.model.config.epoch, channels[served])
        if self.raw or not self.settings.viterbi:
            runs = []
        codes[served], scores[served] = classifier_of(self.model).viterbi_decode(scores[served], runs)
        return codes, scores


def classifier_of(model: Model) -> SegmentClassifier:
    """The classifier that a segment model holds."""
    return SegmentClassifier.from_arrays(dict(model.parts["classifier"]))


def check_classifier(model: Model) -> None:
    """Refuse a stored classifier that does not fit its model's labels and config."""
    classifier, settings = classifier_of(model), classifier_config(model)
    require(len(classifier.prior) == len(model.labels), "the labels are not those of the classifier")
    require(len(classifier.members) == len(measures_of(model)), "there is not one classifier for each window")
    require(
        all(member.scorer.form in FORMS for member in classifier.members),
        "the classifier is unknown",
    )
    require(settings.viterbi <= (classifier.transitions is not None), "the transitions are missing")


def score_views(model: Model, views: Views) -> np.ndarray:
    """Log probabilities `[examples, labels]`, once the vectors are known to be what the model takes."""
    expected, found = model.parts["classifier"]["dimensions"].tolist(), [view.shape[-1] for view in views]
    if found != expected:
        raise EegasrError(
            f"model {model.name}: its classifier takes {expected[0]} dimensions, but its features give "
            f"{found[0]}. Use the plugin that it was trained with, or train it again."
        )
    return classifier_of(model).log_probabilities(views)


def measure_examples(
    model: Model, segmenter: Segmenter, starts: np.ndarray, channels: np.ndarray, measures: list[Measure]
) -> dict[Measure, np.ndarray]:
    """Each measure as `[examples, windows, channels, ...]`: all channels if joined, else its own alone."""
    times, epoch = np.unique(starts, return_inverse=True)
    values = segmenter.measure(times, measures)
    if classifier_config(model).join_channels:
        return {each: own[epoch] for each, own in values.items()}
    return {each: own[epoch, :, channels][:, :, np.newaxis] for each, own in values.items()}


def channels_labelled(model: Model, traces: Traces) -> tuple[str, ...]:
    """What gets a label: the head as a whole, or each channel."""
    return (ALL_CHANNELS,) if classifier_config(model).join_channels else traces.channels


def runs_in_time(starts: np.ndarray, epoch: float, *tracks: np.ndarray) -> list[np.ndarray]:
    """The rows of each run of epochs that touch, and agree in each of `tracks`."""
    apart = np.abs(np.diff(starts) - epoch) > 0.05 * epoch
    for track in tracks:
        apart |= track[1:] != track[:-1]
    return np.split(np.arange(len(starts)), np.flatnonzero(apart) + 1) if len(starts) else []


def traces_for(model: Model, traces: Traces) -> Traces:
    """The channels of a joined vector, from a montage that the user may have put in place of the model's."""
    wanted, formed = model.config.signal.channels, traces.channels
    if not classifier_config(model).join_channels or formed == wanted:
        return traces
    if set(wanted) <= set(formed):
        plus, minus = (
            tuple(side[formed.index(name)] for name in wanted)
            for side in (traces.derivation.plus, traces.derivation.minus)
        )
        derivation = replace(traces.derivation, channels=wanted, plus=plus, minus=minus)
        return Traces(traces.recording, derivation, traces.rate, traces.taps)
    if len(formed) != len(wanted):
        raise EegasrError(
            f"{traces.recording.source}: the montage gives {len(formed)} channels, and model {model.name} "
            f"takes {len(wanted)}: {', '.join(wanted)}. Give --montage a file with a line for each, in order."
        )
    warn(f"{traces.recording.source}: {', '.join(formed)} stand in for the model's {', '.join(wanted)}.")
    return traces
