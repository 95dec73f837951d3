import numpy as np
import pytest
from scipy import signal

from eegasr.errors import EegasrWarning
from eegasr.features.registry import find_feature
from eegasr.recording.electrodes import neighbours

CHANNELS = ("FP1-F7", "F7-T3", "T3-T5", "P4-O2")


def related_windows(length):
    noise = np.random.default_rng(0).normal(0, 10, (5, 2, length))
    return (noise[:4] + np.array([1, -2, 0.5, 1])[:, None, None] * noise[4] + 50).astype(np.float32)


def mean_over_neighbours(likeness, windows):
    near = neighbours(CHANNELS)
    assert len(near[1]) == 2 and not near[3]
    return [
        [np.mean([likeness(own[n], windows[other, n]) for other in others] or 0) for n in range(2)]
        for own, others in zip(windows, near, strict=True)
    ]


@pytest.mark.parametrize(("signed", "fold"), [(False, abs), (True, float)])
def test_correlation_is_numpys_averaged_over_neighbours(signed, fold):
    windows = related_windows(50)
    expected = mean_over_neighbours(lambda x, y: fold(np.corrcoef(x, y)[0, 1]), windows)
    values = find_feature("neighbour_correlation")(windows, 250.0, CHANNELS, signed=signed)
    np.testing.assert_allclose(values[..., 0], expected, atol=1e-5)


@pytest.mark.parametrize(("length", "segment"), [(50, 20), (63, 25), (7500, 500)])
def test_coherence_is_scipys_averaged_over_the_band_and_the_neighbours(length, segment):
    def coherence(x, y):
        frequencies, values = signal.coherence(x, y, 250, nperseg=segment)
        return values[(frequencies >= 0.5) & (frequencies <= 30)].mean()

    windows = related_windows(length)
    values = find_feature("neighbour_coherence")(windows, 250.0, CHANNELS)
    np.testing.assert_allclose(values[..., 0], mean_over_neighbours(coherence, windows), atol=1e-4)


def test_channels_with_no_place_on_the_scalp_get_zero_and_a_warning():
    with pytest.warns(EegasrWarning, match="no two of the channels"):
        values = find_feature("neighbour_correlation")(related_windows(50)[:2], 250.0, ("depth1", "depth2"))
    assert not values.any()
