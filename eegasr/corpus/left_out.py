"""What training or decoding could not use, told once for a whole corpus."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from eegasr.corpus.examples import Examples
from eegasr.errors import warn
from eegasr.labels.channels import channel_key, matching_channels
from eegasr.labels.event import Event
from eegasr.recording.traces import Traces


@dataclass
class LeftOut:
    """A count and a first case of each kind of loss or repair."""

    counts: Counter[str] = field(default_factory=Counter)
    cases: dict[str, str] = field(default_factory=dict)

    def __add__(self, other: "LeftOut") -> "LeftOut":
        return LeftOut(self.counts + other.counts, other.cases | self.cases)

    def note_recording(self, traces: Traces) -> None:
        """Record the repairs of one recording."""
        repairs = (*traces.recording.warnings, *traces.derivation.warnings)
        if repairs:
            self._add("recordings that were repaired or lack channels", 1, repairs[0])

    def note_examples(self, name: str, examples: Examples, served: int) -> None:
        """Record some `examples` of a recording, of which only `served` lay inside the signal."""
        if examples.clashes:
            self._add("clashes of labels, left out", len(examples.clashes), f"{name}, {examples.clashes[0]}")
        self._add("labelled epochs outside the recorded time, left out", len(examples) - served, name)

    def note_channels(
        self, name: str, events: Sequence[Event], channels: Sequence[str], whole_head: bool
    ) -> None:
        """Record the labels of one recording that name none of its `channels`."""
        for channel, count in Counter(event.channel for event in events if event.channel).items():
            found = [channels[index] for index in matching_channels(channel, channels)]
            if not found:
                outcome = "counted for the whole head" if whole_head else "left out"
                case = f"{name}, {channel}. Check its spelling and the montage."
                self._add(f"labels on a channel that the montage lacks, {outcome}", count, case)
            elif not whole_head and channel_key(found[0]) != channel_key(channel):
                case = f"{name}, {channel} on {', '.join(found)}."
                self._add("labels on one electrode, counted on each pair that holds it", count, case)

    def warn(self, data: Path) -> None:
        """Give one warning for each kind."""
        for what, count in self.counts.items():
            warn(f"{data}: {what}: {count}. The first: {self.cases[what]}")

    def _add(self, what: str, count: int, case: str) -> None:
        if count:
            self.counts[what] += count
            self.cases.setdefault(what, case)
