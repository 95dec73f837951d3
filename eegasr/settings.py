"""Frozen dataclasses of settings, built from TOML or JSON with every key and type checked."""

import dataclasses
import math
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar

from eegasr.errors import EegasrError

Settings = TypeVar("Settings")

_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name that looks most like `name`."""
    from difflib import SequenceMatcher

    return max(known, key=lambda other: SequenceMatcher(None, name.lower(), other.lower()).ratio())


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
            known = {name.rpartition(".")[2]: name for name in _dotted_keys(root, "")}
            known |= {name: prefix + name for name in hints}
            raise EegasrError(f"unknown key '{prefix}{key}'. Did you mean '{known[nearest(key, known)]}'?")
    return kind(**{key: _checked(hints[key], value, prefix + key, root) for key, value in values.items()})


def _dotted_keys(kind: type, prefix: str) -> list[str]:
    keys = []
    for name, hint in typing.get_type_hints(kind).items():
        keys.append(prefix + name)
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            keys += _dotted_keys(hint, f"{prefix}{name}.")
    return keys


def _checked(hint: Any, value: Any, key: str, root: type) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return value
    if origin in (types.UnionType, typing.Union):
        return None if value is None and type(None) in arguments else _checked(arguments[0], value, key, root)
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
    if hint is float and type(value) is int:
        value = float(value)
    fits = type(value) is hint and (hint is not float or math.isfinite(value))
    require(fits, f"'{key}' is {value!r}; it must be {_TYPE_NAMES[hint]}.")
    return value
