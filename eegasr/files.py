"""Outputs that appear whole or not at all, and the errors for files that the system refuses."""

import errno
import json
import os
import re
import shutil
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from eegasr.errors import EegasrError

PARTIAL_SUFFIX = ".partial"
OURS = ".eegasr"  # In a name such as x.eegasr.csv: our own guess, not a recording or a reference.
_LARGEST_MARKER = 1 << 26
_REMEDIES = {
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM),
        "Close it in other programs, or check its folder's permissions.",
    ),
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "Free some space, or name a place on another disk."),
    **dict.fromkeys((errno.ENOTDIR, errno.EEXIST), "A part of its path is a file. Name another place."),
    errno.EROFS: "Name a place on a disk that can be written.",
    errno.EISDIR: "A folder has that name. Name a file.",
    errno.ENAMETOOLONG: "Give it a shorter name.",
    errno.EFBIG: "Raise the limit on the size of files, or name a place on another disk.",
    errno.ELOOP: "A link on its path leads to itself. Name another place.",
}

FileIdentity = tuple[int, int]
Watcher = Callable[[Path, Path], None]
_watchers: ContextVar[dict[Path, Watcher]] = ContextVar("watchers")


class Marker(NamedTuple):
    """The file by which a folder is known as an earlier output.

    Other programs use such names too, so it counts only if it has all the `fields`: the keys of a
    .json file's object, or else words of its first line, such as a table's columns.
    """

    name: str
    fields: tuple[str, ...] = ()

    def is_in(self, folder: Path) -> bool:
        """Whether the folder has this file, as eegasr writes it."""
        path = folder / self.name
        if not path.is_file():
            return False
        with path.open("rb") as file:
            content = file.read(_LARGEST_MARKER)
        if not content:  # What a run leaves if it is killed while it replaces the folder.
            return True
        return self._fields_in(content).issuperset(self.fields)

    def _fields_in(self, content: bytes) -> set[str]:
        if not self.name.endswith(".json"):
            return set(content.partition(b"\n")[0].decode("utf-8-sig", errors="replace").split())
        try:
            document = json.loads(content)
        except (ValueError, RecursionError):
            return set()
        return set(document) if isinstance(document, dict) else set()


def is_ours(name: str) -> bool:
    """Whether a file name has the form `*.eegasr.*`, which marks an output of eegasr."""
    return f"{OURS}." in name


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """A folder's name for each of a user's names, of which two may differ in case or punctuation alone."""
    folders: dict[str, str] = {}
    for name in names:
        folder = re.sub(r"[^\w+-]+", "_", name)[:100] or "_"
        while folder.casefold() in map(str.casefold, folders.values()):
            folder += "_"
        folders[name] = folder
    return folders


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


def cannot_read(path: Path | str, error: Exception) -> EegasrError:
    """The error for a file that the system does not let us read."""
    cause = getattr(error, "strerror", None) or error
    return EegasrError(f"{path}: cannot be read ({cause}). Check the path and its permissions.")


def cannot_write(path: Path | str, error: OSError) -> EegasrError:
    """The error for an output that the system refused: the file, the cause and the remedy."""
    number = error.errno or 0
    if number == errno.EACCES and os.path.isdir(path) and error.filename2:  # noqa: PTH112 (it never raises)
        number = errno.EISDIR  # Windows tells this, and a file in use, only as a lack of permission.
    remedy = _REMEDIES.get(number, "Check the path, its permissions and the free space.")
    return EegasrError(f"{path}: cannot be written ({error.strerror or error}). {remedy}")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, and move it to `path` only if the block succeeds."""
    partial = _hidden_sibling(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            if watcher := _watchers.get({}).get(path):
                watcher(partial, path)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error
    except UnicodeEncodeError as error:
        line = error.object.strip()[:200]
        raise EegasrError(f"{path}: cannot hold a name that is not UTF-8 ({line!r}). Rename it.") from error


@contextmanager
def watching(paths: Collection[Path], watcher: Watcher) -> Iterator[None]:
    """Have `whole_file` call `watcher` with the finished file and its path, just before it moves it there."""
    token = _watchers.set(_watchers.get({}) | dict.fromkeys(paths, watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


@contextmanager
def locked(path: Path, wait: bool = False) -> Iterator[None]:
    """Refuse, or `wait` for, an output that another run is writing. The lock ends however that run does."""
    from filelock import FileLock, Timeout

    real = Path(os.path.realpath(path))
    name = f".{real.name[:50]}.{zlib.crc32(os.fsencode(real.name.lower())):08x}.lock"
    lock = FileLock(real.with_name(name), blocking=wait)
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise EegasrError(
            f"{path}: another run of eegasr is writing it. Wait for it, or name another output."
        ) from None
    except OSError as error:
        raise cannot_write(path, error) from error
    try:
        yield
    finally:
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        lock.release()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with LF line ends, whole or not at all."""
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def check_replaceable(folder: Path, marker: Marker | str) -> None:
    """Refuse a target unless it is new, empty, or an earlier output, known by its `marker` file."""
    marker = _as_marker(marker)
    try:
        if not folder.exists() or marker.is_in(folder) or (folder.is_dir() and not any(folder.iterdir())):
            return
        foreign = (folder / marker.name).exists()
    except OSError as error:
        raise cannot_write(folder, error) from error
    cause = f"eegasr did not write its {marker.name}" if foreign else f"it has no {marker.name}"
    raise EegasrError(
        f"{folder}: already exists and is not an earlier output ({cause}). Name a new or empty folder."
    )


def _as_marker(marker: Marker | str) -> Marker:
    return Marker(marker) if isinstance(marker, str) else marker


@contextmanager
def whole_folder(folder: Path, marker: Marker | str) -> Iterator[Path]:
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
            _move_into(partial, target, _as_marker(marker).name)
        else:
            partial.rename(target)
    except OSError as error:
        raise cannot_write(folder, error) from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _move_into(source: Path, target: Path, marker: str) -> None:
    # The marker is emptied first and moved last, so a half-replaced folder never passes for whole.
    (target / marker).write_bytes(b"")
    for entry in sorted(source.iterdir(), key=lambda entry: entry.name == marker):
        if (target / entry.name).is_dir():
            shutil.rmtree(target / entry.name)
        entry.replace(target / entry.name)
