"""Run one function over many items: here, on this machine's cores, or on a Dask cluster."""

import logging
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from typing import Any, TypeVar

from eegasr.errors import warn
from eegasr.jobs.progress import progress_bar
from eegasr.jobs.threads import one_thread
from eegasr.jobs.workers import Outcome, PackedJob, WorkerDied, Workers

Item = TypeVar("Item")
Value = TypeVar("Value")

# Enough to keep workers busy behind one slow item, and few enough that results do not pile up.
AHEAD_PER_WORKER = 4


class Runner:
    """Runs jobs on `pool`, or one after another in this process. Jobs and items must pickle."""

    def __init__(self, pool: Workers | None = None) -> None:
        self._pool = pool

    @property
    def workers(self) -> int:
        """How many jobs can run at once."""
        return self._pool.count() if self._pool else 1

    @property
    def remote(self) -> bool:
        """Whether workers may be on other machines, and so need absolute paths on a shared disk."""
        return self._pool is not None and self._pool.remote

    def map(
        self, job: Callable[[Item], Value], items: Sequence[Item], description: str = ""
    ) -> Generator[Value, None, None]:
        """Yield `job(item)` in the order of `items`; a `description` turns the progress display on.

        A job's warnings, log and error come out here, as if it had run here. A dead worker is replaced.
        """
        alone = self._pool is None or (len(items) == 1 and not self.remote)
        source = _run_here(job, items) if alone else self._run_on_workers(job, items, in_order=True)
        with closing(source), closing(_with_progress(source, description, [1] * len(items))) as outcomes:
            for _, outcome in outcomes:
                yield _unpack(outcome)

    def share(
        self, job: Callable[[Item], Value], items: Sequence[Item], description: str = ""
    ) -> Generator[Value, None, None]:
        """As `map`, for the many short items of one recording. This process stands in for one local worker.

        So the work begins at once, and fewer results travel. But an item that kills it ends the run.
        """
        if self._pool is None or self.remote:
            return self.map(job, items, description)
        from eegasr.jobs.workers_local import LocalWorkers, WorkersAndCaller

        assert isinstance(self._pool, LocalWorkers)
        return Runner(WorkersAndCaller(self._pool, job)).map(job, items, description)

    def as_finished(
        self, job: Callable[[Item], Value], items: Sequence[Item], description: str, sizes: Sequence[float]
    ) -> Generator[tuple[Item, Value | WorkerDied], None, None]:
        """Yield each item with its value as soon as it is done, or with `WorkerDied` if it kills its workers.

        `sizes` are the items' relative costs, from which the time left is judged.
        """
        source = self._run_on_workers(job, items, in_order=False) if self._pool else _run_here(job, items)
        with closing(source), closing(_with_progress(source, description, sizes)) as outcomes:
            for index, outcome in outcomes:
                yield (
                    items[index],
                    outcome.error if isinstance(outcome.error, WorkerDied) else _unpack(outcome),
                )

    def _run_on_workers(
        self, job: Callable[[Any], Any], items: Sequence[Any], in_order: bool
    ) -> Generator[tuple[int, Outcome], None, None]:
        pool = self._pool
        assert pool is not None
        packed = PackedJob.of(job)
        tickets: dict[int, Any] = {}
        started = 0
        try:
            while tickets or started < len(items):
                while started < len(items) and len(tickets) < AHEAD_PER_WORKER * pool.count():
                    tickets[started] = pool.submit(packed, items[started])
                    started += 1
                awaited = [next(iter(tickets))] if in_order else list(tickets)
                index = awaited[pool.wait([tickets[index] for index in awaited])]
                yield index, pool.collect(tickets.pop(index))
        finally:
            pool.forget(packed, list(tickets.values()))


def _run_here(job: Callable[[Any], Any], items: Sequence[Any]) -> Generator[tuple[int, Outcome], None, None]:
    return ((index, Outcome(job(item))) for index, item in enumerate(items))


def _with_progress(
    source: Iterator[tuple[int, Outcome]], description: str, sizes: Sequence[float]
) -> Generator[tuple[int, Outcome], None, None]:
    if not description or len(sizes) < 2:  # tqdm is then not even imported.
        yield from source
        return
    with progress_bar(f"{description}: 0 of {len(sizes):,}", sum(sizes)) as bar:
        for done, (index, outcome) in enumerate(source, 1):
            if sys.stderr.isatty():
                bar.clear()  # The caller may print.
            yield index, outcome
            bar.set_description_str(f"{description}: {done:,} of {len(sizes):,}", refresh=False)
            bar.update(sizes[index])


def _unpack(outcome: Outcome) -> Any:
    for record in outcome.log:
        if (logger := logging.getLogger(record.name)).isEnabledFor(record.levelno):
            logger.handle(record)
    for message in outcome.warnings:
        warn(message)
    if outcome.error is not None:
        raise outcome.error
    return outcome.value


@contextmanager
def open_runner(jobs: int = 1, scheduler: str | None = None) -> Iterator[Runner]:
    """The runner that `--jobs` and `--scheduler` ask for. Local workers start when they are first needed.

    While it is open this process computes on one thread, as each worker does.
    """
    pool: Workers | None = None
    if scheduler is not None:
        from eegasr.jobs.workers_dask import DaskWorkers

        if jobs > 1:
            warn("--jobs has no effect with --scheduler: the cluster's workers do the work.")
        pool = DaskWorkers(scheduler)
    elif jobs > 1:
        from eegasr.jobs.workers_local import LocalWorkers

        pool = LocalWorkers(jobs)
    with one_thread(), closing(pool) if pool else nullcontext():
        yield Runner(pool)
