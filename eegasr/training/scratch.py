"""A hidden folder for training's working files, which does not outlast the next run if this one is killed."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from eegasr.errors import EegasrError
from eegasr.files import PARTIAL_SUFFIX, cannot_write

PREFIX = ".examples."
LOCK = "in-use"


@contextmanager
def scratch_folder(parent: Path | None) -> Iterator[Path]:
    """A new folder in `parent`, or among the temporary files. Those of runs that died there are removed."""
    parent = parent or Path(tempfile.gettempdir())
    for folder in parent.glob(f"{PREFIX}*{PARTIAL_SUFFIX}"):
        if _is_abandoned(folder):
            shutil.rmtree(folder, ignore_errors=True)
    try:
        holder = tempfile.TemporaryDirectory(PARTIAL_SUFFIX, PREFIX, parent)
    except OSError as error:
        raise EegasrError(
            f"{parent}: cannot be written in ({error.strerror}). Name another place."
        ) from error
    with holder as name, Path(name, LOCK).open("wb", buffering=0) as lock:
        # Where the file system has no locks the file stays empty, and no other run dares to remove it.
        if _try_to_lock(lock):
            lock.write(b"locked while training runs\n")
        try:
            yield Path(name)
        except OSError as error:
            # NumPy names no file when the disk fills. An error that does name one is about that file.
            if error.filename and not str(error.filename).startswith(name):
                raise
            raise cannot_write(name, error) from error


def _is_abandoned(folder: Path) -> bool:
    """The system lets go of a lock when its process dies, however it dies."""
    with suppress(OSError), (folder / LOCK).open("r+b", buffering=0) as lock:
        return (folder / LOCK).stat().st_size > 0 and _try_to_lock(lock)
    return False


def _try_to_lock(file: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
