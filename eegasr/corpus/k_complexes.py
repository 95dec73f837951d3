"""Onsets of K-complexes, inferred by a rule on the size and length of a wave. No person checks them."""

import numpy as np

BAND = (0.3, 4.0)  # Hz
FIRST_HALF_SECONDS = (0.15, 0.8)
WHOLE_SECONDS = (0.5, 2.0)
LEAST_HALF = 30.0  # µV
LEAST_SWING = 75.0  # µV
MOST_SWING = 500.0  # µV; more is movement.


def infer_onsets(signal: np.ndarray, rate: float) -> np.ndarray:
    """The seconds at which a large, slow wave of two halves rises from zero.

    It rises because a K-complex's sharp negative half lies near Cz, which Fpz-Cz subtracts.
    The rule asks nothing of the signal before a wave, such as a quiet background: a predictor would learn
    that condition instead of anything about sleep.
    """
    from scipy.signal import butter, sosfiltfilt

    slow = sosfiltfilt(butter(2, BAND, "bandpass", fs=rate, output="sos"), signal)
    crossings = np.flatnonzero(np.diff(slow > 0)) + 1
    if len(crossings) < 3:
        return np.empty(0)
    sizes = np.maximum.reduceat(np.abs(slow), crossings)
    begin, middle, end = crossings[:-2], crossings[1:-1], crossings[2:]
    first, second = sizes[:-2], sizes[1:-1]

    def within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
        return (values >= limits[0]) & (values <= limits[1])

    fits = (
        (slow[begin] > 0)
        & within((middle - begin) / rate, FIRST_HALF_SECONDS)
        & within((end - begin) / rate, WHOLE_SECONDS)
        & (np.minimum(first, second) >= LEAST_HALF)
        & within(first + second, (LEAST_SWING, MOST_SWING))
    )
    return begin[fits] / rate
