from itertools import combinations

import numpy as np
import pytest
from scipy.signal import fftconvolve, firwin

from eegasr.recording.resample import Resampler, TileFilter, design_band_pass, read_reflected

TAPS = design_band_pass((0.5, 30), 1001, 250)


def resampled(signal, rate, first, count, taps=TAPS):
    def read(start, length):
        return signal[:, start : start + length]

    return Resampler(rate, 250, taps).resample(read, signal.shape[1], first, count)


@pytest.mark.parametrize(("signals", "count"), [(1, 1), (9, 2501), (3, 14_000), (17, 21_003)])
def test_at_one_rate_it_is_a_convolution(arithmetic, signals, count):
    signal = np.random.default_rng(0).normal(0, 20, (signals, 23_000)).astype(np.float32)
    expected = fftconvolve(signal, TAPS[np.newaxis], "same", axes=1)[:, 700 : 700 + count]
    np.testing.assert_allclose(resampled(signal, 250, 700, count), expected, atol=1e-4)


@pytest.mark.parametrize("taps", [TAPS, None], ids=["filtered", "plain"])
@pytest.mark.parametrize("rate", [100, 128, 173.61, 200, 256, 300, 1000])
def test_tones_in_the_band_come_out_on_the_new_grid(arithmetic, rate, taps):
    def tones(times):
        return 50 * np.sin(2 * np.pi * np.array([[6.0], [11.3], [20.0]]) * times + 1)

    found = resampled(tones(np.arange(round(100 * rate)) / rate).astype(np.float32), rate, 1003, 20_000, taps)
    np.testing.assert_allclose(found, tones((1003 + np.arange(20_000)) / 250), atol=0.2)


def test_a_signal_owes_nothing_to_the_others(arithmetic):
    noise = np.random.default_rng(0).normal(0, 20, 30_000).astype(np.float32)
    signals = np.array([noise, 1e4 * noise, 0 * noise, *[noise] * 7])
    found = resampled(signals, 256, 0, 25_000)
    assert not found[2].any()
    np.testing.assert_allclose(found[9], found[0], atol=1e-4)


@pytest.mark.parametrize(("rate", "taps"), [(256, TAPS), (173.61, TAPS), (250, None)])
def test_a_pair_is_the_difference_of_its_signals(arithmetic, rate, taps):
    signals = np.random.default_rng(0).normal(0, 20, (3, 20_000)).astype(np.float32)
    pairs = np.array([[0, 2, 1, -1, -1, 1, 0, 2, 2], [1, 0, -1, 2, -1, 1, 2, 1, 0]], np.intc)
    found = Resampler(rate, 250, taps).resample(
        lambda at, n: signals[:, at : at + n], 20_000, 5, 15_001, pairs
    )
    alone = np.vstack([resampled(signals, rate, 5, 15_001, taps), np.zeros(15_001)])
    np.testing.assert_allclose(found, alone[pairs[0]] - alone[pairs[1]], atol=1e-4)


@pytest.mark.parametrize(("band", "length", "rate"), [((0.5, 30), 1001, 250), ((1, 70), 200, 173.61)])
def test_the_band_pass_is_the_difference_of_scipys_low_passes(band, length, rate):
    expected = firwin(length, band[1], fs=rate) - firwin(length, band[0], fs=rate)
    np.testing.assert_allclose(design_band_pass(band, length, rate), expected, atol=1e-14)


@pytest.mark.parametrize("size", [640, 448], ids=["smooth", "with a factor of 7"])
def test_a_tile_is_filtered_by_circular_convolution(arithmetic, size):
    signal = np.random.default_rng(0).normal(0, 20, (19, size)).astype(np.float32)
    response = 0.5 + 0.5 * np.cos(2 * np.pi * np.fft.rfftfreq(size))
    expected = (np.roll(signal, 1, axis=1) + 2 * signal + np.roll(signal, -1, axis=1)) / 4
    np.testing.assert_allclose(TileFilter(response, size)(signal, 30, 381), expected[:, 30:411], atol=1e-4)


@pytest.mark.parametrize("length", [1, 2, 7])
def test_any_range_of_a_signal_is_mirrored_as_numpy_pads_it(length):
    signal = np.arange(2 * length).reshape(2, length)
    padded = np.pad(signal, ((0, 0), (20, 20)), "reflect")
    for first, stop in combinations(range(-20, length + 20), 2):
        found = read_reflected(lambda at, count: signal[:, at : at + count], first, stop - first, length)
        assert found.tolist() == padded[:, 20 + first : 20 + stop].tolist()
