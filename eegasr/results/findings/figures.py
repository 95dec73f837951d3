"""The fields of a summary, apart from its text."""

from collections.abc import Mapping
from dataclasses import dataclass

from eegasr.results.findings.periodic_runs import PeriodicRuns
from eegasr.results.findings.signal_quality import Fault
from eegasr.results.findings.spikes import Spikes


@dataclass(frozen=True)
class Figures:
    """What was found in one recording.

    Times are seconds; shares run from 0 to 1. `seconds` is the labelled time, without gaps. `label_seconds`
    is the time in which a label is on any channel, and `label_shares` its share of all channel-epochs.
    `other_labels` are those with no clinical role, such as sleep stages.
    A figure is None if the model has no label for it, or, for quality, if the signal was not checked.
    """

    name: str
    model: str
    raw: bool
    channels: int
    seconds: float
    label_seconds: Mapping[str, float]
    label_shares: Mapping[str, float]
    other_labels: tuple[str, ...]
    runs: PeriodicRuns
    periodic_minutes_per_hour: float | None
    spikes: Spikes | None
    eye_share: float | None
    artifact_share: float | None
    faults: tuple[Fault, ...] | None
    suppressed_share: float | None
    caveat: str
