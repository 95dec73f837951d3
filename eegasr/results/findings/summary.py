"""What a recording holds, in a reader's terms."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from eegasr.labels.roles import LabelRoles
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings import summary_text
from eegasr.results.findings.figures import Figures
from eegasr.results.findings.periodic_runs import PeriodicRuns, channels_with
from eegasr.results.findings.signal_quality import find_faults, suppressed_share
from eegasr.results.findings.spikes import find_spikes


class Summary(Figures):
    """The findings in one recording. `str()` gives a few lines, and `to_dict()` everything."""

    def __str__(self) -> str:
        return "\n".join(summary_text.lines(self))

    __repr__ = __str__

    def to_dict(self, runs: bool = True) -> dict[str, Any]:
        """Convert to plain values, fit for JSON.

        Parameters
        ----------
        runs : bool
            Whether to list the periodic runs. Measuring them reads the recording.

        Returns
        -------
        dict
            A key for each field, and `run_count`.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "runs"}
        values["spikes"] = self.spikes and _plain(self.spikes)
        values["faults"] = None if self.faults is None else [_plain(fault) for fault in self.faults]
        values["other_labels"] = list(self.other_labels)
        values["run_count"] = len(self.runs)
        if runs:
            values["runs"] = [_plain(run) for run in self.runs]
        return values


def summarize(result: EpochLabels) -> Summary:
    """Sum up a result. This reads only the labels; runs are measured when they are printed or asked for."""
    roles, seconds = result.roles, len(result.starts) * result.epoch
    label_seconds, shares = {}, {}
    for code, label in enumerate(result.labels):
        counts = channels_with(result.codes, code)
        label_seconds[label] = float(np.count_nonzero(counts) * result.epoch)
        shares[label] = int(counts.sum(dtype=np.int64)) / max(result.codes.size, 1)
    runs = PeriodicRuns(result)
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
        periodic_minutes_per_hour=60 * float(runs.durations.sum()) / (seconds or 1) if has_periodic else None,
        spikes=find_spikes(result, seconds) if roles.spike in result.labels else None,
        eye_share=label_seconds[roles.eyes] / (seconds or 1) if roles.eyes in result.labels else None,
        artifact_share=shares.get(roles.artifact),
        faults=None if result.quality is None else find_faults(result, result.quality),
        suppressed_share=None if result.quality is None else suppressed_share(result.quality),
        caveat=caveat(result),
    )


def caveat(result: EpochLabels) -> str:
    """The line that every summary and page carries."""
    roles = result.roles
    # A task's own background, such as open eyes, makes no claim of health.
    clinical = roles.background == LabelRoles.background or not _other_labels(result)
    # A user's own model may well have a label for seizures.
    missed = "only these labels are looked for" if _other_labels(result) else "seizures are not detected"
    if clinical and roles.background in result.labels:
        return f"{roles.background} does not mean normal, and {missed}. Not for diagnosis."
    return f"{missed.capitalize()}. Not for diagnosis."


def _other_labels(result: EpochLabels) -> tuple[str, ...]:
    roles = result.roles
    known = {roles.spike, *roles.periodic, roles.eyes, roles.artifact, roles.background}
    return tuple(label for label in result.labels if label not in known)


def _plain(record: Any) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(record).items()}
