"""A search that applies the live rules, and tests periodic runs against the ECG as they go."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eegasr.context.heartbeat import locked_to_heartbeat
from eegasr.context.rules import LiveRules
from eegasr.decoding.periodic_runs import dismissed
from eegasr.decoding.scores import EpochScores
from eegasr.recording.traces import Traces

TESTED_SECONDS = 4.0  # of a run, from the epoch that is judged. The test adds 2 s on each side.
VERDICT_SECONDS = 30.0  # A run is tested where it begins, and at each multiple of this.


class LiveRuns:
    """Holds back only the epochs that tell whether a run has begun. `decide` labels a whole span."""

    def __init__(
        self,
        decide: Callable[[EpochScores], EpochScores],
        traces: Traces,
        rules: LiveRules,
        epoch: float,
        artifact: int | None,
    ) -> None:
        self.delay: int | None = rules.epochs_after
        self.context_epochs: int | None = rules.context_epochs + int(np.ceil(VERDICT_SECONDS / epoch))
        self._decide, self._traces, self._rules, self._artifact = decide, traces, rules, artifact
        self._held: EpochScores | None = None
        self._given = 0  # of the held epochs, which stay as context
        self._verdict: tuple[int, bool] | None = None  # of the run that is going on, and for which turn

    def push(self, scores: EpochScores) -> list[EpochScores]:
        """Give the epochs that have all their context."""
        held = scores if self._held is None else EpochScores.join([self._held, scores])
        ready = max(len(held) - self._rules.epochs_after, self._given)
        decided = self._decided(held, ready)
        dropped = max(ready - self._rules.context_epochs, 0)
        self._held, self._given = held[dropped:], ready - dropped
        return decided

    def flush(self) -> list[EpochScores]:
        """Give the last epochs."""
        decided = [] if self._held is None else self._decided(self._held, len(self._held))
        self._held, self._given, self._verdict = None, 0, None
        return decided

    def _decided(self, held: EpochScores, ready: int) -> list[EpochScores]:
        if ready == self._given:
            return []
        scores = self._decide(held)[self._given : ready]
        if self._artifact is None or self._traces.derivation.ecg is None:
            return [scores]
        locked = self._locked(scores)
        if locked.any():
            changed = dismissed(scores, self._rules, self._artifact)
            probabilities = np.where(locked[:, None], changed.probabilities, scores.probabilities)
            scores = replace(scores, probabilities=probabilities)
            scores = scores.with_codes(np.where(locked, changed.decided, scores.decided))
        return [scores]

    def _locked(self, scores: EpochScores) -> np.ndarray:
        """The epochs that are in a run which keeps step with the heart."""
        periodic = np.isin(scores.decided, self._rules.periodic)
        locked = np.zeros(len(scores), bool)
        for place, in_run in enumerate(np.logical_or.reduce(periodic).tolist()):
            if not in_run:
                self._verdict = None
                continue
            start = float(scores.starts[place])
            turn = int(start // VERDICT_SECONDS)
            if self._verdict is None or self._verdict[0] != turn:
                channels = np.flatnonzero(periodic[:, place]).tolist()
                self._verdict = (
                    turn,
                    locked_to_heartbeat(self._traces, channels, start, start + TESTED_SECONDS),
                )
            locked[place] = self._verdict[1]
        return locked
