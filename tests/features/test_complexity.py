import numba
import numpy as np
import pytest
from scipy import signal, stats

from eegasr.features.registry import find_feature


@pytest.fixture(scope="module")
def antropy():
    # Compiling antropy takes far longer than running it as plain Python.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numba.config, "DISABLE_JIT", True)
        import antropy
    return antropy


def orbit(step, state):
    values = []
    for _ in range(3100):
        state = step(*state)
        values.append(state[0])
    return values[100:]


ORACLES = {
    "dfa": lambda antropy, x: antropy.detrended_fluctuation(x),
    "petrosian": lambda antropy, x: antropy.petrosian_fd(x),
    "higuchi": lambda antropy, x: antropy.higuchi_fd(x),
    "hjorth_mobility": lambda antropy, x: antropy.hjorth_params(x)[0],
    "hjorth_complexity": lambda antropy, x: antropy.hjorth_params(x)[1],
    "spectral_entropy": lambda antropy, x: antropy.spectral_entropy(x, 100, normalize=True),
    "svd_entropy": lambda antropy, x: antropy.svd_entropy(x - x.mean(), 10, 2, normalize=True),
    "sample_entropy": lambda antropy, x: antropy.sample_entropy(x),
    "kurtosis": lambda antropy, x: stats.kurtosis(x),
    "minimum": lambda antropy, x: min(x),
    "maximum": lambda antropy, x: max(x),
}


@pytest.mark.parametrize("name", ORACLES)
def test_a_measure_equals_antropys_or_scipys(measure, segments, antropy, name):
    rows = segments[:, :301]
    assert measure(name, rows)[:, 0] == pytest.approx([ORACLES[name](antropy, x) for x in rows], rel=1e-4)


def test_sample_entropy_of_long_white_noise_follows_from_the_normal_distribution(measure, segments):
    chance_of_a_match = 2 * stats.norm.cdf(0.2 / np.sqrt(2)) - 1
    assert measure("sample_entropy", segments[0]).item() == pytest.approx(
        -np.log(chance_of_a_match), abs=0.03
    )


def test_fisher_information_follows_from_a_plain_svd(measure, segments):
    values = np.linalg.svd(
        [segments[1, lag : 2982 + lag] - segments[1].mean() for lag in range(0, 20, 2)], False
    )
    shares = values.S / values.S.sum()
    expected = sum((shares[i + 1] - shares[i]) ** 2 / shares[i] for i in range(9))
    assert measure("fisher_information", segments[1]).item() == pytest.approx(expected, rel=1e-5)


def test_autocorrelation_equals_scipys(measure, segments):
    x = segments[2] - segments[2].mean()
    expected = signal.correlate(x, x)[2999:] / (x @ x)
    assert measure("autocorrelation", segments)[2] == pytest.approx(
        expected[[2, 5, 10, 20, 50, 100]], rel=1e-5
    )


@pytest.mark.parametrize(("exponent", "error"), [(0.3, 0.07), (0.5, 0.02), (0.7, 0.07)])
def test_hurst_finds_the_exponent_of_fractional_noise(measure, exponent, error):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=(20, 3000)))
    noise = np.fft.irfft(spectrum * np.arange(1, 1502) ** (0.5 - exponent))
    assert measure("hurst", noise).mean() == pytest.approx(exponent, abs=error)


def test_the_correlation_dimension_of_known_attractors(measure):
    circle = np.sin(0.4137 * np.arange(3000))
    henon = orbit(lambda x, y: (1 - 1.4 * x * x + y, 0.3 * x), (0.1, 0.1))
    square = np.random.default_rng(0).uniform(size=3000)
    dimensions = measure("correlation_dimension", [circle, henon, square], order=2, delay=1)[:, 0]
    assert dimensions == pytest.approx([1, 1.21, 2], abs=0.15)  # A square's edges cost it about 0.1.


def test_the_lyapunov_exponent_of_known_systems_is_per_second(measure):
    logistic = orbit(lambda x: (4 * x * (1 - x),), (0.123,))
    henon = orbit(lambda x, y: (1 - 1.4 * x * x + y, 0.3 * x), (0.1, 0.1))
    circle = np.sin(0.4137 * np.arange(3000))
    exponents = measure("lyapunov", [logistic, henon, circle], 10.0, order=2, delay=1, steps=6)[:, 0]
    assert exponents == pytest.approx([10 * np.log(2), 4.19, 0], abs=0.4)


def test_the_waveform_is_thinned_without_aliasing(measure):
    slow, fast = np.sin(2 * np.pi * np.outer([1, 22], np.arange(3000) / 100))
    assert measure("waveform", slow + 9)[0] == pytest.approx(slow, abs=1e-5)
    thinned = measure("waveform", 50 * (slow + fast), resample=10, standardise=True)[0]
    assert thinned[10:-10] == pytest.approx(np.sqrt(2) * slow[::10][10:-10], abs=0.02)


def test_chunks_keep_windows_in_their_places():
    windows = np.random.default_rng(0).standard_t(5, (3, 100, 3000)).astype(np.float32)
    for part in (windows, windows[:, :20]):
        values = find_feature("kurtosis")(part, 100.0, ("", "", ""))[..., 0]
        np.testing.assert_allclose(values, stats.kurtosis(part.astype(float), axis=-1), rtol=1e-5)
