"""The usual statistics of a night's sleep stages."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from eegasr.labels.roles import LabelRoles
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.spans import channels_with

WAKE, REM = "W", "R"
STAGES = (WAKE, REM, "N1", "N2", "N3", "NREM", "SLEEP")
UNSTAGED = -1
# A bare number is no stage, since laboratories count them differently. The older stages 3 and 4 are N3.
_NAMES = {
    WAKE: r"w|wake|awake|wakefulness",
    REM: r"r|rem",
    "N1": r"n1|s1|nrem1|stage1",
    "N2": r"n2|s2|nrem2|stage2",
    "N3": r"n[34]|s[34]|nrem[34]|stage[34]|sws",
    "NREM": r"nrem",
    "SLEEP": r"sleep",
}


@dataclass(frozen=True)
class Sleep:
    """Times are in seconds, and `efficiency` is `total_sleep` over `time_in_bed`.

    `time_in_bed` runs from the first labelled epoch to the last. `sleep_latency` counts from its start to
    the first epoch of sleep, and `rem_latency` from that epoch to the first of REM; each is None if there
    is no such epoch. `sleep_period` runs from the first epoch of sleep to the last, and `wake_after_onset`
    is the wake within it.
    """

    time_in_bed: float
    total_sleep: float
    efficiency: float
    sleep_period: float
    sleep_latency: float | None
    rem_latency: float | None
    wake_after_onset: float | None
    stage_seconds: Mapping[str, float]


def stage_of(label: str) -> str | None:
    """The stage that a label names, in any usual spelling."""
    word = re.sub(r"[\W_]", "", label.lower())
    word = re.sub(r"^(sleep)?stage(?=\D)|^sleep(?=stage)", "", word)
    return next((stage for stage, names in _NAMES.items() if re.fullmatch(names, word)), None)


def are_stages(labels: Iterable[str]) -> bool:
    """Whether the labels have two stages or more. One alone, such as `r`, may mean anything."""
    return len(set(map(stage_of, labels)) - {None}) > 1


def hypnogram(result: EpochLabels) -> np.ndarray:
    """`[epochs]`: the stage that most channels have, as an index into STAGES, or UNSTAGED."""
    votes = np.zeros((1 + len(STAGES), len(result.starts)), np.uint16)
    for code, label in enumerate(result.labels):
        if stage := stage_of(label):
            votes[1 + STAGES.index(stage)] += channels_with(result.codes, code)
    return votes.argmax(axis=0) + UNSTAGED


def sleep_statistics(result: EpochLabels) -> Sleep | None:
    """None unless the labels are sleep stages."""
    if not are_stages(result.labels):
        return None
    stages, starts, epoch = hypnogram(result), result.starts, result.epoch
    in_bed = np.ones(len(starts), bool)
    if LabelRoles.background in result.labels:  # Time for which a file of stages has no row.
        in_bed = channels_with(result.codes, result.labels.index(LabelRoles.background)) < len(
            result.channels
        )
    if not in_bed.any():
        return None
    lights_off = float(starts[in_bed][0])
    time_in_bed = float(starts[in_bed][-1]) + epoch - lights_off
    known = set(map(stage_of, result.labels))
    seconds = {
        stage: int(np.count_nonzero(stages == index)) * epoch
        for index, stage in enumerate(STAGES)
        if stage in known
    }
    asleep = np.flatnonzero(stages > STAGES.index(WAKE))
    if not len(asleep):
        return Sleep(time_in_bed, 0.0, 0.0, 0.0, None, None, None, seconds)
    onset, rem = float(starts[asleep[0]]), starts[stages == STAGES.index(REM)]
    return Sleep(
        time_in_bed=time_in_bed,
        total_sleep=len(asleep) * epoch,
        efficiency=len(asleep) * epoch / time_in_bed,
        sleep_period=float(starts[asleep[-1]]) + epoch - onset,
        sleep_latency=onset - lights_off,
        rem_latency=float(rem[0]) - onset if len(rem) else None,
        wake_after_onset=int(np.count_nonzero(stages[asleep[0] : asleep[-1]] == STAGES.index(WAKE))) * epoch,
        stage_seconds=seconds,
    )
