"""Annotate many recordings into a folder. A bad file stops no other, and a second run takes up the rest."""

import errno
import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from eegasr.batch.annotate_file import Request, annotate_file
from eegasr.batch.inputs import list_recordings, output_places
from eegasr.batch.ledger import Ledger, fingerprint, stamps_of
from eegasr.batch.outputs import OutputKinds, Outputs, check_writable, describe_os_error
from eegasr.errors import EegasrError, warn
from eegasr.files import PARTIAL_SUFFIX, identities
from eegasr.jobs.runner import Runner
from eegasr.jobs.workers import WorkerDied
from eegasr.labels.table import write_table
from eegasr.recording.open import RECORDING_SUFFIXES, recording_files
from eegasr.version import __version__

FAILURES = "eegasr-failures.tsv"
# Opening a recording and writing its outputs costs about as much as annotating this many bytes.
BYTES_PER_FILE = 500_000
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@dataclass
class Tally:
    """How a batch went. `stopped` says why it ended early, if it did."""

    found: int = 0
    annotated: int = 0
    skipped: int = 0
    failures: dict[Path, str] = field(default_factory=dict)
    failures_file: Path | None = None
    stopped: str = ""


class _Task(NamedTuple):
    path: Path
    outputs: Outputs
    fingerprint: str
    size: int


class _Done(NamedTuple):
    stamps: list[list[int]]
    failure: str = ""
    disk_full: bool = False


def annotate_batch(
    sources: Sequence[Path],
    folder: Path,
    request: Request,
    kinds: OutputKinds,
    runner: Runner,
    force: bool = False,
    on_written: Callable[[Outputs], None] = lambda _: None,
) -> Tally:
    """Annotate the recordings under `sources` into the same tree under `folder`; `force` skips none."""
    if runner.remote:
        sources, folder = [source.absolute() for source in sources], folder.absolute()
        request = request.with_absolute_paths()
    check_writable(folder)
    tally, ledger = Tally(), Ledger(folder)
    tasks = _plan(sources, folder, request, kinds, None if force else ledger, tally)
    _remove_leftovers([task.outputs for task in tasks])
    if runner.workers > 1:
        tasks.sort(key=lambda task: -task.size)  # Lest the longest recording start last, and run alone.
    job = partial(_annotate_task, request, None)
    if tally.found == 1 and not runner.remote:  # The cores share its blocks instead.
        job, runner = partial(_annotate_task, request, runner), Runner()
    try:
        with closing(runner.as_finished(job, tasks, "Annotating", [task.size for task in tasks])) as finished:
            for task, done in finished:
                _record(task, _Done([], str(done)) if isinstance(done, WorkerDied) else done, ledger, tally)
                if tally.stopped:
                    break
                if task.path not in tally.failures:
                    on_written(task.outputs)
    except KeyboardInterrupt:
        tally.stopped = "interrupted"
    finally:
        _write_failures(folder, tally)
    return tally


def _plan(
    sources: Sequence[Path],
    folder: Path,
    request: Request,
    kinds: OutputKinds,
    ledger: Ledger | None,
    tally: Tally,
) -> list[_Task]:
    """The recordings that are still to do."""
    recordings = list_recordings(sources, tally.failures)
    if not recordings and not tally.failures:
        raise EegasrError(
            f"{', '.join(map(str, sources))}: holds no recording. The suffixes looked for are "
            f"{' '.join(RECORDING_SUFFIXES)}; name other files one by one."
        )
    tally.found = len(recordings)
    files = [recording_files(path) for path in recordings]
    inputs = identities([*request.files(), *(file for parts in files for file in parts)])
    settings = _settings(request, kinds)
    tasks = []
    for path, parts, place in zip(recordings, files, output_places(sources, recordings), strict=True):
        outputs = kinds.in_folder(folder / place.parent, place.name)
        made_from = fingerprint(parts, settings)
        if ledger and ledger.is_finished(outputs, made_from):
            tally.skipped += 1
            continue
        try:
            _check_name(place)
            check_writable(outputs.labels.parent)
            outputs.check(inputs, force=False)
        except EegasrError as error:
            tally.failures[path] = str(error)
            continue
        size = sum(file.stat().st_size for file in parts) if made_from else 0
        tasks.append(_Task(path, outputs, made_from, size + BYTES_PER_FILE))
    return tasks


def _check_name(place: Path) -> None:
    if _as_text(str(place)) != str(place):
        raise EegasrError("its name is not UTF-8, so no table or page can hold it. Rename it.")


def _as_text(text: str) -> str:
    """Text that holds a file's name, with any bytes that are not UTF-8 spelled out."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


def _settings(request: Request, kinds: OutputKinds) -> str:
    """Everything but the recording on which the outputs depend. Files count by content, not by path."""
    contents = [hashlib.sha256(path.read_bytes()).hexdigest() for path in request.files()]
    options = replace(request, montage="file") if request.montage_file else request
    return repr((__version__, options, kinds, contents))


def _remove_leftovers(planned: Sequence[Outputs]) -> None:
    """Delete the hidden partial files that a killed run left of these outputs."""
    names: dict[Path, set[str]] = defaultdict(set)
    for outputs in planned:
        names[outputs.labels.parent].update(path.name[:100] for path in outputs.paths())
    leftover = re.compile(rf"\.(.*)\.[0-9a-f]{{8}}{re.escape(PARTIAL_SUFFIX)}", re.DOTALL)
    for folder, expected in names.items():
        with suppress(OSError), os.scandir(folder) as listing:
            for entry in listing:
                if (match := leftover.fullmatch(entry.name)) and match[1] in expected:
                    Path(entry).unlink()


def _annotate_task(request: Request, runner: Runner | None, task: _Task) -> _Done:
    try:
        annotate_file(task.path, task.outputs, request, runner)
        return _Done(stamps_of(task.outputs))
    except EegasrError as error:
        return _Done([], str(error), getattr(error.__cause__, "errno", None) in _DISK_FULL)
    except OSError as error:
        return _Done([], describe_os_error(error), error.errno in _DISK_FULL)
    except Exception as error:  # Even a bug that one file brings out must not cost the other thousands.
        return _Done([], f"failed unexpectedly, with {type(error).__name__}: {error}")


def _record(task: _Task, done: _Done, ledger: Ledger, tally: Tally) -> None:
    if done.failure:
        remains = " Its output from before is still there." if identities([task.outputs.labels]) else ""
        tally.failures[task.path] = done.failure.removeprefix(f"{task.path}: ") + remains
        tally.stopped = "the disk is full" if done.disk_full else ""
        return
    tally.annotated += 1
    try:
        ledger.add(task.outputs, task.fingerprint, done.stamps)
    except OSError as error:
        tally.stopped = f"the list of finished recordings cannot be written ({error.strerror})"


def _write_failures(folder: Path, tally: Tally) -> None:
    path = folder / FAILURES
    try:
        if tally.failures:
            rows = [(_as_text(str(file)), _as_text(cause)) for file, cause in sorted(tally.failures.items())]
            write_table(path, ("path", "error"), rows)
            tally.failures_file = path
        elif tally.annotated + tally.skipped == tally.found:
            path.unlink(missing_ok=True)
    except (EegasrError, OSError) as error:
        warn(str(error))
