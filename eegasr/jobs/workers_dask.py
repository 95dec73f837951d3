"""Workers of a Dask cluster. The scheduler runs an item again if its worker is lost."""

import logging
import pkgutil
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from eegasr.errors import EegasrError, warn
from eegasr.jobs.workers import Outcome, PackedJob, WorkerDied, other_version, run_job

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2
_LOST = "the connection to the scheduler was lost"
# The standard library looks these up, since a machine with another eegasr cannot unpickle our functions.
_EEGASR_VERSION = "eegasr.version:__version__"
_OTHER_VERSIONS = {"Dask": "distributed:__version__", "Python": "sys:version", "NumPy": "numpy:__version__"}


class DaskWorkers:
    """A connection to the scheduler at `address`, which may also be the path of a scheduler file."""

    remote = True

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise EegasrError("--scheduler needs Dask. Run: pip install 'eegasr[cluster]'") from error

        self._address = address
        self._jobs: dict[str, Any] = {}
        self._news = threading.Event()
        self._threads, self._counted_at = -1, -float("inf")
        self._checked: set[str] = set()
        is_file = Path(address).is_file()
        if not is_file and ":" not in address:
            raise EegasrError(
                f"--scheduler '{address}': give an address, as tcp://HOST:8786, or a scheduler file."
            )
        # Dask logs a traceback for each fault that is reported here in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        with self._talking("no Dask scheduler answers"):
            where = {"scheduler_file" if is_file else "address": address}
            self._client = Client(**where, timeout=CONNECT_SECONDS, set_as_default=False)

    @contextmanager
    def _talking(self, fault: str = _LOST) -> Iterator[None]:
        try:
            yield
        except EegasrError:
            raise
        except Exception as error:
            cause = str(error).strip().split("\n")[0] or type(error).__name__
            raise EegasrError(
                f"{self._address}: {fault} ({cause}). Check the address and the scheduler's log."
            ) from error

    def count(self) -> int:
        # Workers come and go, as they do under a batch system.
        if time.monotonic() - self._counted_at > RECOUNT_SECONDS:
            with self._talking():
                by_worker = self._client.nthreads()
            threads = sum(by_worker.values())
            if joined := sorted(by_worker.keys() - self._checked):
                self._check_versions({"eegasr": _EEGASR_VERSION}, joined)
                self._checked.update(joined)
            if threads == 0 and self._threads != 0:
                warn(f"{self._address}: the scheduler has no workers; waiting for one to join.")
            self._threads, self._counted_at = threads, time.monotonic()
        return max(self._threads, 1)

    def _check_versions(self, packages: dict[str, str], workers: list[str] | None = None) -> None:
        """Refuse the first difference on the scheduler or a worker. One that cannot answer is passed over."""
        for package, name in packages.items():
            found = {}
            with suppress(Exception):
                answers = self._client.run(pkgutil.resolve_name, name, workers=workers, on_error="ignore")
                found = {f"the worker at {address}": version for address, version in answers.items()}
                found["the scheduler"] = self._client.run_on_scheduler(pkgutil.resolve_name, name)
            ours = pkgutil.resolve_name(name).split()[0]
            for who, version in found.items():
                if (theirs := str(version).split()[0]) != ours:
                    raise other_version(f"{self._address}: {who}", package, theirs, ours)

    def submit(self, job: PackedJob, item: Any) -> Any:
        with self._talking():
            if job.key not in self._jobs:
                # As a task, the job is sent once, and unlike scattered data it outlives any one worker.
                self._jobs[job.key] = self._client.submit(_Sealed(job).open, key=f"job-{job.key}")
            ticket = self._client.submit(_run_sealed, self._jobs[job.key], _Sealed(item), pure=False)
        ticket.add_done_callback(lambda _: self._news.set())
        return ticket

    def wait(self, tickets: Sequence[Any]) -> int:
        while True:
            self._news.clear()
            for place, ticket in enumerate(tickets):
                if ticket.done():
                    return place
            if not self._news.wait(RECOUNT_SECONDS):
                self.count()

    def collect(self, ticket: Any) -> Outcome:
        from distributed import KilledWorker

        if ticket.status == "error" and not isinstance(ticket.exception(), KilledWorker):
            self._check_versions({"eegasr": _EEGASR_VERSION, **_OTHER_VERSIONS})
        unable = "a worker could not start a job: is eegasr installed on every machine?"
        with self._talking(unable if ticket.status == "error" else _LOST):
            try:
                return ticket.result()
            except KilledWorker:
                return Outcome(error=WorkerDied("several workers died on it. Their logs say why."))
            finally:
                ticket.release()

    def forget(self, job: PackedJob, tickets: Sequence[Any]) -> None:
        sent = self._jobs.pop(job.key, None)
        for future in [*tickets, sent] if sent is not None else tickets:
            future.release()

    def close(self) -> None:
        with suppress(Exception):  # The scheduler may be gone, and that has been reported.
            self._client.close()


class _Sealed:
    """Hides a value from Dask, which would search tuples and dataclasses for tasks, and rebuild them."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def open(self) -> Any:
        return self.value


def _run_sealed(job: PackedJob, item: _Sealed) -> Outcome:
    return run_job(job, item.open())
