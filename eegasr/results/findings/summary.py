"""What a recording holds, in a reader's terms."""

from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eegasr.labels.roles import LabelRoles
from eegasr.results.epoch_labels import EpochLabels, measured_once
from eegasr.results.findings import acns, summary_text
from eegasr.results.findings.fast_runs import find_fast_runs
from eegasr.results.findings.figures import Figures
from eegasr.results.findings.periodic_runs import PeriodicRuns
from eegasr.results.findings.signal_quality import find_faults, suppressed_share, usable_seconds
from eegasr.results.findings.sleep import are_stages, sleep_statistics
from eegasr.results.findings.spans import channels_with
from eegasr.results.findings.spikes import find_spikes
from eegasr.results.findings.trends import Trends, find_trends
from eegasr.results.provenance import start_time


class Summary(Figures):
    """The findings in one recording. `str()` gives a few lines, and `to_dict()` everything.

    Times are seconds, and shares run from 0 to 1. A field is None if the model has no label for it, or if
    the signal was not checked.

    Attributes
    ----------
    seconds, usable_seconds : float
        The labelled time, without gaps; and that in which most channels are free of artifact.
    start_time : str or None
        The time of day of the first sample, as `hh:mm:ss`.
    spikes : Spikes or None
        Their `count`, `per_minute`, `times`, `peaks` and `foci`.
    runs : sequence of PeriodicRun
        The periodic runs. Each is measured when it is first used.
    periodic_minutes_per_hour : float or None
    periodic_prevalence : str or None
        The periodic burden, and the ACNS word for it.
    possible_seizures : tuple of FastRun, or None
        Where labelled discharges come at over 2.5 Hz for 10 s.
    sleep : Sleep or None
        The statistics of sleep stages.
    review : ReviewCounts or None
        How many events a reader confirmed, rejected and added, if decisions were applied.
    trends : Trends
        The findings over time, measured when first used.
    eye_share, artifact_share, suppressed_share : float or None
    faults : tuple of Fault, or None
    label_seconds, label_shares : dict
        For each label, the time in which it is on any channel, and its share of all channel-epochs.
    other_labels : tuple of str
        Those with no clinical role, such as sleep stages.

    Examples
    --------
    >>> summary = eegasr.annotate("a.edf").summary()
    >>> summary.spikes.count == summary.to_dict()["spikes"]["count"]
    True
    """

    def __str__(self) -> str:
        return "\n".join(summary_text.lines(self))

    __repr__ = __str__

    @cached_property
    def trends(self) -> Trends:
        """Spikes, periodic discharges, artifact and suppression, step by step through the recording."""
        result = self.runs.result
        return measured_once(result, "trends", lambda: find_trends(result, self.spikes, self.runs))

    def to_dict(self, runs: bool = True) -> dict[str, Any]:
        """Convert to plain values, fit for JSON.

        Parameters
        ----------
        runs : bool
            Whether to give what needs each event read from the recording: the periodic runs, the peaks
            and foci of the spikes, and the trends.

        Returns
        -------
        dict
            A key for each field, and `run_count`.
        """
        names = [field.name for field in fields(self) if field.name not in ("runs", "spikes")]
        values = {name: plain(getattr(self, name)) for name in names}
        values["spikes"] = None if self.spikes is None else self.spikes.to_dict(peaks=runs)
        values["run_count"] = len(self.runs)
        if runs:
            values |= {"runs": plain(list(self.runs)), "trends": plain(self.trends)}
        return values


def summarize(result: EpochLabels) -> Summary:
    """Sum up a result. This reads little of the signal; the rest is measured when it is asked for."""
    roles, seconds = result.roles, len(result.starts) * result.epoch
    label_seconds, shares = {}, {}
    for code, label in enumerate(result.labels):
        counts = channels_with(result.codes, code)
        label_seconds[label] = float(np.count_nonzero(counts) * result.epoch)
        shares[label] = int(counts.sum(dtype=np.int64)) / max(result.codes.size, 1)
    fast_runs = find_fast_runs(result)
    runs = PeriodicRuns(result, fast_runs or ())
    periodic_seconds = float(runs.durations.sum())
    has_periodic = any(label in result.labels for label in roles.periodic)
    return Summary(
        name=result.name,
        model=result.model,
        raw=result.raw,
        channels=len(result.channels),
        seconds=seconds,
        label_seconds=label_seconds,
        label_shares=shares,
        other_labels=_other_labels(result),
        runs=runs,
        periodic_minutes_per_hour=60 * periodic_seconds / (seconds or 1) if has_periodic else None,
        spikes=find_spikes(result, seconds) if roles.spike in result.labels else None,
        eye_share=label_seconds[roles.eyes] / (seconds or 1) if roles.eyes in result.labels else None,
        artifact_share=shares.get(roles.artifact),
        faults=None if result.quality is None else find_faults(result, result.quality),
        suppressed_share=None if result.quality is None else suppressed_share(result.quality),
        caveat=caveat(result),
        usable_seconds=usable_seconds(result),
        start_time=start_time(result),
        periodic_prevalence=acns.prevalence_term(periodic_seconds / seconds) if len(runs) else None,
        possible_seizures=fast_runs,
        sleep=sleep_statistics(result),
        review=result.review_counts,
    )


def caveat(result: EpochLabels) -> str:
    """The line that every summary and page carries."""
    roles = result.roles
    # A task's own background, such as open eyes, makes no claim of health.
    clinical = roles.background == LabelRoles.background or not _other_labels(result)
    # A user's own model may well have a label for seizures.
    missed = "only these labels are looked for" if _other_labels(result) else "seizures are not detected"
    if clinical and roles.background in result.labels and not are_stages(result.labels):
        return f"{roles.background} does not mean normal, and {missed}. Not for diagnosis."
    return f"{missed.capitalize()}. Not for diagnosis."


def _other_labels(result: EpochLabels) -> tuple[str, ...]:
    roles = result.roles
    known = {roles.spike, *roles.periodic, roles.eyes, roles.artifact, roles.background}
    return tuple(label for label in result.labels if label not in known)


def plain(value: Any) -> Any:
    """Records as dictionaries and tuples as lists, as JSON gives them back."""
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
