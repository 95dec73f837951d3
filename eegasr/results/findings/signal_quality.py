"""How much of a recording is faulty or suppressed."""

from dataclasses import dataclass

import numpy as np

from eegasr.quality.assess import FAULT_NAMES, Quality, is_fault
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.periodic_runs import channels_with

SUPPRESSED_CHANNEL_SHARE = 0.75


@dataclass(frozen=True)
class Fault:
    """One kind of unusable signal: the seconds in which any channel has it, from when, and on which."""

    kind: str
    seconds: float
    first: float
    channels: tuple[str, ...]


def find_faults(result: EpochLabels, quality: np.ndarray) -> tuple[Fault, ...]:
    """Each kind of fault that some channel has."""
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


def suppressed_share(quality: np.ndarray) -> float:
    """The share of readable time in which most readable channels stay under 10 uV."""
    readable = np.zeros(quality.shape[1], np.uint16)
    for row in quality:
        readable += ~is_fault(row)
    low = (readable > 0) & (channels_with(quality, Quality.SUPPRESSED) >= SUPPRESSED_CHANNEL_SHARE * readable)
    return int(np.count_nonzero(low)) / max(int(np.count_nonzero(readable)), 1)
