"""The scattering transform with Morlet wavelets, to second order.

With `*` for convolution, `S1 = |x * psi1| * phi` and `S2 = ||x * psi1| * psi2| * phi`. A window is extended
by its own mirror image, so no sample from outside it reaches a value. The transform is our own because
Kymatio 0.3.0 does not import with SciPy 1.17; tests hold it to direct convolution.
"""

import math
from dataclasses import dataclass

import numpy as np

from eegasr.features.options import require_whole
from eegasr.features.registry import feature
from eegasr.features.segments import FLOOR, centred, floored_log, require_samples, row_by_row, slope
from eegasr.settings import require


@dataclass(frozen=True)
class Scattering:
    """Coefficients as `[rows, times]`: `level` is `|x| * phi`, and the keys are the wavelets' frequencies."""

    level: np.ndarray
    first: dict[float, np.ndarray]
    second: dict[tuple[float, float], np.ndarray]


def _bandwidth(centre: float, per_octave: int) -> float:
    """The Gaussian's spread in hertz at which adjacent wavelets cross at half power."""
    ratio = 2 ** (-1 / per_octave)
    return centre * (1 - ratio) / (1 + ratio) / math.sqrt(math.log(2))


def _morlet(frequencies: np.ndarray, centre: float, per_octave: int) -> np.ndarray:
    def bell(offsets: np.ndarray | float) -> np.ndarray:
        return np.exp(-0.5 * (offsets / _bandwidth(centre, per_octave)) ** 2)

    return (bell(frequencies - centre) - bell(centre) * bell(frequencies)).astype(np.float32)


def _centres(high: float, low: float, per_octave: int) -> list[float]:
    count = math.floor(per_octave * math.log2(high / low) + 1e-9) + 1
    return [high * 2 ** (-step / per_octave) for step in range(count)]


def _low_pass(length: int, spacing: float) -> np.ndarray:
    """`[length, times]`: Gaussian averages `spacing` samples apart, the last at the window's end."""
    if spacing == 0:
        return np.full((length, 1), 1 / length, dtype=np.float32)
    times = length - 0.5 - spacing * np.arange(math.ceil(length / spacing - 1e-9))[::-1]
    samples = np.arange(length)[:, np.newaxis]
    images = (samples, -1 - samples, 2 * length - 1 - samples)
    weights = np.sum([np.exp(-0.5 * ((image - times) / (spacing / 2)) ** 2) for image in images], axis=0)
    weights[weights < FLOOR] = 0  # Denormal numbers would slow the products down.
    return (weights / weights.sum(axis=0)).astype(np.float32)


def scatter(
    rows: np.ndarray, rate: float, order: int, low: float, high: float, per_octave: int, averaging: float
) -> Scattering:
    """The transform of each row. An `averaging` of 0 seconds takes the mean over the whole row."""
    from scipy import fft

    require(order in (1, 2), "'order' must be 1 or 2.")
    require_whole(1, per_octave=per_octave)
    require(
        0 < low < high <= 0.35 * rate, f"it needs 0 < low < high <= 0.35 of the rate, {0.35 * rate:g} Hz."
    )
    require(averaging == 0 or averaging * rate >= 2, f"'averaging' must be 0, or {2 / rate:g} s or more.")
    require_samples(rows, rate, math.ceil(rate / low))
    length = rows.shape[-1]
    frequencies = fft.fftfreq(2 * length, 1 / rate)
    phi = _low_pass(length, averaging * rate)

    def mirrored_spectrum(signal: np.ndarray) -> np.ndarray:
        return fft.fft(np.concatenate([signal, signal[:, ::-1]], axis=-1))

    def envelope(spectrum: np.ndarray, centre: float, density: int) -> np.ndarray:
        return np.abs(
            fft.ifft(spectrum * _morlet(frequencies, centre, density), overwrite_x=True)[:, :length]
        )

    signal = centred(rows).astype(np.float32)
    result = Scattering(np.abs(signal) @ phi, {}, {})
    signal_spectrum = mirrored_spectrum(signal)
    for carrier in _centres(high, low, per_octave):
        first = envelope(signal_spectrum, carrier, per_octave)
        result.first[carrier] = first @ phi
        if order == 2:
            first_spectrum = mirrored_spectrum(first)
            # An envelope holds next to nothing above the width of its wavelet.
            for modulation in _centres(high, low, 1):
                if modulation <= 2 * _bandwidth(carrier, per_octave):
                    result.second[carrier, modulation] = envelope(first_spectrum, modulation, 1) @ phi
    return result


@feature
@row_by_row
def scattering(
    rows: np.ndarray,
    rate: float,
    order: int = 2,
    low: float = 0.5,
    high: float = 32.0,
    per_octave: int = 1,
    averaging: float = 0.5,
    normalise: bool = True,
) -> np.ndarray:
    """Logs of S1 / (|x| * phi) and S2 / S1, path by path from `high` down, every `averaging` seconds."""
    paths = scatter(rows, rate, order, low, high, per_octave, averaging)
    first = {carrier: floored_log(values) for carrier, values in paths.first.items()}
    logs = [values - normalise * floored_log(paths.level) for values in first.values()]
    logs += [floored_log(values) - normalise * first[path[0]] for path, values in paths.second.items()]
    return np.concatenate(logs, axis=-1)


@feature
@row_by_row
def scattering_exponents(
    rows: np.ndarray, rate: float, low: float = 0.5, high: float = 32.0, averaging: float = 0.0
) -> np.ndarray:
    """Log slopes over scale: of S1 (regularity), then of S2 under each first wavelet (intermittency)."""
    require(high >= 2 * low, "'high' must be at least an octave above 'low'.")
    paths = scatter(rows, rate, 2, low, high, 1, averaging)
    families = [paths.first] + [
        {modulation: values for (parent, modulation), values in paths.second.items() if parent == carrier}
        for carrier in paths.first
    ]
    slopes = [
        slope(-np.log(list(family)), floored_log(np.stack(list(family.values()), axis=-1, dtype=np.float64)))
        for family in families
        if len(family) > 1
    ]
    return np.concatenate(slopes, axis=-1)
