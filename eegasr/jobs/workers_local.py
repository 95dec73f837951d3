"""Worker processes on this machine.

The standard library's pools hang or fail as a whole when one worker dies. Here each worker has its own pipe
and holds one item, so a death costs that item alone.
"""

import multiprocessing
import signal
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from eegasr.jobs.workers import Outcome, PackedJob, WorkerDied, run_job

ATTEMPTS = 2
SECONDS_TO_CLEAN_UP = 3


@dataclass(eq=False)
class _Ticket:
    job: PackedJob
    item: Any
    attempts: int = 0
    outcome: Outcome | None = None


@dataclass(eq=False)
class _Worker:
    process: Any
    pipe: Connection
    job_key: str = ""
    ticket: _Ticket | None = None


class LocalWorkers:
    """Up to `size` processes, started on demand and kept from job to job."""

    remote = False

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._queue: deque[_Ticket] = deque()

    def count(self) -> int:
        return self._size

    def submit(self, job: PackedJob, item: Any) -> _Ticket:
        self._queue.append(ticket := _Ticket(job, item))
        self._hand_out()
        return ticket

    def wait(self, tickets: Sequence[_Ticket]) -> int:
        while True:
            done = next((place for place, ticket in enumerate(tickets) if ticket.outcome is not None), None)
            self._hand_out()
            busy = {worker.pipe: worker for worker in self._workers if worker.ticket}
            for pipe in wait(list(busy), timeout=None if done is None else 0):
                self._receive(busy[pipe])  # type: ignore[index]
            if done is not None:
                self._hand_out()
                return done

    def collect(self, ticket: _Ticket) -> Outcome:
        assert ticket.outcome is not None
        return ticket.outcome

    def forget(self, job: PackedJob, tickets: Sequence[_Ticket]) -> None:
        self._queue = deque(ticket for ticket in self._queue if ticket.job is not job)
        self._stop([worker for worker in self._workers if worker.ticket and worker.ticket.job is job])

    def close(self) -> None:
        self._stop(list(self._workers))

    def _hand_out(self) -> None:
        while self._queue:
            worker = next((worker for worker in self._workers if worker.ticket is None), None)
            if worker is None and len(self._workers) == self._size:
                return
            worker = worker or self._start()
            worker.ticket = ticket = self._queue.popleft()
            with suppress(OSError):  # A dead worker is found when its answer is awaited.
                worker.pipe.send((None if worker.job_key == ticket.job.key else ticket.job, ticket.item))
            worker.job_key = ticket.job.key

    def _receive(self, worker: _Worker) -> None:
        ticket = worker.ticket
        assert ticket is not None
        try:
            ticket.outcome = worker.pipe.recv()
            worker.ticket = None
        except (EOFError, OSError):
            status = self._stop([worker])[0]
            ticket.attempts += 1
            if ticket.attempts < ATTEMPTS:
                self._queue.appendleft(ticket)
            else:
                ending = f"signal {-status}" if status < 0 else f"status {status}"
                cause = (
                    f"a worker died on it {ATTEMPTS} times ({ending}). If memory is short, use fewer --jobs."
                )
                ticket.outcome = Outcome(error=WorkerDied(cause))

    def _start(self) -> _Worker:
        # A fork starts in a millisecond with everything imported, but is safe only without other threads.
        fork = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if fork else "spawn")
        ours, theirs = context.Pipe()
        inherited = [ours, *(worker.pipe for worker in self._workers)] if fork else []
        process = context.Process(target=_serve, args=(theirs, inherited), daemon=True)
        process.start()
        theirs.close()
        self._workers.append(worker := _Worker(process, ours))
        return worker

    def _stop(self, workers: list[_Worker]) -> list[int]:
        for worker in workers:
            self._workers.remove(worker)
            worker.pipe.close()
            if worker.ticket:
                worker.process.terminate()
        for worker in workers:
            worker.process.join(SECONDS_TO_CLEAN_UP)
            worker.process.kill()
            worker.process.join()
        return [worker.process.exitcode for worker in workers]


def _serve(pipe: Connection, inherited: Sequence[Connection]) -> None:
    # With the parent's ends closed here, its death closes the pipe, and no worker outlives it for long.
    for end in inherited:
        end.close()
    # Ctrl-C reaches the whole group; the parent answers it, and an exception lets partial files be removed.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    job = None
    with suppress(EOFError, OSError):
        while True:
            new_job, item = pipe.recv()
            job = new_job or job
            assert job is not None
            pipe.send(run_job(job, item))
