import numpy as np
import pytest

from eegasr.quality.extremes import extremes


@pytest.mark.parametrize("seed", range(3))
def test_each_part_has_its_own_extremes_and_a_missing_sample_spoils_only_its_part(arithmetic, seed):
    rng = np.random.default_rng(seed)
    edges = np.cumsum([3, 1, 15, 16, 17, *rng.integers(1, 300, 40)])
    signals = rng.normal(rng.normal(0, 50, (4, 1)), 10, (4, edges[-1] + 20)).astype(np.float32)[:, 5:]
    signals[rng.random(signals.shape) < 0.003] = np.nan
    parts = np.split(signals, edges, axis=1)[1:-1]
    highs, lows = extremes(signals, edges)
    np.testing.assert_array_equal(highs.T, [part.max(axis=1) for part in parts])
    np.testing.assert_array_equal(lows.T, [part.min(axis=1) for part in parts])
