import numpy as np
import pytest
from scipy import ndimage

from eegasr.features.scattering import scatter

RATE = 200.0


def convolved(x, centre):
    """|x * psi| by direct convolution in time, with a Morlet wavelet written out from its definition."""
    spread = 3 * np.sqrt(np.log(2)) / (2 * np.pi * centre)
    time = np.arange(-round(6 * spread * RATE), round(6 * spread * RATE) + 1) / RATE
    bell = np.exp(-0.5 * (time / spread) ** 2)
    bell /= bell.sum()
    wave = np.exp(2j * np.pi * centre * time)
    padded = np.pad(x, len(time) // 2, "symmetric")
    return np.abs(np.convolve(padded, bell * (wave - bell @ wave), "valid"))


def averaged(x):
    smooth = ndimage.gaussian_filter1d(x, 50, truncate=8)
    return (smooth + np.append(smooth[1:], smooth[-1]))[99::100] / 2


def test_both_orders_equal_direct_convolutions_in_time(segments):
    x = segments[1, :600] - segments[1, :600].mean()
    paths = scatter(x[np.newaxis], RATE, 2, 0.5, 32.0, 1, 0.5)
    assert list(paths.first) == [32, 16, 8, 4, 2, 1, 0.5] and len(paths.second) == 21
    np.testing.assert_allclose(paths.level[0], averaged(np.abs(x)), rtol=1e-3)
    for carrier, values in paths.first.items():
        np.testing.assert_allclose(values[0], averaged(convolved(x, carrier)), rtol=2e-3)
    for (carrier, modulation), values in paths.second.items():
        np.testing.assert_allclose(
            values[0], averaged(convolved(convolved(x, carrier), modulation)), rtol=5e-3
        )


def test_a_modulated_tone_shows_its_carrier_and_its_modulation():
    time = np.arange(6000) / RATE
    x = 10 * (1 + 0.5 * np.cos(2 * np.pi * time)) * np.cos(2 * np.pi * 16 * time)
    paths = scatter(x[np.newaxis], RATE, 2, 0.5, 32.0, 1, 0.0)
    assert max(paths.first, key=lambda path: paths.first[path].item()) == 16
    assert max(paths.second, key=lambda path: paths.second[path].item()) == (16, 1)
    assert paths.first[16].item() == pytest.approx(10 / 2, rel=0.02)
    assert paths.second[16, 1].item() == pytest.approx(10 / 2 * 0.5 / 2, rel=0.03)


def test_normalising_takes_each_path_over_its_parent_and_is_blind_to_gain(measure, segments):
    rows = segments[:, :600]
    plain = measure("scattering", rows, RATE, normalise=False).reshape(3, 28, 6)
    normalised = measure("scattering", rows, RATE)
    np.testing.assert_allclose(normalised.reshape(3, 28, 6)[:, 7], plain[:, 7] - plain[:, 0], atol=1e-5)
    np.testing.assert_allclose(measure("scattering", 8 * rows, RATE), normalised, atol=1e-4)
    louder = measure("scattering", 8 * rows, RATE, normalise=False, order=1)
    np.testing.assert_allclose(louder, plain[:, :7].reshape(3, -1) + np.log(8), atol=1e-4)


def test_the_regularity_exponent_tells_white_noise_from_brownian_motion(measure):
    noise = np.random.default_rng(0).normal(size=(8, 6000))
    assert measure("scattering_exponents", noise, RATE)[:, 0].mean() == pytest.approx(-0.5, abs=0.04)
    assert measure("scattering_exponents", noise.cumsum(-1), RATE)[:, 0].mean() == pytest.approx(
        0.5, abs=0.04
    )


def test_the_intermittency_exponent_is_higher_for_rare_impulses_than_for_gaussian_noise(measure):
    rng = np.random.default_rng(0)
    gaussian = measure("scattering_exponents", rng.normal(size=(4, 6000)), RATE)[:, 1].mean()
    impulses = measure("scattering_exponents", rng.random((4, 6000)) < 0.001, RATE)[:, 1].mean()
    assert -0.5 < gaussian < -0.25
    assert impulses > 0
