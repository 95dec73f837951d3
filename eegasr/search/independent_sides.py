"""Tell independent discharges on the two sides from generalized ones, and from those of one side alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from eegasr.features.discharge_times import CORE_SECONDS, SHARP_BAND, time_discharges
from eegasr.features.transients import band_limited, quick_median, slopes_of, smoothed, windows_at
from eegasr.quality.assess import is_fault
from eegasr.recording.electrodes import POSITIONS, channel_electrodes
from eegasr.recording.traces import TIME_TOLERANCE, Traces
from eegasr.search.scores import EpochScores

LEAST_RATE, FEWEST_DISCHARGES, FEWEST_CHANNELS = 60, 3, 2
IN_STEP = 0.6  # Sides whose steepness correlates this well need no closer look.
LEAST_CONTRAST = 3.0  # of a side's average discharge, against the usual slope of its steepest channel
# Generalized discharges are far commoner, so a run must pass strictly. It may then go on at looser limits.
MOST_ECHO, LEAST_PROBABILITY = 0.47, 0.6
LOOSE_ECHO, LOOSE_PROBABILITY = 0.6, 0.3
TURN_SECONDS = 20.0  # A run is tested where it begins, and at each multiple of this beyond that test.
# The test takes up to so many seconds of the run so far, and so many from the start of the judged epoch.
SECONDS_BEFORE, SECONDS_AFTER, SCORED_SECONDS = 13.0, 7.0, 10.0

# For some channels and their signal over whole epochs, each one's mean probability of any discharge.
Alone = Callable[[tuple[str, ...], np.ndarray], np.ndarray]


def lateral_channels(channels: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Which lie wholly on the left, and which on the right. One that reaches the midline sees both sides."""
    across = [[POSITIONS[name][0] for name in channel_electrodes(channel)] or [0] for channel in channels]
    return np.array([max(places) < 0 for places in across]), np.array([min(places) > 0 for places in across])


def echo(signal: np.ndarray, rate: float, left: np.ndarray, right: np.ndarray) -> float:
    """How large each side is at the other side's discharges, against its own.

    It is 1 if they are synchronous, or if a side has none.
    """
    slopes, rate = _slopes(signal, rate)
    half = round(CORE_SECONDS * rate)
    if _are_in_step(slopes, rate, left, right):
        return 1.0
    sizes = []
    for rows in (left, right):
        peaks = time_discharges(slopes[rows], rate)
        if len(peaks) < FEWEST_DISCHARGES:
            return 1.0
        average = quick_median(windows_at(slopes, peaks, half, half))
        heights = np.abs(average).max(axis=1) * rows
        if heights.max() < LEAST_CONTRAST * quick_median(np.abs(slopes[heights.argmax()])):
            return 1.0
        sizes.append([np.linalg.norm(average[side]) + 1e-9 for side in (left, right)])
    (own_left, right_at_left), (left_at_right, own_right) = sizes
    return float(np.sqrt(left_at_right / own_left * right_at_left / own_right))


