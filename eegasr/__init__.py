"""Annotate clinical EEG with the tools of speech recognition. For research: not a medical device.

The names in `__all__` are the public API. Each is imported on first use, to keep the command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from eegasr.version import __version__ as __version__

if TYPE_CHECKING:
    from eegasr.api import ablate, adapt, align, compare, decode, extract_features, score, train
    from eegasr.decoding.annotate import annotate
    from eegasr.decoding.result import Result
    from eegasr.decoding.stream import Stream
    from eegasr.errors import EegasrError, EegasrWarning
    from eegasr.estimator import HmmClassifier
    from eegasr.features.registry import feature
    from eegasr.labels.event import Event
    from eegasr.model.model import Model
    from eegasr.recording.recording import Recording
    from eegasr.results.findings.summary import Summary

__all__ = [
    "EegasrError",
    "EegasrWarning",
    "Event",
    "HmmClassifier",
    "Model",
    "Recording",
    "Result",
    "Stream",
    "Summary",
    "ablate",
    "adapt",
    "align",
    "annotate",
    "compare",
    "decode",
    "extract_features",
    "feature",
    "score",
    "train",
]

_HOMES = {
    "EegasrError": "errors",
    "EegasrWarning": "errors",
    "Event": "labels.event",
    "Model": "model.model",
    "Recording": "recording.recording",
    "Result": "decoding.result",
    "Stream": "decoding.stream",
    "Summary": "results.findings.summary",
    "annotate": "decoding.annotate",
    "feature": "features.registry",
    "HmmClassifier": "estimator",
    "ablate": "api",
    "adapt": "api",
    "align": "api",
    "compare": "api",
    "decode": "api",
    "extract_features": "api",
    "score": "api",
    "train": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'eegasr' has no attribute '{name}'")
    return getattr(import_module(f"eegasr.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
