"""Progress and time left on standard error: one live line on a terminal, a line now and then in a log."""

import sys
import time
from typing import Self

QUIET_SECONDS = 1.0
FIRST_LOG_SECONDS = 3.0
LONGEST_LOG_SILENCE = 60.0


def rough_duration(seconds: float) -> str:
    """`40 s`, `12 min` or `3.5 h`."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress:
    """Counts `items` whose sizes add up to `work`. It is silent without a description."""

    def __init__(self, description: str, items: int, work: float | None = None) -> None:
        self._description, self._items, self._work = description, items, work or items
        self._items_done, self._work_done = 0, 0.0
        self._began = time.monotonic()
        self._next_log = FIRST_LOG_SECONDS
        self._shown = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def advance(self, size: float = 1.0) -> None:
        """One more item is done."""
        self._items_done += 1
        self._work_done += size
        elapsed = time.monotonic() - self._began
        if not self._description or elapsed < QUIET_SECONDS or self._items_done == self._items:
            return
        share = self._work_done / self._work
        left = rough_duration(elapsed * (1 - share) / share)
        line = (
            f"{self._description}: {self._items_done:,} of {self._items:,} ({share:.0%}), about {left} left"
        )
        if sys.stderr.isatty():
            self._shown = line
            print(line, end="\r", file=sys.stderr, flush=True)
        elif elapsed >= self._next_log:
            self._next_log = elapsed + min(elapsed, LONGEST_LOG_SILENCE)
            print(line, file=sys.stderr, flush=True)

    def hide(self) -> None:
        """Clear the live line, so that something else can be printed."""
        if self._shown:
            print(" " * len(self._shown), end="\r", file=sys.stderr, flush=True)
            self._shown = ""
