"""The spikes of a recording."""

from dataclasses import dataclass

import numpy as np

from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.periodic_runs import Side, channels_with, epoch_runs, side_of, strongest

SPIKE_ASYMMETRY = 2.0


@dataclass(frozen=True)
class Spikes:
    """Consecutive epochs with the spike label on any channel count as one spike, and `times` are starts."""

    label: str
    count: int
    per_minute: float
    side: Side | None
    channels: tuple[str, ...]
    times: tuple[float, ...]


def find_spikes(result: EpochLabels, seconds: float) -> Spikes:
    """The spikes among `seconds` of labelled time."""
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
