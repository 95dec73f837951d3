"""Findings in words, from live events: each as it begins, while it lasts, and when it ends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from eegasr.errors import some_of
from eegasr.labels.event import Event
from eegasr.labels.roles import LabelRoles
from eegasr.results.findings.summary_text import LISTED_CHANNELS, clock_time, duration

REMINDER_SECONDS = 60.0


@dataclass
class _Run:
    start: float
    stop: float
    told_until: float


class Commentary:
    """Speaks of the targets; or, in a task that has none, of every label."""

    def __init__(self, labels: Iterable[str], roles: LabelRoles) -> None:
        labels = tuple(labels)
        self._spoken_of = [label for label in labels if label in roles.targets] or labels
        self._spike = roles.spike
        self._runs: dict[str, _Run] = {}

    def lines(self, events: list[Event]) -> Iterator[str]:
        """What these newly final events tell."""
        spans = defaultdict(list)
        for event in events:
            if event.label in self._spoken_of:
                spans[event.start, event.label].append(event)
        for (start, label), alike in sorted(spans.items()):
            yield from self._ended_before(start)
            stop = max(event.stop for event in alike)
            if label not in self._runs:
                self._runs[label] = _Run(start, stop, start)
                yield f"{clock_time(start)} {label}{'' if label == self._spike else ' begins'}{_where(alike)}"
            run = self._runs[label]
            run.stop = max(run.stop, stop)
            if run.stop - run.told_until >= REMINDER_SECONDS:
                run.told_until = run.stop
                so_far = duration(run.stop - run.start)
                yield f"{clock_time(run.stop)} {label} goes on, for {so_far} now{_where(alike)}"
        if events:
            yield from self._ended_before(max(event.stop for event in events))

    def end(self) -> Iterator[str]:
        """At a gap or the end, nothing goes on."""
        return self._ended_before(float("inf"))

    def _ended_before(self, time: float) -> Iterator[str]:
        for label, run in list(self._runs.items()):
            if run.stop < time - 1e-6:
                del self._runs[label]
                if label != self._spike or run.stop - run.start > 2:
                    yield f"{clock_time(run.stop)} {label} ends, after {duration(run.stop - run.start)}"


def _where(events: list[Event]) -> str:
    channels = [
        event.channel for event in sorted(events, key=lambda event: -event.confidence) if event.channel
    ]
    return f", on {some_of(channels, most=LISTED_CHANNELS)}" if channels else ""
