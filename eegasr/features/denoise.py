"""Soft thresholding in a Daubechies basis, which any feature's `denoise` option turns on."""

import numpy as np
import pywt

from eegasr.features.segments import in_chunks
from eegasr.settings import require

WAVELET = pywt.Wavelet("db4")
MEDIAN_OF_UNIT_NOISE = 0.6745


def denoise(windows: np.ndarray) -> np.ndarray:
    """Each window, shrunk by Donoho's universal threshold. No window reads a sample outside itself."""
    length = windows.shape[-1]
    shortest = 2 * (WAVELET.dec_len - 1)
    require(length >= shortest, f"'denoise' needs windows of at least {shortest} samples, not {length}.")

    def shrink(chunk: np.ndarray) -> np.ndarray:
        approximation, *details = pywt.wavedec(chunk, WAVELET)
        noise = np.median(np.abs(details[-1]), axis=-1, keepdims=True) / MEDIAN_OF_UNIT_NOISE
        threshold = noise * np.sqrt(2 * np.log(length))
        kept = [detail - np.clip(detail, -threshold, threshold) for detail in details]
        return pywt.waverec([approximation, *kept], WAVELET)[..., :length].astype(windows.dtype)

    return in_chunks(shrink, windows)
