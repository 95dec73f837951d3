"""From a montage's channels back to the potential at each electrode, which shows a discharge's field."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eegasr.errors import EegasrError
from eegasr.recording.electrodes import channel_electrodes
from eegasr.recording.montage import Derivation, form_montage
from eegasr.recording.traces import Traces

# The TCP montage lacks FZ and PZ. Each is joined by the first of its pairs that forms.
MIDLINE_LINKS = ("FZ-CZ", "CZ-PZ", "F3-FZ", "P3-PZ", "FZ-F4", "PZ-P4")
FEWEST_TO_AVERAGE = 6


def with_midline(traces: Traces) -> Derivation:
    """The montage, followed by a pair for each midline electrode that it lacks and the recording has."""
    montage = traces.derivation
    for link in MIDLINE_LINKS:
        present = {name for channel in montage.channels for name in channel_electrodes(channel)}
        lacking = set(link.split("-")) - present
        if lacking in ({"FZ"}, {"PZ"}):
            with suppress(EegasrError):
                pair = form_montage(traces.recording, "tcp", [link])
                montage = replace(
                    montage,
                    channels=(*montage.channels, link),
                    plus=montage.plus + pair.plus,
                    minus=montage.minus + pair.minus,
                )
    return montage


class Scalp:
    """How channels are wired: `wiring[channels, electrodes]` is 1 at a first electrode and -1 at a second.

    A channel whose name gives no electrode counts as an electrode of its own.
    """

    def __init__(self, channels: Sequence[str]) -> None:
        ends = [channel_electrodes(channel) or (channel,) for channel in channels]
        self.electrodes = tuple(dict.fromkeys(name for names in ends for name in names))
        self.wiring = np.zeros((len(channels), len(self.electrodes)))
        for row, names in zip(self.wiring, ends, strict=True):
            for name, sign in zip(names, (1, -1), strict=False):
                row[self.electrodes.index(name)] += sign
        self._inverse = np.linalg.pinv(self.wiring)
        self._averages: dict[bytes, np.ndarray] = {}

    def average_reference(self, usable: np.ndarray) -> np.ndarray:
        """`weights[electrodes, channels]` that give each electrode against the mean of all.

        Only `usable` channels count, and an electrode that none of them has is zero. Chains that nothing
        links are each taken against their own mean. A few single electrodes keep their reference.
        """
        key = usable.tobytes()
        if key not in self._averages:
            wiring = self.wiring * usable[:, None]
            weights, seen = np.linalg.pinv(wiring, 1e-9), wiring.any(axis=0)
            if seen.sum() >= FEWEST_TO_AVERAGE:
                weights[seen] -= weights[seen].mean(axis=0)
            self._averages[key] = weights.astype(np.float32)
        return self._averages[key]

    def against(self, electrode: str, references: Sequence[str]) -> np.ndarray | None:
        """`weights[channels]` that give an electrode against the mean of `references`, if any can."""
        if not {electrode, *references} <= set(self.electrodes):
            return None
        wanted = np.zeros(len(self.electrodes))
        wanted[self.electrodes.index(electrode)] = 1
        wanted[[self.electrodes.index(name) for name in references]] -= 1 / len(references)
        weights = wanted @ self._inverse
        return weights if np.allclose(weights @ self.wiring, wanted, atol=1e-6) else None
