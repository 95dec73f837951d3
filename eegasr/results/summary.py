"""What a recording holds, in a reader's terms."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from eegasr.context.quality import FAULT_NAMES, Quality, is_fault
from eegasr.labels.roles import LabelRoles
from eegasr.results import summary_text
from eegasr.results.periodic_runs import PeriodicRuns, Side, channels_with, epoch_runs, side_of, strongest
from eegasr.results.result import Result

SPIKE_ASYMMETRY = 2.0
SUPPRESSED_CHANNEL_SHARE = 0.75


@dataclass(frozen=True)
class Spikes:
    """Consecutive epochs with the spike label on any channel count as one spike, and `times` are starts."""

    label: str
    count: int
    per_minute: float
    side: Side | None
    channels: tuple[str, ...]
    times: tuple[float, ...]


@dataclass(frozen=True)
class Fault:
    """One kind of unusable signal: the seconds in which any channel has it, from when, and on which."""

    kind: str
    seconds: float
    first: float
    channels: tuple[str, ...]


@dataclass(frozen=True)
class Summary:
    """The findings in one recording. `str()` gives a few lines, and `to_dict()` everything.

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

    def __str__(self) -> str:
        return "\n".join(summary_text.lines(self))

    __repr__ = __str__

    def to_dict(self, runs: bool = True) -> dict[str, Any]:
        """Plain values, fit for JSON. Measuring the runs reads the recording; `runs=False` omits them."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "runs"}
        values["spikes"] = self.spikes and _plain(self.spikes)
        values["faults"] = None if self.faults is None else [_plain(fault) for fault in self.faults]
        values["other_labels"] = list(self.other_labels)
        values["run_count"] = len(self.runs)
        if runs:
            values["runs"] = [_plain(run) for run in self.runs]
        return values


def summarize(result: Result) -> Summary:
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
        spikes=_spikes(result, seconds) if roles.spike in result.labels else None,
        eye_share=label_seconds[roles.eyes] / (seconds or 1) if roles.eyes in result.labels else None,
        artifact_share=shares.get(roles.artifact),
        faults=None if result.quality is None else _faults(result, result.quality),
        suppressed_share=None if result.quality is None else _suppressed_share(result.quality),
        caveat=caveat(result),
    )


def caveat(result: Result) -> str:
    """The line that every summary and page carries."""
    roles = result.roles
    # A task's own background, such as open eyes, makes no claim of health.
    clinical = roles.background == LabelRoles.background or not _other_labels(result)
    normal = (
        f"{roles.background} does not mean normal" if clinical and roles.background in result.labels else ""
    )
    # A user's own model may well have a label for seizures.
    missed = "only these labels are looked for" if _other_labels(result) else "seizures are not detected"
    return f"{normal}{normal and ', and '}{missed if normal else missed.capitalize()}. Not for diagnosis."


def _other_labels(result: Result) -> tuple[str, ...]:
    roles = result.roles
    known = {roles.spike, *roles.periodic, roles.eyes, roles.artifact, roles.background}
    return tuple(label for label in result.labels if label not in known)


def _plain(record: Any) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(record).items()}


def _spikes(result: Result, seconds: float) -> Spikes:
    code = result.labels.index(result.roles.spike)
    firsts, _ = epoch_runs(channels_with(result.codes, code) > 0, result.after_gap)
    per_channel = np.array([np.count_nonzero(row == code) for row in result.codes])
    # Among channels with equal counts, the surer come first.
    sureness = [
        result.channel_confidence(row)[result.codes[row] == code].mean() if count else 0.0
        for row, count in enumerate(per_channel)
    ]
    return Spikes(
        label=result.roles.spike,
        count=len(firsts),
        per_minute=60 * len(firsts) / (seconds or 1),
        side=side_of(result.channels, per_channel, SPIKE_ASYMMETRY) if len(firsts) else None,
        channels=strongest(result.channels, per_channel + 0.9 * np.array(sureness)),
        times=tuple(result.starts[firsts].tolist()),
    )


def _faults(result: Result, quality: np.ndarray) -> tuple[Fault, ...]:
    faults = []
    for code, kind in FAULT_NAMES.items():
        if len(epochs := np.flatnonzero(channels_with(quality, code))):
            channels = tuple(
                name for name, row in zip(result.channels, quality, strict=True) if (row == code).any()
            )
            faults.append(
                Fault(kind, float(len(epochs) * result.epoch), float(result.starts[epochs[0]]), channels)
            )
    return tuple(faults)


def _suppressed_share(quality: np.ndarray) -> float:
    """The share of readable time in which most readable channels stay under 10 uV."""
    readable = np.zeros(quality.shape[1], np.uint16)
    for row in quality:
        readable += ~is_fault(row)
    low = (readable > 0) & (channels_with(quality, Quality.SUPPRESSED) >= SUPPRESSED_CHANNEL_SHARE * readable)
    return int(np.count_nonzero(low)) / max(int(np.count_nonzero(readable)), 1)
