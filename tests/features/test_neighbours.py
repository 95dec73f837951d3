import numpy as np
import pytest

from eegasr.features.registry import find_feature

WAVE = np.random.default_rng(0).normal(0, 20, 50).astype(np.float32)


def values(name, gains, channels, **options):
    """The same wave in each frame, times `gains[channels, frames]`. Both sizes are then log10 of the gain."""
    windows = np.array(gains, np.float32)[..., np.newaxis] * WAVE
    return find_feature(name)(windows, 250.0, channels, 0.1, **options)


def test_a_channel_is_set_against_its_mirror_or_else_the_head():
    channels = ("F7-T3", "T4-F8", "C3-P3", "C4-P4", "CZ-PZ")
    found = values("mirror_contrast", [[100], [1], [10], [0], [10]], channels)[:, 0]
    np.testing.assert_allclose(found[[0, 1, 2, 4]], [[2, 2], [-2, -2], [0, 0], [0, 0]], atol=1e-3)


def test_a_flat_channel_does_not_lower_the_heads_mean():
    found = values("head_contrast", [[100], [1], [0]], ("a", "b", "c"))[:2, 0]
    np.testing.assert_allclose(found, [[1, 1], [-1, -1]], atol=1e-3)


def test_one_loud_frame_among_eleven():
    gains, loud = [np.where(np.arange(41) == 20, 10, 1)], np.eye(11)[0]
    means = values("time_means", gains, ("a",), seconds=1.0)[0, :, 0]
    np.testing.assert_allclose(means - means[0], (abs(np.arange(41) - 20) <= 5) / 11, atol=1e-4)
    assert values("time_contrast", gains, ("a",), seconds=1.0)[0, 20] == pytest.approx(10 / 11, abs=1e-3)
    spread = values("time_spread", gains, ("a",), seconds=1.0)[0, 20]
    assert spread == pytest.approx(np.log(loud.std()), abs=1e-2)
