"""A search that revises labels: a periodic run that keeps step with the ECG becomes artifact."""

from dataclasses import replace

import numpy as np

from eegasr.recording.traces import Traces
from eegasr.search.heartbeat import locked_to_heartbeat
from eegasr.search.scores import EpochScores

TESTED_SECONDS = 4.0  # of a run, from the epoch that is judged. The test adds 2 s on each side.
VERDICT_SECONDS = 30.0  # A run is tested where it begins, and at each multiple of this beyond that test.


class EcgCheck:
    """Tests runs of the `periodic` codes. In one that is the heartbeat, all `targets` become `artifact`."""

    delay = 0

    def __init__(
        self, traces: Traces, epoch: float, periodic: list[int], targets: list[int], artifact: int
    ) -> None:
        self.context_epochs: int | None = int(np.ceil((VERDICT_SECONDS + TESTED_SECONDS) / epoch))
        self._traces, self._periodic, self._targets, self._artifact = traces, periodic, targets, artifact
        self._verdict: tuple[float, bool] | None = None  # until when it holds, for the run that is going on

    def push(self, scores: EpochScores) -> list[EpochScores]:
        """Give the same epochs at once."""
        locked = self._locked(scores)
        return [self._relabel_as_artifact(scores, locked) if locked.any() else scores]

    def flush(self) -> list[EpochScores]:
        """Nothing is held, but the run has ended."""
        self._verdict = None
        return []

    def _locked(self, scores: EpochScores) -> np.ndarray:
        """The epochs that are in a run which keeps step with the heart."""
        periodic = np.isin(scores.decided, self._periodic)
        locked = np.zeros(len(scores), bool)
        for place, in_run in enumerate(np.logical_or.reduce(periodic).tolist()):
            if not in_run:
                self._verdict = None
                continue
            start = float(scores.starts[place])
            if self._verdict is None or start >= self._verdict[0]:
                channels = np.flatnonzero(periodic[:, place]).tolist()
                self._verdict = (
                    np.ceil((start + TESTED_SECONDS) / VERDICT_SECONDS) * VERDICT_SECONDS,
                    locked_to_heartbeat(self._traces, channels, start, start + TESTED_SECONDS),
                )
            locked[place] = self._verdict[1]
        return locked

    def _relabel_as_artifact(self, scores: EpochScores, epochs: np.ndarray) -> EpochScores:
        """The artifact takes the targets' probability too."""
        cells, probabilities = epochs & np.isin(scores.decided, self._targets), scores.probabilities.copy()
        moved = probabilities[..., self._targets] * cells[..., None]
        probabilities[..., self._targets] -= moved
        probabilities[..., self._artifact] += moved.sum(axis=2)
        codes = np.where(cells, self._artifact, scores.decided)
        return replace(scores, probabilities=probabilities).with_codes(codes)
