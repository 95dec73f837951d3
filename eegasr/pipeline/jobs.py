"""Run one function over many items."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


class Runner:
    """Runs jobs one after another in this process."""

    workers = 1

    def map(self, job: Callable[[Item], Value], items: Sequence[Item], description: str = "") -> Iterator[Value]:
        """Yield `job(item)` in the order of `items`; a `description` turns the progress display on."""
        return map(job, items)


@contextmanager
def open_runner(jobs: int = 1, scheduler: str | None = None) -> Iterator[Runner]:
    """The runner that `--jobs` and `--scheduler` ask for."""
    yield Runner()
