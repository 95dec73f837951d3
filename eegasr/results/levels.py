"""The spectrum and size of each channel in windows of 2 s, from which the background is described."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from eegasr.quality.extremes import extremes
from eegasr.recording.blocks import Block
from eegasr.recording.traces import Traces
from eegasr.results.store import ProbabilityStore

# The signal that levels are measured on. It is that of the shipped model, and of any with the defaults.
RATE, BAND, TAPS = 250, (0.5, 30.0), 1001
WINDOW_SECONDS, PARTS = 2, 4
HERTZ = np.arange(1, 41) / WINDOW_SECONDS
# At a fifth of the rate, the filter's 30 Hz folds down no further than the top of the spectrum.
THIN_RATE = 50
SAMPLES = WINDOW_SECONDS * THIN_RATE
LOWEST_DECIBELS, STEPS_PER_DECIBEL = -40, 2
# The bytes of a window: its spectrum, the range of each of its parts, and the quality of each second.
SPECTRUM, RANGES, QUALITY = np.s_[: len(HERTZ)], np.s_[len(HERTZ) : -WINDOW_SECONDS], np.s_[-WINDOW_SECONDS:]
BYTES = len(HERTZ) + PARTS + WINDOW_SECONDS


class Levels:
    """The windows of a recording, which begin at its `epochs`. They take 1.7 MB an hour, in a store."""

    def __init__(self, traces: Traces, blocks: Sequence[Block]) -> None:
        self.channels = traces.channels
        firsts = np.cumsum([0, *(block.epochs for block in blocks)])
        self.epochs = np.concatenate(
            [
                first + (windows.first - block.first) // RATE + np.arange(0, windows.epochs, WINDOW_SECONDS)
                for first, block in zip(firsts, blocks, strict=False)
                for windows in [windows_of(traces, block)]
            ]
        )
        self.store = ProbabilityStore(len(self.channels), len(self.epochs), BYTES, np.uint8)
        self._filled = 0

    def extend(self, blocks: Iterable[np.ndarray]) -> None:
        """Add what `measure_levels` gave for the next blocks."""
        for measured in blocks:
            self.store.write(self._filled, measured)
            self._filled += measured.shape[1]

    def read(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Three arrays `[channels, windows, ...]`: spectra and ranges in decibels, and `Quality` codes.

        0 dB is 1 µV² per hertz in a spectrum, and 1 µV peak to peak in a range.
        """
        stored = self.store.read(first, stop)
        decibels = stored.astype(np.float32)
        decibels /= STEPS_PER_DECIBEL
        decibels += LOWEST_DECIBELS
        return decibels[..., SPECTRUM], decibels[..., RANGES], stored[..., QUALITY]


def windows_of(traces: Traces, block: Block) -> Block:
    """The seconds of the windows that begin in a block. Windows count from the start of the stretch."""
    size = WINDOW_SECONDS * RATE
    first, stop = -(-block.first // size), min(-(-block.stop // size), traces.samples(block.stretch) // size)
    return Block(block.stretch, first * size, max(stop - first, 0) * WINDOW_SECONDS, RATE)


def measure_levels(signal: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """Bytes `[channels, windows, BYTES]`, from the signal at `THIN_RATE` and the quality of whole windows."""
    channels = len(signal)
    windows = signal.reshape(-1, SAMPLES)
    squares = _fourier_basis() @ windows.T
    squares *= squares
    ranges = np.subtract(*extremes(windows, np.arange(0, SAMPLES + 1, SAMPLES // PARTS))).T
    power = np.concatenate([squares[: len(HERTZ)] + squares[len(HERTZ) :], np.square(ranges)])
    steps = np.log(power + np.float32(1e-12), out=power)  # With AVX2 alone, NumPy's log10 is slow.
    steps *= 10 * STEPS_PER_DECIBEL / math.log(10)
    steps += 0.5 - LOWEST_DECIBELS * STEPS_PER_DECIBEL  # The half makes the cast to bytes round.
    measured = np.empty((len(windows), BYTES), np.uint8)
    measured[:, :-WINDOW_SECONDS] = steps.clip(0, 255, out=steps).astype(np.uint8).T
    measured[:, QUALITY] = quality.reshape(-1, WINDOW_SECONDS)
    return measured.reshape(channels, len(measured) // channels, BYTES)


@cache
def _fourier_basis() -> np.ndarray:
    """Cosines and sines under a Hann window. For so few frequencies, one product is quicker than an FFT."""
    taper = np.hanning(SAMPLES + 1)[:-1]
    phases = 2 * np.pi * HERTZ[:, None] * np.arange(SAMPLES) / THIN_RATE
    scale = np.sqrt(2 / (THIN_RATE * np.square(taper).sum()))
    return (scale * taper * np.concatenate([np.cos(phases), np.sin(phases)])).astype(np.float32)
