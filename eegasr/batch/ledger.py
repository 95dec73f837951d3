"""Which recordings of a batch are finished, so that a second run can skip them."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from eegasr.batch.outputs import Outputs

LEDGER = ".eegasr-finished.jsonl"
_SAMPLED_BYTES = 4096


def _stamps(paths: Iterable[Path]) -> list[list[int]]:
    return [[status.st_size, status.st_mtime_ns] for status in map(Path.stat, paths)]


def fingerprint(files: Sequence[Path], settings: str) -> str:
    """A digest of the settings and of each file's size, time and two ends; empty if one cannot be read."""
    try:
        stamps = _stamps(files)
        digest = hashlib.sha256(repr((settings, stamps)).encode())
        for path, (size, _) in zip(files, stamps, strict=True):
            if size:  # Also passes over a pipe, which would block.
                with path.open("rb", buffering=0) as file:
                    digest.update(file.read(_SAMPLED_BYTES))
                    file.seek(max(size - _SAMPLED_BYTES, 0))
                    digest.update(file.read(_SAMPLED_BYTES))
    except OSError:
        return ""
    return digest.hexdigest()[:32]


class Ledger:
    """One line for each finished recording, added after all its outputs are in place."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / LEDGER
        self._entries: dict[str, list] = {}
        with suppress(FileNotFoundError), self._path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, TypeError):  # A line that a kill or a full disk cut short.
                    name, *entry = json.loads(line)
                    self._entries[name] = entry

    def _name(self, outputs: Outputs) -> str:
        return outputs.labels.relative_to(self._folder).as_posix()

    def is_finished(self, outputs: Outputs, fingerprint: str) -> bool:
        """Whether these outputs were made from this input and these settings, and are still as they were."""
        entry = self._entries.get(self._name(outputs))
        try:
            return bool(entry and fingerprint) and entry == [fingerprint, _stamps(outputs.paths())]
        except OSError:
            return False

    def add(self, outputs: Outputs, fingerprint: str, stamps: list[list[int]]) -> None:
        """Record a finished recording, with the `stamps_of` its outputs."""
        with self._path.open("a", encoding="utf-8") as file:
            # The line end comes first, so that a cut line cannot spoil the next.
            file.write("\n" + json.dumps([self._name(outputs), fingerprint, stamps]))


def stamps_of(outputs: Outputs) -> list[list[int]]:
    """Each output's size and time. The worker takes them, as a shared disk may show others a file late."""
    return _stamps(outputs.paths())
