"""Picks the scorer and the search for a model. Nothing that runs them needs to know their kind."""

from functools import partial

from eegasr.context.second_pass import SENSITIVITIES
from eegasr.decoding.engine import Engine
from eegasr.decoding.recognizer import Recognizer
from eegasr.decoding.scorers import HmmScorer
from eegasr.decoding.search import Likeliest, Search, WholeStretch
from eegasr.decoding.second_pass import SecondPassScorer, rule_search
from eegasr.decoding.segments import SegmentScorer, viterbi_decode
from eegasr.decoding.vectors import VectorStretch, cepstral_frames, segment_frames
from eegasr.errors import EegasrError, warn
from eegasr.model.model import Model
from eegasr.recording.blocks import Grid


def engine_named(name: str) -> type[Engine]:
    """The class behind `--engine`."""
    if name == "reference":
        from eegasr.decoding.reference import ReferenceEngine

        return ReferenceEngine
    if name != "fast":
        raise EegasrError(f"unknown engine '{name}'. Use 'fast' or 'reference'.")
    return Engine


def build_recognizer(
    model: Model, grid: Grid, raw: bool = False, sensitivity: str = "normal", engine: str = "fast"
) -> Recognizer:
    """What labels the epochs of `grid`. With `raw`, each epoch is judged alone, by the first pass."""
    if sensitivity not in SENSITIVITIES:
        raise EegasrError(f"unknown sensitivity '{sensitivity}'. Use one of {', '.join(SENSITIVITIES)}.")
    first_pass = engine_named(engine)(model, grid.traces)
    if has_second_pass(model) and not raw:
        search = rule_search(model, grid.traces, sensitivity)
        return Recognizer(SecondPassScorer(first_pass, grid), search, raw=False)
    if sensitivity != "normal":
        warn("--sensitivity has no effect without a second pass.")
    search = Likeliest() if raw else first_pass_search(model)
    if model.config.classifier is None:
        return Recognizer(HmmScorer(first_pass, grid), search, raw=True)
    if engine != "fast":
        raise EegasrError(f"model {model.name}: a segment classifier has no reference engine.")
    return Recognizer(SegmentScorer(model, grid.traces), search, raw)


def has_second_pass(model: Model) -> bool:
    """Whether the model's default is more than its first pass and a search."""
    return "context" in model.parts


def first_pass_search(model: Model) -> Search:
    """The search over the scores of the HMMs, or of a segment classifier."""
    if model.config.classifier is not None and model.config.classifier.viterbi:
        return WholeStretch(partial(viterbi_decode, model.classifier))
    return Likeliest()


def judges_epochs_alone(model: Model) -> bool:
    """Whether each epoch's label follows from its own vectors."""
    return not has_second_pass(model) and first_pass_search(model).context_epochs == 0


def vector_stretches(model: Model, grid: Grid) -> list[VectorStretch]:
    """The model's vectors for each continuous stretch of a recording."""
    if model.config.classifier is None:
        return list(cepstral_frames(model, grid))
    return list(segment_frames(model, grid))
