"""What was left out of a table, or read in a way that its writer may not expect."""

from eegasr.errors import warn

_MOST_REMARKS = 10


class Remarks:
    """Each remark once, with its first line and a count, however many rows it is about."""

    def __init__(self) -> None:
        self._lines: dict[str, set[int]] = {}

    def add(self, remark: str, line: int) -> None:
        """Note that `remark`, a sentence or two, holds for this line."""
        self._lines.setdefault(remark, set()).add(line)

    def warn(self, source: object) -> None:
        """Give a warning for each remark, and forget them."""
        for remark, lines in list(self._lines.items())[:_MOST_REMARKS]:
            count = f" That holds for {len(lines)} rows." if len(lines) > 1 else ""
            warn(f"{source}:{min(lines)}: {remark}{count}")
        if len(self._lines) > _MOST_REMARKS:
            warn(f"{source}: ... and {len(self._lines) - _MOST_REMARKS} more such remarks.")
        self._lines.clear()
