import numpy as np
import pytest

from eegasr.recording.thin import thinned


@pytest.mark.parametrize(
    ("size", "samples"), [(96, 96), (100, 96), (250, 96), (512, 96), (250, 50), (64, 96)]
)
def test_each_epoch_is_interpolated_at_even_times(arithmetic, size, samples):
    signal = np.random.default_rng(0).normal(0, 20, (3, 5 * size)).astype(np.float32)[:, size:]
    times = np.arange(samples) * size / samples
    expected = [np.interp(times, np.arange(size), epoch) for epoch in signal.reshape(-1, size)]
    assert thinned(signal, 4, samples) == pytest.approx(np.reshape(expected, (3, -1)), abs=1e-4)
