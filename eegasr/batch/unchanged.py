"""Notice a recording that is replaced while it is read, since its labels would then mix two files."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from eegasr.errors import EegasrError
from eegasr.recording.open import recording_files

# A recorder that is still writing updates the count of records in these first bytes.
_HEADER_BYTES = 256
_SAMPLES, _SAMPLE_BYTES = 8, 1024


class _State(NamedTuple):
    inode: int
    size: int
    modified: int
    digest: bytes


class Watch:
    """The files of one recording, as they were when work on it began."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._before = {file: _state(file) for file in recording_files(path)}

    def check(self) -> None:
        """Raise if a file has changed, other than by growing at its end."""
        for file, before in self._before.items():
            if before is None:
                continue
            now = _state(file, before.size)
            if now == before:
                continue
            if now and now.size > before.size and (now.inode, now.digest) == (before.inode, before.digest):
                continue
            raise EegasrError(
                f"{self._path}: was changed or replaced while it was being read. "
                "Run the command again once the file is complete."
            )


def _state(path: Path, sampled_size: int | None = None) -> _State | None:
    """None for anything but a readable file, which the recording's reader then reports."""
    digest = hashlib.sha256()
    try:
        if not path.is_file():
            return None
        status = path.stat()
        end = status.st_size if sampled_size is None else sampled_size
        with path.open("rb", buffering=0) as file:
            for offset in range(_HEADER_BYTES, end, max(end // _SAMPLES, _SAMPLE_BYTES)):
                file.seek(offset)
                digest.update(file.read(min(_SAMPLE_BYTES, end - offset)))
    except OSError:
        return None
    return _State(status.st_ino, status.st_size, status.st_mtime_ns, digest.digest())
