"""Find the square or sine wave that a recorder puts on its inputs to test them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.quality.extremes import extremes
from eegasr.quality.faults import second_edges

CONTEXT_SECONDS = 9.0  # The verdict on a sample depends on nothing further away than this.
SMALLEST_SIZE = 8.0  # uV, peak to peak
RISE_SECONDS, LEVEL_SECONDS = 0.016, 0.032
SHORT_LEVEL_SECONDS, LONGEST_LEVEL_SECONDS = 0.4, 2.6
SINE_SECONDS = 4
SINE_LAGS = np.array(
    [0, 0.023, 0.061, 0.137, 0.29, 0.53, 0.97]
)  # Uneven, so that no period divides them all.
SINE_PURITY = 0.99
FASTEST_DELTA = 4.0
FASTEST_SINE = 32.0  # Hz. Mains hum lies above, and is filtered out.


def find_calibration(signals: np.ndarray, first: int, rate: float) -> np.ndarray:
    """True for the samples of unfiltered `signals`, which begin at sample `first`, that are a test signal."""
    count, samples = signals.shape
    # The mean shows a wave that all inputs share, and an uneven sum one whose sign differs among them.
    uneven = np.sign(np.cos(np.arange(count) ** 2.0))
    with np.errstate(invalid="ignore", over="ignore"):
        probes = np.array([np.ones(count) / count, uneven / np.sqrt(count)], np.float32) @ signals
    probes[~np.isfinite(probes)] = 0
    edges = second_edges(first, samples, rate)
    found = np.zeros(samples, bool)
    for probe, highs, lows in zip(probes, *extremes(probes, edges), strict=True):
        sines = _sine_spans(probe, edges, highs, lows, rate)
        sines = [[a, b] for a, b in sines if not _is_rhythmic_delta(signals[:, a:b], probe[a:b], rate)]
        for start, stop in (*_square_spans(probe, edges, highs - lows, rate), *sines):
            found[max(start, 0) : stop] = True
    return found


def _is_rhythmic_delta(signals: np.ndarray, sine: np.ndarray, rate: float) -> bool:
    """Whether a sine is slow, and lies over EEG on only a part of the head."""
    signals = np.nan_to_num(signals - signals.mean(axis=1, keepdims=True))
    sine = (sine - sine.mean()) / sine.std()
    sizes = np.abs(signals @ sine) / len(sine)
    hertz = np.fft.rfftfreq(len(sine), 1 / rate)[np.abs(np.fft.rfft(sine)).argmax()]
    is_alone = np.quantile(sizes / (signals.std(axis=1) + 1e-6), 0.25) > 0.998
    return bool(hertz <= FASTEST_DELTA and not is_alone and np.quantile(sizes, 0.1) < 0.3 * sizes.max())


def _steps(
    probe: np.ndarray, edges: np.ndarray, ranges: np.ndarray, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """The sample and signed height of each abrupt move from one level to another."""
    rise, level = max(2, round(RISE_SECONDS * rate)), max(3, round(LEVEL_SECONDS * rate))
    least = np.repeat(np.maximum(0.35 * ranges, SMALLEST_SIZE), np.diff(edges))
    count = len(probe) - rise - 2 * level
    if count <= 0:
        return np.zeros(0, int), np.zeros(0)
    sizes = np.abs(probe[level + rise :][:count] - probe[level:][:count])
    at = level + np.flatnonzero(sizes >= least[level : level + count])
    # The furthest lag rules out nearly all of EEG's steps, so the others are tried on few.
    furthest = np.maximum(
        np.abs(probe[at - level] - probe[at]), np.abs(probe[at + rise + level] - probe[at + rise])
    )
    at = at[furthest < 0.3 * sizes[at - level]]
    heights, lags = probe[at + rise] - probe[at], np.arange(1, level)[:, None]
    wander = np.maximum(
        np.abs(probe[at - lags] - probe[at]), np.abs(probe[at + rise + lags] - probe[at + rise])
    )
    steady = wander.max(axis=0) < 0.3 * np.abs(heights)
    at, heights = at[steady], heights[steady]
    fresh = np.diff(at, prepend=-len(probe)) > rise
    return at[fresh] + rise - 1, heights[fresh]


def _square_spans(probe: np.ndarray, edges: np.ndarray, ranges: np.ndarray, rate: float) -> list[list[int]]:
    """Spans round three steps that go up and down by the same height, evenly spaced."""
    at, heights = _steps(probe, edges, ranges, rate)
    if len(at) < 3:
        return []
    gaps = np.diff(at)
    undone = (np.abs(heights[1:] + heights[:-1]) < 0.3 * np.abs(heights[1:])) & (
        gaps <= LONGEST_LEVEL_SECONDS * rate
    )
    even = np.abs(np.diff(gaps)) <= 2 + 0.005 * gaps[1:]
    spans = {}
    for step in np.flatnonzero(undone[1:] & undone[:-1] & even).tolist():
        # The two levels are mirror images, flat or sagging, so their sum is constant. Those of EEG are not.
        length = max(min(gaps[step : step + 2]) - round(RISE_SECONDS * rate) - 2, 2)
        both = probe[at[step] + 1 :][:length] + probe[at[step + 1] + 1 :][:length]
        if both.std() < 0.2 * abs(heights[step]):
            # The levels before the first step and after the last belong to the wave too.
            spans[step] = [at[step] - length, at[step + 2] + length]
    # Short levels agree by chance now and then, but not three times running.
    return [
        span
        for step, span in spans.items()
        if gaps[step] >= SHORT_LEVEL_SECONDS * rate
        or any(all(step - back + ahead in spans for ahead in range(3)) for back in range(3))
    ]


def _sine_spans(
    probe: np.ndarray, edges: np.ndarray, highs: np.ndarray, lows: np.ndarray, rate: float
) -> list[list[int]]:
    """Windows of steady size that hold one pure tone: any shifted copy is a sum of two others."""
    if len(highs) < SINE_SECONDS:
        return []
    highs, lows = np.maximum(highs[1:], highs[:-1]), np.minimum(lows[1:], lows[:-1])
    sizes = (highs - lows)[2:]
    change = np.abs(highs[2:] - highs[:-2]) + np.abs(lows[2:] - lows[:-2])
    middles, ranges = (np.append(values, values[-1]) for values in ((highs + lows) / 2, highs - lows))
    firsts = np.flatnonzero((sizes >= SMALLEST_SIZE) & (change < 0.04 * sizes))
    # A sine spends a sixth of its time in the middle quarter of its range, and EEG about half.
    seconds, second = firsts[:, None] + np.arange(SINE_SECONDS), int(rate)
    samples = sliding_window_view(np.append(probe, probe[-1:].repeat(second)), second)[edges[seconds]]
    central = np.abs(samples - middles[seconds, None]) < ranges[seconds, None] / 8
    firsts = firsts[central.sum(axis=(1, 2), dtype=np.int32) < 0.3 * SINE_SECONDS * second]
    lags, length = np.rint(SINE_LAGS * rate).astype(int), int(SINE_SECONDS * rate) - 1
    spans = []
    for start, stop in zip(edges[firsts].tolist(), edges[firsts + SINE_SECONDS].tolist(), strict=True):
        window = probe[start : min(start + length, stop)]
        swing = 2 * np.sin(np.pi * min(FASTEST_SINE / rate, 0.3))
        if len(window) < length or np.diff(window).var() > swing**2 * window.var():
            continue
        copies = window[lags[:, None] + np.arange(length - lags[-1])].astype(float)
        copies -= copies.mean(axis=1, keepdims=True)
        powers = np.linalg.eigvalsh(copies @ copies.T)
        if powers[-2:].sum() >= SINE_PURITY * powers.sum():
            spans.append([start, stop])
    return spans
