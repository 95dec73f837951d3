import librosa
import numpy as np
import pytest
from scipy import signal

TIME = np.arange(3000) / 100


def tone(frequency, size=1.0):
    return size * np.sin(2 * np.pi * frequency * TIME)


def test_band_power_is_half_the_squared_amplitude_whatever_the_offset(measure):
    mixture = tone(2, 40) + tone(6, 20) + tone(10, 10) + tone(20, 4) + 4000
    powers = np.array([800, 200, 50, 8])
    assert measure("band_power", mixture, log=False)[0] == pytest.approx(powers, rel=1e-3)
    assert measure("band_power", mixture, relative=True)[0] == pytest.approx(np.log(powers / 1058), abs=1e-3)
    assert measure("band_ratios", mixture)[0] == pytest.approx(np.log([16, 4, 25, 1000 / 58]), abs=1e-3)


@pytest.mark.parametrize("length", [50, 51])
def test_bands_narrower_than_a_bin_share_out_all_of_scipys_power(measure, segments, length):
    rows = segments[:, :length]
    parts = measure("band_power", rows, 250, bands=[[0, 1], [1, 2.2], [2.2, 60], [60, 999]], log=False)
    total = signal.periodogram(rows, 250, "hann")[1].sum(axis=-1) * 250 / length
    assert (parts > 0).all()
    assert parts.sum(axis=-1) == pytest.approx(total, rel=1e-5)


def test_stft_power_is_scipys_density_integrated_over_each_hertz(measure, segments):
    density = signal.periodogram(segments, 100, "hann")[1]
    expected = [np.trapezoid(density[:, 30 * band : 30 * band + 31]) / 30 for band in range(1, 49)]
    values = measure("stft_power", segments, log=False)
    assert values.shape == (3, 50)
    np.testing.assert_allclose(values[:, 1:49], np.transpose(expected), rtol=1e-5)


@pytest.mark.parametrize("rate", [399.61, 5000])
def test_stft_power_has_120_bands_at_any_high_rate(measure, rate):
    values = measure("stft_power", np.sin(2 * np.pi * 77.5 * np.arange(round(30 * rate)) / rate), rate)[0]
    assert (len(values), values.argmax()) == (120, 77)
    assert values[77] == pytest.approx(np.log(0.5), abs=1e-3)


def test_gabor_power_equals_scipys_gaussian_spectrogram(measure, segments):
    taper = signal.windows.gaussian(200, 200 / 6)
    centred = segments - segments.mean(axis=-1, keepdims=True)
    density = signal.spectrogram(centred, 100, taper, noverlap=150, detrend=False)[2].mean(axis=-1)
    bands = [(4, 7), (8, 15), (16, 31), (8, 12)]
    expected = [np.trapezoid(density[:, 2 * low : 2 * high + 1], dx=0.5) for low, high in bands]
    np.testing.assert_allclose(
        measure("gabor_power", segments)[:, [1, 2, 3, 5]], np.log(expected).T, atol=1e-4
    )


def test_gabor_power_puts_a_slow_wave_in_delta_and_a_fast_one_in_gamma(measure):
    powers = measure("gabor_power", tone(2, 10) + tone(40, 2), log=False)[0]
    assert powers == pytest.approx([50, 0, 0, 0, 2, 0], abs=0.01)


def test_welch_equals_the_mean_of_librosas_stft(measure, segments):
    spectra = librosa.stft(segments[:2], n_fft=200, hop_length=100, center=False)
    density = (np.abs(spectra) ** 2).mean(axis=-1) * 2 / (100 * 75)
    np.testing.assert_allclose(measure("welch", segments[:2], low=1, log=False), density[:, 2:61], rtol=1e-4)


def test_the_linear_welch_spectrum_of_flat_signal_can_be_divided_by(measure):
    assert (measure("welch", np.zeros(3000), log=False) > 0).all()


def test_the_dominant_frequency_is_the_mean_of_the_largest_bins(measure):
    assert measure("dominant_frequency", tone(7.31) + 500).item() == pytest.approx(7.31, abs=0.02)
    assert measure("dominant_frequency", tone(4) + tone(20), bins=6).item() == pytest.approx(12)
