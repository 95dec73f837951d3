"""The one registry of named features, built in or from a user's plugin."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from eegasr.errors import EegasrError
from eegasr.settings import nearest

Function = TypeVar("Function", bound=Callable[..., np.ndarray])

# Imported in this order until a name is found, so a cheap feature never pays for a heavy import.
BUILT_IN_MODULES = ("eegasr.features.amplitude",)


@dataclass(frozen=True)
class Feature:
    """A named function from `windows[channels, n, samples]` and the rate to `[channels, n(, k)]`."""

    name: str
    function: Callable[..., np.ndarray]

    def __call__(self, windows: np.ndarray, rate: float, channels: tuple[str, ...], **options: Any) -> np.ndarray:
        """The feature's values as `[channels, n, k]`."""
        values = np.asarray(self.function(windows, rate, **options), dtype=np.float32)
        return values[..., np.newaxis] if values.ndim == 2 else values


_features: dict[str, Feature] = {}


def feature(name: str) -> Callable[[Function], Function]:
    """Register the decorated function as the feature `name`."""
    if not re.fullmatch(r"[A-Za-z]\w*", name):
        raise EegasrError(f"'{name}' cannot name a feature. Use letters, digits and underscores.")

    def register(function: Function) -> Function:
        _features[name] = Feature(name, function)
        return function

    return register


def find_feature(name: str) -> Feature:
    """The feature of this name, or an error that says how to supply it."""
    for module in BUILT_IN_MODULES:
        if name not in _features:
            importlib.import_module(module)
    if name not in _features:
        raise EegasrError(
            f"unknown feature '{name}'. Did you mean '{nearest(name, _features)}'? "
            "If it is your own, name its file with --plugin."
        )
    return _features[name]
