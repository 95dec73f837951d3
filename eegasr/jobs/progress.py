"""Progress and time left on standard error: a live bar on a terminal, a line now and then in a log."""

import sys
import time
from typing import Any, Self

QUIET_SECONDS = 1.0
FIRST_LOG_SECONDS = 3.0
LONGEST_LOG_SILENCE = 60.0
BAR = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
LINE = "{desc} ({percentage:.0f}%), {remaining} left"


class Progress:
    """Counts `items` whose sizes add up to `work`. It is silent without a description.

    tqdm is imported only when there is something to show, since most runs end sooner than it loads.
    """

    def __init__(self, description: str, items: int, work: float | None = None) -> None:
        self._description, self._items, self._work = description, items, work or items
        self._items_done, self._work_done = 0, 0.0
        self._began = time.monotonic()
        self._next_log = FIRST_LOG_SECONDS
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, size: float = 1.0) -> None:
        """One more item is done."""
        self._items_done += 1
        self._work_done += size
        elapsed = time.monotonic() - self._began
        if not self._description or elapsed < QUIET_SECONDS or self._items_done == self._items:
            return
        heading = f"{self._description}: {self._items_done:,} of {self._items:,}"
        if sys.stderr.isatty():
            self._draw(heading, elapsed)
        elif elapsed >= self._next_log:
            from tqdm import tqdm

            self._next_log = elapsed + min(elapsed, LONGEST_LOG_SILENCE)
            line = tqdm.format_meter(self._work_done, self._work, elapsed, prefix=heading, bar_format=LINE)
            print(line, file=sys.stderr, flush=True)

    def hide(self) -> None:
        """Clear the bar, so that something else can be printed."""
        if self._bar is not None:
            self._bar.clear()

    def _draw(self, heading: str, elapsed: float) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                total=self._work, desc=heading, bar_format=BAR, leave=False, smoothing=0, dynamic_ncols=True
            )
            self._bar.start_t -= elapsed
        self._bar.n = self._work_done
        self._bar.set_description_str(heading)
