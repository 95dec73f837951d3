"""Recordings that hold the same signals under different names."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path

# These headers name the patient and the date, which differ between copies of one recording.
_HEADER_BYTES = {".edf": 256, ".bdf": 256, ".mat": 128}
_PROBE_BYTES = 1 << 16


def identical_files(paths: Iterable[Path]) -> list[list[Path]]:
    """The sets of two or more files with the same content. Only likely copies are read whole."""
    candidates = [sorted({path for path in paths if os.path.isfile(path)})]  # noqa: PTH113 (it never raises)
    tests: tuple[Callable[[Path], Hashable], ...] = (
        lambda path: path.stat().st_size,
        _middle_digest,
        _digest,
    )
    for test in tests:
        alike = defaultdict(list)
        for number, files in enumerate(candidates):
            for path in files:
                alike[number, test(path)].append(path)
        candidates = [files for files in alike.values() if len(files) > 1]
    return candidates


def _header_bytes(path: Path) -> int:
    return _HEADER_BYTES.get(path.suffix.lower(), 0)


def _middle_digest(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size // 2, _header_bytes(path)))
        return hashlib.sha256(file.read(_PROBE_BYTES)).digest()


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(_header_bytes(path))
        return hashlib.file_digest(file, "sha256").digest()
