"""Band-pass and resample in one step: the FFT of overlapping tiles, times the filter's response, and back."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from eegasr.kernels import load_kernel
from eegasr.recording.tiled_fft import Plan, plan

kernel = load_kernel("eegasr.recording.resample_kernel")

TILE = 8000  # Output samples per FFT: 7/8 of them are kept under 1,001 taps, and a tile fits the cache.
ALIAS_FREE_SHARE = (
    0.9  # The response fades out between this share of the lower Nyquist frequency and all of it.
)
FADE_MARGIN = 128  # Samples, at the lower rate, within which that fade's ringing dies away.
KEPT_PLANS = 8


def design_band_pass(band: tuple[float, ...], length: int, rate: float) -> np.ndarray:
    """Taps of a linear-phase FIR band-pass with no gain at DC."""
    # These are the low-passes of SciPy's `firwin`, whose import takes as long as annotating an hour.
    offsets = np.arange(length) - (length - 1) / 2
    low, high = (np.sinc(2 * hertz / rate * offsets) * np.hamming(length) for hertz in band)
    # Each has unit gain at DC, so their difference has none, whatever the length.
    return high / high.sum() - low / low.sum()


def reflected(first: int, count: int, length: int) -> np.ndarray:
    """Indices `first` to `first + count` of a signal of `length` samples that is mirrored at both ends."""
    period = max(2 * length - 2, 1)
    phase = np.arange(first, first + count) % period
    return np.minimum(phase, period - phase)


def read_reflected(read: Callable[[int, int], np.ndarray], first: int, count: int, length: int) -> np.ndarray:
    """`read(first, count)`, for a range that may pass either end of the `length` samples."""
    if first >= 0 and first + count <= length:
        return read(first, count)
    indices = reflected(first, count, length)
    low, high = int(indices.min()), int(indices.max())
    signal, places = read(low, high - low + 1), indices - low
    # What lies inside is most of a block, and is copied many times faster as a slice.
    start, stop = (min(max(edge - first, 0), count) for edge in (0, length))
    inside = signal[:, first + start - low :][:, : stop - start]
    return np.hstack([signal.take(places[:start], axis=1), inside, signal.take(places[stop:], axis=1)])


class Resampler:
    """Takes signals to a new rate, through the zero-phase filter `taps` (at that rate), if any."""

    def __init__(self, from_rate: float, to_rate: float, taps: np.ndarray | None) -> None:
        self._ratio = from_rate / to_rate
        self._passes_through = taps is None and math.isclose(from_rate, to_rate, rel_tol=1e-12)
        self._taps = np.ones(1) if taps is None else taps
        fade = math.ceil(FADE_MARGIN / min(self._ratio, 1.0))
        self._margin = max(len(self._taps) // 2, fade)
        self._largest_tile = max(TILE, 8 * self._margin)
        self._fraction = max(
            Fraction(self._ratio).limit_denominator(self._largest_tile), Fraction(1, self._largest_tile)
        )
        self._responses: dict[int, np.ndarray] = {}
        self._plans: dict[tuple[int, float], Plan | None] = {}

    def resample(
        self,
        read: Callable[[int, int], np.ndarray],
        length: int,
        first: int,
        count: int,
        pairs: np.ndarray | None = None,
    ) -> np.ndarray:
        """Output samples `first` to `first + count`, of the `length` input samples that `read` serves.

        With `pairs[2, channels]`, each channel is one of the signals less another; -1 stands for none.
        """
        if self._passes_through:
            return _paired(_bridge_missing(read_reflected(read, first, count, length)), pairs)
        size_in, size_out = self._tile_sizes(count)
        hop = size_out - 2 * self._margin
        positions = (first - self._margin + np.arange(0, count, hop)) * self._ratio
        starts = np.rint(positions).astype(np.int64)
        span = int(starts[-1] - starts[0]) + size_in
        signal = read_reflected(read, int(starts[0]), span, length)

        lags = np.round(positions - starts, 5).tolist()
        output = np.empty((len(signal) if pairs is None else pairs.shape[1], count), dtype=np.float32)
        # The kernel takes tiles in pairs, which must share a response. They do at the usual rates.
        if kernel and len(set(lags)) == 1 and (tables := self._plan(size_in, size_out, lags[0])):
            offsets = (starts - starts[0]).astype(np.intc)
            if signal.dtype != np.float32 or signal.strides[1] != signal.itemsize:
                signal = np.ascontiguousarray(signal, np.float32)
            if pairs is None:
                pairs = np.array([range(len(signal)), [-1] * len(signal)], np.intc)
            arguments = *tables[:3], output, tables.sources, offsets, *pairs, self._margin
            kernel.filter(signal, *arguments)
            if not np.isfinite(output[:, ::hop]).all():  # A missing sample spoils its whole tile.
                kernel.filter(_bridge_missing(signal), *arguments)
            return output
        signal = _paired(_bridge_missing(signal), pairs)
        responses = {lag: _delayed(self._response(size_in, size_out), lag / size_in) for lag in set(lags)}
        for tile, (start, lag) in enumerate(zip(starts - starts[0], lags, strict=True)):
            spectrum = np.fft.rfft(signal[:, start : start + size_in], norm="forward")[
                :, : len(responses[lag])
            ]
            spectrum *= responses[lag]
            kept = output[:, tile * hop : (tile + 1) * hop]
            kept[:] = np.fft.irfft(spectrum, size_out)[:, self._margin : self._margin + kept.shape[1]]
        return output

    def _plan(self, size_in: int, size_out: int, lag: float) -> Plan | None:
        key = size_out, lag
        if key not in self._plans:
            if len(self._plans) >= KEPT_PLANS:
                self._plans.clear()
            response = _delayed(self._response(size_in, size_out), lag / size_in)
            self._plans[key] = plan(response, size_in, size_out)
        return self._plans[key]

    def _tile_sizes(self, count: int) -> tuple[int, int]:
        wanted = min(count + 2 * self._margin, self._largest_tile)
        multiple = 1 << (math.ceil(wanted / self._fraction.denominator) - 1).bit_length()
        return multiple * self._fraction.numerator, multiple * self._fraction.denominator

    def _response(self, size_in: int, size_out: int) -> np.ndarray:
        if size_out not in self._responses:
            centred = np.roll(np.pad(self._taps, (0, size_out - len(self._taps))), -(len(self._taps) // 2))
            nyquist = min(size_in, size_out) / 2
            response = np.fft.rfft(centred).real[: int(nyquist) + 1] * size_out
            if size_in != size_out:
                into_fade = (np.arange(len(response)) / nyquist - ALIAS_FREE_SHARE) / (1 - ALIAS_FREE_SHARE)
                response *= np.cos(np.pi / 2 * np.clip(into_fade, 0, 1)) ** 2
            self._responses[size_out] = response.astype(np.complex64)
        return self._responses[size_out]


class TileFilter:
    """Filters whole signals of one `size`, by a `response` from 0 Hz up. The FFT joins their ends."""

    def __init__(self, response: np.ndarray, size: int) -> None:
        self._response = (size * response).astype(np.float32)
        self._plan = plan(self._response, size, size)

    def __call__(self, signal: np.ndarray, margin: int, count: int) -> np.ndarray:
        """`count` samples after the first `margin`, of `signal[channels, size]`. As many must follow them."""
        if kernel and (tables := self._plan):
            output = np.empty((len(signal), count), np.float32)
            rows = np.arange(len(signal), dtype=np.intc)
            places = tables.sources, np.zeros(1, np.intc), rows, np.full_like(rows, -1)
            kernel.filter(np.ascontiguousarray(signal, np.float32), *tables[:3], output, *places, margin)
            return output
        # NumPy stays in single precision only where it scales the result.
        spectrum = np.fft.rfft(signal, norm="forward")
        spectrum *= self._response
        return np.fft.irfft(spectrum, signal.shape[1])[:, margin : margin + count]


def _paired(signal: np.ndarray, pairs: np.ndarray | None) -> np.ndarray:
    if pairs is None:
        return signal
    rows, channels = [*signal, np.float32(0)], np.empty((pairs.shape[1], signal.shape[1]), np.float32)
    for channel, (plus, minus) in zip(channels, pairs.T.tolist(), strict=True):
        np.subtract(rows[plus], rows[minus], out=channel)
    return channels


def _delayed(response: np.ndarray, share_of_tile: float) -> np.ndarray:
    """A tile that begins between two input samples is moved there by a phase ramp."""
    return response * np.exp(2j * np.pi * share_of_tile * np.arange(len(response))).astype(np.complex64)


def _bridge_missing(signal: np.ndarray) -> np.ndarray:
    """Draw straight lines across missing samples: an FFT would spread one NaN over its whole tile."""
    with np.errstate(invalid="ignore", over="ignore"):
        damaged = np.flatnonzero(~np.isfinite(signal @ np.ones(signal.shape[1], dtype=signal.dtype)))
    if damaged.size:
        signal = signal.copy()
    for row in damaged:
        known = np.flatnonzero(np.isfinite(signal[row]))
        signal[row] = np.interp(np.arange(signal.shape[1]), known, signal[row, known]) if known.size else 0.0
    return signal
