"""A feature's options are its function's parameters after the windows and the rate."""

import inspect
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from eegasr.errors import EegasrError
from eegasr.settings import did_you_mean, require, require_within

REQUIRED = inspect.Parameter.empty
ANY_NAME = "**"
LONGEST_LIST = 1000
LARGEST_WHOLE = 10_000
_TIGHTER_LIMITS = {"levels": 32, "per_octave": 32}  # Each level doubles a length, and each filter is a pass.


def option_defaults(function: Callable[..., Any]) -> dict[str, Any]:
    """Each option's default, or `REQUIRED`. The key `ANY_NAME` stands for `**options`."""
    parameters = list(inspect.signature(function).parameters.values())
    leading = [each.name for each in parameters[:2] if each.kind <= each.POSITIONAL_OR_KEYWORD]
    require(
        len(leading) == 2 and "channels" not in leading,
        f"the first two parameters of {getattr(function, '__name__', 'a feature')}() must be the windows "
        "and the rate. Write it as (windows, rate).",
    )
    return dict(
        (ANY_NAME, None) if each.kind == each.VAR_KEYWORD else (each.name, each.default)
        for each in parameters[2:]
        if each.name != "channels" and each.kind != each.VAR_POSITIONAL
    )


def check_options(feature: str, options: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Refuse unknown and missing options, and values of another kind than the default."""
    for name, value in options.items():
        if isinstance(value, list | tuple):
            require_within(
                f"the length of option '{name}' of feature '{feature}'", len(value), 0, LONGEST_LIST
            )
        if name in defaults:
            require(
                _same_kind(value, defaults[name]),
                f"option '{name}' of feature '{feature}' is {value!r}. "
                f"Give a value of the same kind as its default, {as_toml(defaults[name])}.",
            )
        elif ANY_NAME not in defaults:
            raise EegasrError(f"feature '{feature}' has no option '{name}'. {did_you_mean(name, defaults)}")
    for name, default in defaults.items():
        require(
            default is not REQUIRED or name in options,
            f"feature '{feature}' needs the option '{name}'. Set it in the config, or give it a default.",
        )


def as_toml(value: Any) -> str:
    """A default as it would be typed in a config."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{value}"'
    return f"{value:g}" if isinstance(value, float) else str(value)


def _same_kind(value: Any, default: Any) -> bool:
    if isinstance(default, list | tuple):
        if not isinstance(value, list | tuple):
            return False
        return not default or (bool(value) and all(_same_kind(item, default[0]) for item in value))
    if isinstance(default, bool | str):
        return isinstance(value, type(default))
    if isinstance(default, int | float):
        # A user's `threshold=20` may well mean any number, so only built-in code insists on whole ones.
        return isinstance(value, Real) and not isinstance(value, bool) and value == value
    return True


def require_whole(minimum: int, **options: Any) -> None:
    """Check that each of these options is a whole number from `minimum` to its limit."""
    for name, value in options.items():
        require(
            isinstance(value, Integral) and int(value) >= minimum,
            f"'{name}' is {value!r}; it must be a whole number, {minimum} or more.",
        )
        require_within(f"'{name}'", value, minimum, _TIGHTER_LIMITS.get(name, LARGEST_WHOLE))
