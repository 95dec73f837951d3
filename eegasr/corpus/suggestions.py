"""'Did you mean', for a table that may hold thousands of unknown names."""

from collections.abc import Sequence

from eegasr.settings import nearest

MOST_SUGGESTIONS = 20


class Suggestions:
    """Each search passes over all the known names, so only the first few unknown ones get one."""

    def __init__(self, known: Sequence[str]) -> None:
        self._known = known
        self._asked: dict[str, str] = {}

    def ask(self, name: str) -> str:
        """A question to end a message with, after a space; or nothing."""
        if name not in self._asked and self._known and len(self._asked) < MOST_SUGGESTIONS:
            near = nearest(name[:100], self._known[:1000])
            self._asked[name] = f" Did you mean '{near}'?" if near else ""
        return self._asked.get(name, "")
