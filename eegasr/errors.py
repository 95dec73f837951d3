"""The one error and the one warning that eegasr gives its users."""

import importlib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType

_collected: ContextVar[list[str] | None] = ContextVar("collected_warnings", default=None)


class EegasrError(Exception):
    """A fault in the user's input. The message names the file, the cause and the remedy."""


class EegasrWarning(UserWarning):
    """Something was repaired, assumed or left out, and the user should know."""


def warn(message: str) -> None:
    """Tell the user; the command line prints it as one `warning:` line."""
    if (messages := _collected.get()) is None:
        warnings.warn(message, EegasrWarning, stacklevel=3)
    else:
        messages.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings instead of showing them. `warnings.catch_warnings` is not thread-safe."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def some_of(items: Sequence[str], separator: str = ", ", most: int = 3, total: int | None = None) -> str:
    """The first few items for a message, and how many more there are: of `total`, if `items` are a part."""
    listed = separator.join(items[:most])
    more = (total or len(items)) - most
    if more > 0:
        return f"{listed} and {more} more"
    return listed


def import_extra(package: str, extra: str) -> ModuleType:
    """An optional package, or an error that says how to install it."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise EegasrError(f"This needs {package}. Install it with: pip install 'eegasr[{extra}]'") from error


def counted(count: int, noun: str) -> str:
    """Such as `1 recording` or `1,200 recordings`."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
