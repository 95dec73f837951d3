"""Label every epoch of one recording."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from eegasr.decoding.engine import engine_named
from eegasr.decoding.labeller import Labelled, Labeller, choose_labeller
from eegasr.decoding.result import Result
from eegasr.errors import EegasrError, warn
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.quality.assess import describe_lost_channels
from eegasr.recording.blocks import Block
from eegasr.recording.montage import describe_flat_channels
from eegasr.recording.open import open_recording
from eegasr.results.store import ProbabilityStore

BLOCKS_PER_JOB = 2


def annotate(
    source: Any,
    model: Model | str | PathLike[str] | None = None,
    *,
    raw: bool = False,
    sensitivity: str = "normal",
    unit: str | None = None,
    montage: str | PathLike[str] | None = None,
    engine: str = "fast",
    runner: Runner | None = None,
) -> Result:
    """Label each epoch of each channel of a file, an MNE `Raw` or a `Recording`.

    `model` is a `Model` or its folder, by default the shipped one. The other arguments are the flags of
    `eegasr annotate`. Bad input raises `EegasrError`; each repair gives an `EegasrWarning`.
    """
    model = model if isinstance(model, Model) else Model.load(model)
    recording = open_recording(source, unit)
    traces = model.traces(recording, None if montage is None else str(montage))
    labeller = choose_labeller(engine_named(engine)(model, traces), raw, sensitivity)
    blocks = labeller.blocks()
    if not blocks:
        longest = max((stretch.duration for stretch in recording.stretches), default=0)
        history = model.config.classifier.history if model.config.classifier else 0
        after = f", after {history:g} s of history" if history else ""
        raise EegasrError(
            f"{recording.source}: is too short: its longest unbroken stretch is {longest:g} s, "
            f"and the model labels {model.config.epoch:g} s at a time{after}. Export a longer part."
        )
    warnings = (*recording.warnings, *traces.derivation.warnings)
    for message in warnings:
        warn(message)
    if (labeller.raw or model.config.classifier) and sensitivity != "normal":
        warn("--sensitivity has no effect without a second pass.")
    # Workers read the file themselves; signals that exist only in memory stay in this process.
    description = "Annotating" if runner else ""
    if runner is None or not recording.streams or engine != "fast" or len(blocks) <= BLOCKS_PER_JOB:
        runner = Runner()
    jobs = [blocks[first : first + BLOCKS_PER_JOB] for first in range(0, len(blocks), BLOCKS_PER_JOB)]
    parts = (part for job in runner.map(partial(_label_blocks, labeller), jobs, description) for part in job)
    result = assemble(labeller, blocks, parts, warnings, runner)
    if result.quality is None:
        lost = describe_flat_channels(recording, traces.derivation)
    else:
        lost = describe_lost_channels(result.channels, result.quality)
    if lost:
        result.warnings += (f"{recording.source}: {lost}",)
        warn(result.warnings[-1])
    return result


def _label_blocks(labeller: Labeller, blocks: Sequence[Block]) -> list[Labelled]:
    return [replace(labeller.label(block), scores=None) for block in blocks]


def assemble(
    labeller: Labeller,
    blocks: Sequence[Block],
    parts: Iterable[Labelled],
    warnings: tuple[str, ...] = (),
    runner: Runner | None = None,
) -> Result:
    """Join the labelled blocks into a finished result."""
    model, traces = labeller.model, labeller.traces
    starts = np.concatenate([block.starts(traces) for block in blocks])
    shape = (len(labeller.channels), len(starts))
    result = Result(
        name=traces.recording.name,
        channels=labeller.channels,
        labels=model.labels,
        starts=starts,
        duration=traces.recording.duration,
        codes=np.zeros(shape, dtype=np.min_scalar_type(len(model.labels))),
        store=ProbabilityStore(*shape, len(model.labels)),
        epoch=model.config.epoch,
        roles=model.config.labels,
        traces=traces,
        model=model.name,
        raw=labeller.raw,
        warnings=warnings,
    )
    first = 0
    for block, part in zip(blocks, parts, strict=True):
        span = slice(first, first + block.epochs)
        result.codes[:, span] = part.codes
        result.store.write(first, part.probabilities)
        if part.quality is not None:
            if result.quality is None:
                result.quality = np.zeros(shape, dtype=np.uint8)
            result.quality[:, span] = part.quality
        first = span.stop
    labeller.finish(result, runner or Runner())
    return result
