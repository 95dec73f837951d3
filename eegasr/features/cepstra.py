"""Mel cepstra and log energy, with the DFT as a small matrix product over the bins in use."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.errors import EegasrError
from eegasr.features.config import FeatureConfig
from eegasr.kernels import load_kernel

kernel = load_kernel("eegasr.features.cepstra_kernel")


def design_filter_bank(config: FeatureConfig, band: tuple[float, ...], rate: float) -> np.ndarray:
    """Triangular mel filters over `band`, as `[filters, fft_size // 2 + 1]`."""
    from python_speech_features import get_filterbanks

    bank = get_filterbanks(config.filters, config.fft_size, rate, *band)
    if not bank.any(axis=1).all():
        raise EegasrError(
            f"{config.filters} filters from {band[0]:g} to {band[1]:g} Hz on a {config.fft_size}-point FFT "
            "leave a filter empty. Lower features.filters or raise features.fft_size."
        )
    return bank


class Cepstra:
    """Turns signals into `c1..cN` and the log energy of each window."""

    def __init__(self, config: FeatureConfig, filter_bank: np.ndarray, window: int, step: int) -> None:
        self._window, self._step = window, step
        self._floor = np.float32(config.power_floor)
        bins = np.flatnonzero(filter_bank.any(axis=0))
        # Phases count from the window's centre, which leaves the power as it is.
        angles = 2 * np.pi / config.fft_size * np.outer(bins, np.arange(window) - (window - 1) / 2)
        taper = np.hamming(window) / np.sqrt(config.fft_size)
        self._dft = (np.concatenate([np.cos(angles), np.sin(angles)]) * taper).astype(np.float32)
        # Cosines are even about the centre and sines odd, so the kernel folds each window in half.
        self._folded = self._dft.reshape(2, len(bins), window)[..., : (window + 1) // 2].copy()
        self._folded[..., window // 2 :] /= 2
        self._bank = np.ascontiguousarray(filter_bank[:, bins], dtype=np.float32)
        filters = len(filter_bank)
        phases = np.pi / filters * np.outer(np.arange(1, config.cepstra + 1), np.arange(filters) + 0.5)
        self._dct = (np.sqrt(2 / filters) * np.cos(phases)).astype(np.float32)

    def __call__(self, signal: np.ndarray) -> np.ndarray:
        """`[cepstra + 1, channels, frames]` from `signal[channels, samples]`; energy comes last."""
        windows = sliding_window_view(signal.astype(np.float32, copy=False), self._window, axis=1)[
            :, :: self._step
        ]
        statics = np.empty((len(self._dct) + 1, *windows.shape[:2]), dtype=np.float32)
        if kernel:
            kernel.cepstra(windows, self._folded, self._bank, self._dct, self._floor, statics)
            return statics
        bins = self._bank.shape[1]
        for channel, frames in enumerate(windows):
            parts = self._dft @ np.ascontiguousarray(frames).T
            parts *= parts
            outputs = self._bank @ (parts[:bins] + parts[bins:])
            outputs += self._floor
            np.log(outputs.sum(axis=0), out=statics[-1, channel])
            statics[:-1, channel] = self._dct @ np.log(outputs, out=outputs)
        return statics
