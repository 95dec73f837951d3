"""Worker processes on this machine. loky starts them afresh, so a script needs no `__main__` guard.

A loky pool fails as a whole when one of its workers dies. So each worker is a pool of its own, on which a
thread waits, and a death costs one item.
"""

import signal
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from loky.process_executor import ProcessPoolExecutor, TerminatedWorkerError

from eegasr.errors import collected_warnings
from eegasr.features.plugins import script_features
from eegasr.features.registry import feature
from eegasr.jobs.workers import Outcome, PackedJob, WorkerDied, run_job

ATTEMPTS = 2
IDLE_SECONDS = 60  # Then a worker ends, so that none long outlives a parent that was killed.
# As in the command's own process, glibc is to keep the memory that each block frees.
ENVIRONMENT = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(256 << 20)}


class LocalWorkers:
    """Up to `size` processes, started on demand and kept from job to job."""

    remote = False

    def __init__(self, size: int) -> None:
        self._size = size
        self._threads = ThreadPoolExecutor(size)
        self._lock = threading.Lock()
        self._pools: dict[ProcessPoolExecutor, str | None] = {}  # Each with the key of the job that it runs.
        self._ended: set[str] = set()
        # loky replaces a worker that has grown, or was idle for long. No item is lost by that.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while", module="loky")

    def count(self) -> int:
        return self._size

    def submit(self, job: PackedJob, item: Any) -> Future[Outcome]:
        return self._threads.submit(self.run, job, item)

    def wait(self, tickets: Sequence[Future[Outcome]]) -> int:
        return min(map(tickets.index, wait(tickets, return_when=FIRST_COMPLETED).done))

    def collect(self, ticket: Future[Outcome]) -> Outcome:
        return ticket.result()

    def forget(self, job: PackedJob, tickets: Sequence[Future[Outcome]]) -> None:
        with self._lock:
            self._ended.add(job.key)
            for pool in [pool for pool, key in self._pools.items() if key == job.key]:
                del self._pools[pool]
                pool.shutdown(kill_workers=True)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            for pool in self._pools:
                pool.shutdown(kill_workers=True)

    def run(self, job: PackedJob, item: Any) -> Outcome:
        """Run one item on a free worker, or on a new one, and wait for it."""
        for _ in range(ATTEMPTS):
            try:
                with self._lock:
                    if job.key in self._ended:
                        return Outcome()
                    pool = next((pool for pool, key in self._pools.items() if key is None), None) or _start()
                    self._pools[pool] = job.key
                    running = pool.submit(run_job, job, item)
                outcome = running.result()
            except TerminatedWorkerError:
                with self._lock:
                    self._pools.pop(pool, None)
            else:
                with self._lock:
                    if pool in self._pools:
                        self._pools[pool] = None
                return outcome
        cause = f"a worker died on it {ATTEMPTS} times. If memory is short, use fewer --jobs."
        return Outcome(error=WorkerDied(cause))


class WorkersAndCaller:
    """For one `job`: all but one of the `workers`, and the caller, which runs items while it would wait."""

    remote = False

    def __init__(self, workers: LocalWorkers, job: Callable[[Any], Any]) -> None:
        self._workers, self._job = workers, job
        self._threads = ThreadPoolExecutor(workers.count() - 1)
        self._queue: SimpleQueue[tuple[Future[Outcome], Any]] = SimpleQueue()

    def count(self) -> int:
        return self._workers.count()

    def submit(self, job: PackedJob, item: Any) -> Future[Outcome]:
        ticket: Future[Outcome] = Future()
        self._queue.put((ticket, item))
        self._threads.submit(self._run_next, partial(self._workers.run, job))
        return ticket

    def wait(self, tickets: Sequence[Future[Outcome]]) -> int:
        while not any(ticket.done() for ticket in tickets) and not self._queue.empty():
            self._run_next(self._run_here)
        return self._workers.wait(tickets)

    def collect(self, ticket: Future[Outcome]) -> Outcome:
        return ticket.result()

    def forget(self, job: PackedJob, tickets: Sequence[Future[Outcome]]) -> None:
        self._workers.forget(job, tickets)
        self.close()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _run_next(self, run: Callable[[Any], Outcome]) -> None:
        with suppress(Empty):
            ticket, item = self._queue.get_nowait()
            try:
                ticket.set_result(run(item))
            except Exception as error:  # Such as a value that does not pickle.
                ticket.set_exception(error)

    def _run_here(self, item: Any) -> Outcome:
        with collected_warnings() as messages:  # They come out in the order of the items, as an error does.
            try:
                return Outcome(self._job(item), tuple(messages))
            except Exception as error:
                return Outcome(None, tuple(messages), error)


def _start() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(
        1, timeout=IDLE_SECONDS, initializer=_prepare_worker, initargs=(script_features(),), env=ENVIRONMENT
    )


def _prepare_worker(features: Mapping[str, Callable[..., Any]]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent answers it.
    for name, function in features.items():
        feature(name)(function)
