"""Frozen dataclasses of settings, built from TOML or JSON with every key and type checked."""

import dataclasses
import math
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar

from eegasr.errors import EegasrError, some_of

Settings = TypeVar("Settings")

NEAR = 0.65  # The least likeness at which a known name is offered for an unknown one.
COMPARED_LETTERS = 80
LISTED_NAMES = 20
LARGEST_INTEGER = 2**63
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name that looks most like `name`."""
    return max(known, key=lambda other: _likeness(name, other))


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them if none is near."""
    names = list(known)
    if names and _likeness(name, best := nearest(name, names)) >= NEAR:
        return f"Did you mean '{best}'?"
    return f"Choose among: {some_of(names, most=LISTED_NAMES)}."


def _likeness(name: str, other: str) -> float:
    from difflib import SequenceMatcher

    # The comparison takes quadratic time, and a name may be a whole damaged line.
    return SequenceMatcher(None, name[:COMPARED_LETTERS].lower(), other[:COMPARED_LETTERS].lower()).ratio()


def require_within(key: str, value: float, least: float, most: float) -> None:
    """Check that a setting lies in its range."""
    require(value >= least, f"{key} must be {least:,} or more.")
    require(value <= most, f"{key} is {value:,}, and the limit is {most:,}. Lower it.")


def require(condition: bool, message: str) -> None:
    """Check one rule of a settings class; the loader adds the file's name to the message."""
    if not condition:
        raise EegasrError(message)


def build_settings(kind: type[Settings], values: Any, prefix: str = "") -> Settings:
    """Make the dataclass `kind` from a mapping, refusing unknown keys and wrong types."""
    return _build(kind, values, prefix, kind)


def _build(kind: type[Settings], values: Any, prefix: str, root: type) -> Settings:
    require(isinstance(values, Mapping), f"'{prefix.rstrip('.')}' must be a table of settings.")
    hints = typing.get_type_hints(kind)
    for key in values:
        if key not in hints:
            raise EegasrError(f"unknown key '{prefix}{key}'. {_offer_key(str(key), hints, prefix, root)}")
    return kind(**{key: _checked(hints[key], value, prefix + key, root) for key, value in values.items()})


def _offer_key(key: str, beside: Iterable[str], prefix: str, root: type) -> str:
    """A key may be misspelt, or stand in the wrong table."""
    known = {name.rpartition(".")[2]: name for name in reversed(_dotted_keys(root, ""))}
    known |= {name: prefix + name for name in beside}
    best = nearest(key, known)
    if _likeness(key, best) >= NEAR:
        return f"Did you mean '{known[best]}'?"
    return f"The keys here are: {', '.join(beside)}."


def _dotted_keys(kind: type, prefix: str) -> list[str]:
    keys = []
    for name, hint in typing.get_type_hints(kind).items():
        keys.append(prefix + name)
        for option in typing.get_args(hint) or [hint]:
            if isinstance(option, type) and dataclasses.is_dataclass(option):
                keys += _dotted_keys(option, f"{prefix}{name}.")
    return keys


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes`, table by table. A grid is replaced whole: its names belong to one classifier."""
    values = dict(base)
    for key, change in changes.items():
        both_tables = isinstance(change, Mapping) and isinstance(values.get(key), Mapping)
        if both_tables and key not in ("grid", "parameters"):
            values[key] = merged(values[key], change)
        else:
            values[key] = change
    return values


def _checked(hint: Any, value: Any, key: str, root: type) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return value
    if origin in (types.UnionType, typing.Union):
        if value is None and type(None) in arguments:
            return None
        return _checked(arguments[0], value, key, root)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return _build(hint, value, key + ".", root)
    if origin is Literal:
        require(value in arguments, f"'{key}' is {value!r}; use one of {', '.join(map(repr, arguments))}.")
        return value
    if origin is tuple:
        require(isinstance(value, list | tuple), f"'{key}' must be a list, such as [{value!r}].")
        return tuple(_checked(arguments[0], item, key, root) for item in value)
    if origin is dict:
        require(isinstance(value, Mapping), f"'{key}' must be a table.")
        return {name: _checked(arguments[1], item, f"{key}.{name}", root) for name, item in value.items()}
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:  # NumPy's numbers, from a Python sweep
        value = value.item()
    if type(value) is int:
        require(abs(value) < LARGEST_INTEGER, f"'{key}' is too large. Lower it.")
    if hint is float and type(value) is int:
        value = float(value)
    fits = type(value) is hint and (hint is not float or math.isfinite(value))
    require(fits, f"'{key}' is {value!r}; it must be {_TYPE_NAMES[hint]}.")
    return value
