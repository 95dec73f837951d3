import numpy as np
import pytest

from eegasr.recording.scale import scaled


@pytest.mark.parametrize("dtype", ["<i2", ">i2", "<i4"])
@pytest.mark.parametrize("samples", [np.s_[3:], np.s_[:1], np.s_[::2]], ids=["most", "one", "every other"])
def test_each_row_has_its_own_zero_and_gain(arithmetic, dtype, samples):
    rng = np.random.default_rng(0)
    stored = rng.integers(-32768, 32768, (3, 70)).astype(dtype)[:, samples]
    zeros, gains = np.array([[0.0], [-7.0], [300.0]]), np.array([[1.0], [0.1], [-2.5]])
    np.testing.assert_allclose(scaled(stored, zeros, gains), (stored - zeros) * gains, rtol=1e-6)
