import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.features.denoise import denoise
from eegasr.features.registry import find_feature
from eegasr.features.wavelet_frontend import wavelet_statics
from eegasr.features.wavelets import THETA_ALPHA_BETA, detail_level


def tone(frequency, rate, seconds):
    return np.sin(2 * np.pi * frequency * np.arange(round(seconds * rate)) / rate)


def test_dwt_norms_are_eight_levels_of_five_families(measure, segments):
    x = segments[2] - segments[2].mean()
    expected = [
        np.linalg.norm(pywt.downcoef("d", x, wavelet, level=level))
        for wavelet in ("db4", "sym4", "coif1", "bior2.2", "rbio2.2")
        for level in range(1, 9)
    ]
    assert measure("dwt_norms", segments)[2] == pytest.approx(expected, rel=1e-5)


def test_haar_statistics_equal_those_worked_out_by_hand(measure):
    # The details are (2, 6) / sqrt(2), and the approximations (4, -4) / sqrt(2).
    root = np.sqrt(2)
    values = measure("dwt_statistics", [3, 1, 1, -5], wavelet="haar", levels=1, log=False)[0]
    assert values == pytest.approx([4 / root, 4 / root, 10, 8, 2 / root, 4 / root, 1])


def test_dwt_statistics_cover_five_details_and_the_approximation(measure, segments):
    x = segments[1] - segments[1].mean()
    subbands = [pywt.downcoef("d", x, "db4", level=level) for level in range(1, 6)]
    sizes = np.log([np.abs(subband).mean() for subband in [*subbands, pywt.downcoef("a", x, "db4", level=5)]])
    values = measure("dwt_statistics", segments)[1]
    assert values[:6] == pytest.approx(sizes, abs=1e-5)
    assert values[18:] == pytest.approx(-np.diff(sizes), abs=1e-5)


@pytest.mark.parametrize(("rate", "levels"), [(1000, [7, 6, 5]), (250, [5, 4, 3]), (128, [4, 3, 2])])
def test_the_levels_of_theta_alpha_and_beta_follow_the_rate(measure, rate, levels):
    assert [detail_level(band, rate) for band in THETA_ALPHA_BETA] == levels
    shares = measure(
        "dwt_band_power", [tone(f, rate, 4) for f in (5.6, 11, 22)], rate, normalise=True, log=False
    )
    assert (np.diag(shares) > 0.8).all()
    assert shares.sum(axis=-1) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("length", [64, 75, 3000])
def test_band_power_is_that_of_pywavelets_multiresolution_analysis(measure, segments, length):
    x = segments[0, :length]
    parts = pywt.mra(x, "db4", level=4, transform="dwt", mode="symmetric")
    expected = [np.mean(part**2) for part in parts[1:4]]
    assert measure("dwt_band_power", x, 128, log=False)[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("wavelet", ["db4", "bior2.2"])
def test_stationary_band_power_is_that_of_the_mean_over_every_shift(measure, segments, wavelet):
    x = segments[0, :64]
    shifted = [np.roll(np.concatenate([x, x[::-1]]), shift) for shift in range(16)]
    parts = [pywt.mra(each, wavelet, level=4, transform="dwt", mode="periodization") for each in shifted]
    mean = np.mean([np.roll(own, -shift, axis=-1) for shift, own in enumerate(parts)], axis=0)
    values = measure("dwt_band_power", x, 128, wavelet=wavelet, stationary=True, log=False)[0]
    assert values == pytest.approx((mean[1:4, :64] ** 2).mean(axis=-1), rel=1e-4)


def test_cwt_peaks_give_the_height_of_a_matching_wave_and_count_the_tall_ones(measure):
    scale = 0.25 * 100 / 2

    def hat(centre):
        t = (np.arange(3000) - centre) / scale
        return 2 / np.sqrt(3) / np.pi**0.25 * (1 - t**2) * np.exp(-(t**2) / 2) / np.sqrt(scale)

    assert measure("cwt_peaks", 70 * hat(1500), frequencies=[2])[0, 0] == pytest.approx(70, rel=0.01)
    # A sine's magnitude peaks twice a cycle, and its weak half stays under half the height.
    waning = tone(4, 100, 30) * np.where(np.arange(3000) < 1500, 1, 0.2)
    assert measure("cwt_peaks", waning, frequencies=[4])[0, 1] == pytest.approx(4, abs=0.1)


def test_denoising_brings_a_noisy_wave_closer_to_the_clean_one():
    clean = 100 * np.exp(-(((np.arange(601) - 300) / 30) ** 2))
    noisy = (clean + np.random.default_rng(0).normal(0, 10, (1, 4, 601))).astype(np.float32)
    assert np.std(denoise(noisy) - clean) < 0.4 * np.std(noisy - clean)
    assert not denoise(np.zeros_like(noisy)).any()
    np.testing.assert_array_equal(
        find_feature("wl")(noisy, 200.0, ("",), denoise=True),
        find_feature("wl")(denoise(noisy), 200.0, ("",)),
    )


def test_the_wavelet_front_end_equals_a_packet_tree_of_each_window(segments):
    windows = sliding_window_view(segments.astype(np.float32), 50, axis=1)[:, ::25]
    tree = pywt.WaveletPacket(windows[1, 9] * np.hamming(50), "db4", "zero", maxlevel=5)
    energies = np.array([node.data @ node.data + 1e-3 for node in tree.get_level(5, "freq")[:7]])
    expected = np.log([*energies / energies.sum(), energies.sum()])
    np.testing.assert_allclose(wavelet_statics(windows, 250.0, 7)[1, 9], expected, atol=1e-4)


def test_the_wavelet_front_end_rises_in_frequency_and_is_finite_when_flat():
    windows = np.array([[100 * tone(3.9 * (packet + 0.5), 250, 4) for packet in range(7)]])
    assert wavelet_statics(windows, 250.0, 7)[0, :, :-1].argmax(axis=-1).tolist() == list(range(7))
    assert np.isfinite(wavelet_statics(np.zeros((1, 1, 50)), 250.0, 7)).all()
