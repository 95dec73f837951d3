"""Classify the labelled spans of a data directory, as the published experiment does."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.examples import Examples, cut_examples
from eegasr.corpus.left_out import LeftOut
from eegasr.corpus.split_data import split_data
from eegasr.decoding.annotate import assemble
from eegasr.decoding.engine import Engine
from eegasr.decoding.labeller import Labeller, choose_labeller
from eegasr.decoding.segments import LEAST_PROBABILITY, SegmentLabeller
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.recording.blocks import Block, cover
from eegasr.recording.open import open_recording
from eegasr.scoring.decoded import Decoded, write_decoded

RECORDINGS_PER_JOB = 4


def decode(
    model: Model, data: DataDirectory, out: Path, raw: bool = False, runner: Runner | None = None
) -> None:
    """Write the model's decisions and scores to the folder `out`, for `score`."""
    config = model.config
    about = {"model": model.name, "raw": raw, "epoch": config.epoch, "hop": _hop(model)}
    write_decoded(out, decode_recordings(model, data, raw, runner), model.labels, config.labels, about)


def decode_recordings(
    model: Model, data: DataDirectory, raw: bool = False, runner: Runner | None = None
) -> Iterator[Decoded]:
    """The decisions for each recording in turn."""
    left_out = LeftOut()
    jobs = split_data(data, RECORDINGS_PER_JOB)
    for decoded, missed in (runner or Runner()).map(partial(_decode_batch, model, raw), jobs, "Decoding"):
        left_out += missed
        yield from decoded
    left_out.warn(data.path)


def _hop(model: Model) -> float | None:
    return model.config.classifier.hop if model.config.classifier else None


def _decode_batch(model: Model, raw: bool, data: DataDirectory) -> tuple[list[Decoded], LeftOut]:
    decoded, left_out, epoch = [], LeftOut(), model.config.epoch
    for entry in data.recordings:
        traces = model.traces(open_recording(entry.path))
        labeller = choose_labeller(Engine(model, traces), raw)
        examples = cut_examples(data.events(entry.id), labeller.channels, epoch, _hop(model))
        if isinstance(labeller, SegmentLabeller):
            codes, scores = labeller.decide(examples.start, examples.channel)
        else:
            codes, scores = _decide_in_blocks(labeller, examples)
        served = codes >= 0
        left_out.note(entry.id, traces, examples, int(served.sum()))
        channels, starts = np.array(labeller.channels)[examples.channel[served]], examples.start[served]
        predicted = np.array(model.labels)[codes[served]]
        decoded.append(Decoded(entry.id, channels, starts, starts + epoch, predicted, scores[served]))
    return decoded, left_out


def _decide_in_blocks(labeller: Labeller, examples: Examples) -> tuple[np.ndarray, np.ndarray]:
    codes = np.full(len(examples), -1)
    scores = np.zeros((len(examples), len(labeller.model.labels)), dtype=np.float32)
    size, most = labeller.epoch_samples, labeller.block_epochs
    for block, rows, places in cover(labeller.traces, examples.start, size, most):
        block_codes, block_scores = _decide(labeller, block)
        codes[rows] = block_codes[examples.channel[rows], places]
        scores[rows] = block_scores[examples.channel[rows], places]
    return codes, scores


def _decide(labeller: Labeller, block: Block) -> tuple[np.ndarray, np.ndarray]:
    wide, inner = block.widened(labeller.traces, labeller.finish_reach)
    part = labeller.label(wide)
    result = assemble(labeller, [wide], [part])
    scores = (
        np.log(np.maximum(result.probabilities, LEAST_PROBABILITY)) if part.scores is None else part.scores
    )
    return result.codes[:, inner], scores[:, inner]
