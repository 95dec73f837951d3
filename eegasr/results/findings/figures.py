"""The fields of a summary, apart from its text."""

from collections.abc import Mapping
from dataclasses import dataclass

from eegasr.results.findings.fast_runs import FastRun
from eegasr.results.findings.periodic_runs import PeriodicRuns
from eegasr.results.findings.signal_quality import Fault
from eegasr.results.findings.sleep import Sleep
from eegasr.results.findings.spikes import Spikes
from eegasr.results.review_counts import ReviewCounts


@dataclass(frozen=True)
class Figures:
    """What was found in one recording. `Summary` describes each field."""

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
    usable_seconds: float
    start_time: str | None
    periodic_prevalence: str | None
    possible_seizures: tuple[FastRun, ...] | None
    sleep: Sleep | None
    review: ReviewCounts | None