def _slopes(signal: np.ndarray, rate: float) -> tuple[np.ndarray, float]:
    """In the band of discharges, and their lower rate."""
    step = max(int(rate // LEAST_RATE), 1)
    return slopes_of(band_limited(signal[:, ::step], rate / step, *SHARP_BAND)), rate / step


def _are_in_step(slopes: np.ndarray, rate: float, left: np.ndarray, right: np.ndarray) -> bool:
    width = 2 * round(CORE_SECONDS * rate)
    steepness = np.array([smoothed(np.abs(slopes[rows]).sum(axis=0), width) for rows in (left, right)], float)
    # The end counts by itself too: a one-sided run that has just become generalized is out of step overall.
    for part in steepness, steepness[:, -round(SECONDS_AFTER * rate) :]:
        one, other = part - part.mean(axis=1, keepdims=True)
        if one @ other >= IN_STEP * np.sqrt((one @ one) * (other @ other)):
            return True
    return False


class SideCheck:
    """Gives the code `lateralized` to both sides of a run in which each has discharges of its own.

    A network that has met no such run calls it generalized, or labels only its stronger side. So each side is
    shown to the network `alone`, and the two must then be out of step.
    """

    delay = 0

    def __init__(
        self, traces: Traces, epoch: float, lateralized: int, generalized: int, alone: Alone
    ) -> None:
        self.context_epochs: int | None = int(
            np.ceil((TURN_SECONDS + SECONDS_AFTER + SECONDS_BEFORE) / epoch)
        )
        self._traces, self._epoch, self._alone = traces, epoch, alone
        self._periodic, self._sides = [lateralized, generalized], lateral_channels(traces.channels)
        self._run: tuple[float, int] | None = None  # where it began, and the turn of its latest epoch
        self._shown: np.ndarray | None = None  # of the channels that carry them, if the sides are independent

    def push(self, scores: EpochScores) -> list[EpochScores]:
        """Give the same epochs at once."""
        periodic, shown = np.isin(scores.decided, self._periodic), np.zeros(scores.decided.shape, np.float32)
        assert scores.quality is not None
        good = ~is_fault(scores.quality)
        for place, in_run in enumerate(np.logical_or.reduce(periodic).tolist()):
            if not in_run:
                self._run = self._shown = None
                continue
            start = float(scores.starts[place])
            began, turn = self._run[0] if self._run else start, int(start // TURN_SECONDS)
            if self._run is None or (turn != self._run[1] and start >= began + SECONDS_AFTER):
                self._shown = self._test(began, start, good[:, place], periodic[:, place])
            self._run = began, turn
            if self._shown is not None:
                shown[:, place] = self._shown
        return [self._relabel(scores, periodic, shown * good) if shown.any() else scores]

    def flush(self) -> list[EpochScores]:
        """Nothing is held, but the run has ended."""
        self._run = self._shown = None
        return []

    def _test(self, began: float, start: float, good: np.ndarray, labelled: np.ndarray) -> np.ndarray | None:
        traces, sides = self._traces, [rows & good for rows in self._sides]
        if min(rows.sum() for rows in sides) < FEWEST_CHANNELS:
            return None
        first, stop = max(began, start - SECONDS_BEFORE), self._recorded_until(start)
        stop -= (stop - first + TIME_TOLERANCE) % self._epoch - TIME_TOLERANCE
        latest = max(first, stop - max(round(SCORED_SECONDS / self._epoch), 1) * self._epoch)
        both = [rows & labelled for rows in sides]
        if min(rows.sum() for rows in both) >= FEWEST_CHANNELS:  # Generalized runs end here, at little cost.
            rows = np.logical_or(*both)
            slopes = _slopes(self._on(rows).between(latest, stop), traces.rate)
            if _are_in_step(*slopes, *(side[rows] for side in both)):
                return None
        most, least = (
            (MOST_ECHO, LEAST_PROBABILITY) if self._shown is None else (LOOSE_ECHO, LOOSE_PROBABILITY)
        )
        shown = np.zeros(len(good), np.float32)
        # The side with fewer labels comes first, since it mostly has no run.
        for side in np.argsort([rows.sum() for rows in both], kind="stable"):
            rows = sides[side]
            part = self._on(rows)
            shown[rows] = self._alone(part.channels, part.between(latest, stop))
            if np.sort(shown[rows])[-FEWEST_CHANNELS] < least:
                return None
        shown[shown < least] = 0
        signal = traces.between(first, stop)
        return shown if echo(signal, traces.rate, *(rows & (shown > 0) for rows in sides)) <= most else None

    def _on(self, rows: np.ndarray) -> Traces:
        return self._traces.only(list(compress(self._traces.channels, rows)))

    def _recorded_until(self, start: float) -> float:
        """The end of the signal that a test of the epoch at `start` may take."""
        traces = self._traces
        stretch = traces.locate(start)[0]
        end = traces.recording.stretches[stretch].start + traces.samples(stretch) / traces.rate
        return min(start + SECONDS_AFTER, end)

    def _relabel(self, scores: EpochScores, periodic: np.ndarray, shown: np.ndarray) -> EpochScores:
        """The lateralized label takes the generalized one's probability, or that of its side alone."""
        cells = (shown > 0) | (periodic & shown.any(axis=0))
        probabilities, others = scores.probabilities.copy(), scores.probabilities[cells]
        own = np.maximum(others[:, self._periodic].sum(axis=1), shown[cells]).clip(0, 1)
        others[:, self._periodic] = 0
        others *= ((1 - own) / (others.sum(axis=1) + 1e-12))[:, None]
        others[:, self._periodic[0]] = own
        probabilities[cells] = others
        codes = np.where(cells, self._periodic[0], scores.decided)
        return replace(scores, probabilities=probabilities).with_codes(codes)
