"""How much of a recording is faulty or suppressed."""

from dataclasses import dataclass

import numpy as np

from eegasr.quality.assess import FAULT_NAMES, Quality, is_fault
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.spans import channels_with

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


def suppressed_epochs(quality: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two masks of epochs: where most readable channels stay under 10 uV, and where any is readable."""
    readable = np.zeros(quality.shape[1], np.uint16)
    for row in quality:
        readable += ~is_fault(row)
    low = channels_with(quality, Quality.SUPPRESSED) >= SUPPRESSED_CHANNEL_SHARE * readable
    return low & (readable > 0), readable > 0


def suppressed_share(quality: np.ndarray) -> float:
    """The share of readable time that is suppressed."""
    low, readable = suppressed_epochs(quality)
    return int(np.count_nonzero(low)) / max(int(np.count_nonzero(readable)), 1)


def usable_seconds(result: EpochLabels) -> float:
    """The time in which most channels have neither a fault nor the artifact label."""
    artifact = np.array([label == result.roles.artifact for label in result.labels])
    spoiled = np.zeros(len(result.starts), np.uint16)
    for row, codes in enumerate(result.codes):
        bad = artifact[codes]
        if result.quality is not None:
            bad |= is_fault(result.quality[row])
        spoiled += bad
    return float(np.count_nonzero(2 * spoiled < len(result.channels)) * result.epoch)
