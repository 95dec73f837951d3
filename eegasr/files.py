"""Outputs that appear whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from eegasr.errors import EegasrError

PARTIAL_SUFFIX = ".partial"
OURS = ".eegasr"  # In a name such as x.eegasr.csv: our own guess, not a recording or a reference.


FileIdentity = tuple[int, int]


def is_ours(name: str) -> bool:
    """Whether a file name has the form `*.eegasr.*`, which eegasr may replace without asking."""
    return f"{OURS}." in name


def identities(paths: Iterable[Path]) -> set[FileIdentity]:
    """What the existing ones of these files are known by, under any name or link."""
    found = set()
    for path in paths:
        try:
            status = path.stat()
        except OSError:
            continue
        found.add((status.st_dev, status.st_ino))
    return found


def _hidden_sibling(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}")


def _cannot_write(path: Path, error: OSError) -> EegasrError:
    return EegasrError(
        f"{path}: cannot be written ({error.strerror or error}). "
        "Check the path, its permissions and the free space."
    )


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, and move it to `path` only if the block succeeds."""
    partial = _hidden_sibling(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with LF line ends, whole or not at all."""
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def check_replaceable(folder: Path, marker: str) -> None:
    """Refuse a target unless it is new, empty, or an earlier output, known by its `marker` file."""
    if not folder.exists() or (folder / marker).is_file():
        return
    if not folder.is_dir() or any(folder.iterdir()):
        raise EegasrError(
            f"{folder}: already exists and is not an earlier output (it has no {marker}). "
            "Name a new or empty folder."
        )


@contextmanager
def whole_folder(folder: Path, marker: str) -> Iterator[Path]:
    """Yield a hidden folder to fill, and put it in place of `folder` only if the block succeeds.

    Entries of an earlier output that the new one does not have are kept: they may be the user's.
    """
    check_replaceable(folder, marker)
    target = folder.resolve()
    partial = _hidden_sibling(target)
    try:
        partial.mkdir(parents=True)
        yield partial
        if target.exists():
            _move_into(partial, target, marker)
        else:
            partial.rename(target)
    except OSError as error:
        raise _cannot_write(folder, error) from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _move_into(source: Path, target: Path, marker: str) -> None:
    # The marker is emptied first and moved last, so a half-replaced folder never passes for whole.
    (target / marker).write_bytes(b"")
    for entry in sorted(source.iterdir(), key=lambda entry: entry.name == marker):
        if (target / entry.name).is_dir():
            shutil.rmtree(target / entry.name)
        entry.replace(target / entry.name)
