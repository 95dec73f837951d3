import numpy as np
import pytest

from eegasr.features.plugins import use_plugins
from eegasr.features.registry import feature_names, find_feature, forget_features


@pytest.fixture(autouse=True)
def clean_registry():
    before = set(feature_names())
    yield
    use_plugins({})
    forget_features(set(feature_names()) - before)


@pytest.fixture
def measure():
    """A feature of each row of `rows`, as `[rows, k]`."""

    def measure(name, rows, rate=100.0, **options):
        windows = np.atleast_2d(np.asarray(rows, dtype=np.float32))[np.newaxis]
        return find_feature(name)(windows, rate, ("",), **options)[0]

    return measure


@pytest.fixture(scope="session")
def segments():
    """Three unlike segments of 30 s at 100 Hz: white noise, a noisy rhythm and a random walk."""
    noise = np.random.default_rng(0).normal(size=(3, 3000))
    rhythm = 30 * np.sin(2 * np.pi * 9.3 * np.arange(3000) / 100)
    rows = np.array([20 * noise[0], rhythm + 5 * noise[1], noise[2].cumsum() + 100])
    return rows.astype(np.float32).astype(np.float64)
