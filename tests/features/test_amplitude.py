import cmath
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.features.amplitude import PUBLISHED_EXTRAS
from eegasr.features.registry import find_feature

# The steps are -7, 4, 12, -32, 21, 1 and 3.
WINDOW = [3, -4, 0, 12, -20, 1, 2, 5]
BY_HAND = {
    "iemg": 47,
    "mav": 47 / 8,
    "mmav": (3 / 2 + 4 + 0 + 12 + 20 + 1 + 2 / 2 + 5 / 2) / 8,
    "ssi": 599,
    "var": 599 / 7,
    "rms": math.sqrt(599 / 8),
    "v2": math.sqrt(599 / 8),
    "v3": (9953 / 8) ** (1 / 3),
    "log": (3 * 4 * 0.001 * 12 * 20 * 1 * 2 * 5) ** (1 / 8),
    "wl": 80,
    "aac": 10,
    "dasdv": math.sqrt(1684 / 7),
    "mfl": math.log10(math.sqrt(1684)),
    "myop": 1 / 8,
    "wamp": 4,
}


def test_there_are_seventeen_published_extras():
    assert sorted(PUBLISHED_EXTRAS) == sorted([*BY_HAND, "ttp", "mdf"])
    assert len(PUBLISHED_EXTRAS) == 17


@pytest.mark.parametrize("name", BY_HAND)
def test_each_extra_equals_its_value_worked_out_by_hand(measure, name):
    assert measure(name, WINDOW).item() == pytest.approx(BY_HAND[name], rel=1e-5)


def test_a_value_exactly_at_the_threshold_counts(measure):
    assert measure("myop", WINDOW, threshold=12).item() == 2 / 8
    assert measure("wamp", WINDOW, threshold=21).item() == 2


@pytest.mark.parametrize("x", [WINDOW, WINDOW[:7]])
def test_total_power_is_the_sum_over_a_plain_dft(measure, x):
    def power(k):
        return abs(sum(v * cmath.exp(-2j * math.pi * k * n / len(x)) for n, v in enumerate(x))) ** 2 / len(x)

    assert measure("ttp", x).item() == pytest.approx(sum(map(power, range(len(x) // 2 + 1))), rel=1e-5)


def test_the_median_frequency_halves_the_power(measure):
    slow, fast = np.sin(2 * np.pi * np.outer([10, 25], np.arange(50) / 250))
    assert measure("mdf", fast, 250).item() == pytest.approx(25, abs=1e-3)
    # Powers of 1 and 4: half of 5 is reached 3/8 of the way through the bin from 22.5 to 27.5 Hz.
    assert measure("mdf", slow + 2 * fast, 250).item() == pytest.approx(22.5 + 5 * 3 / 8, abs=1e-3)
    assert measure("mdf", np.zeros(50), 250).item() == 0


@given(st.sampled_from(PUBLISHED_EXTRAS), st.integers(2, 60), st.integers(1, 70), st.sampled_from([1, -1, 2]))
def test_views_of_any_stride_give_the_values_of_separate_windows(name, length, step, sample_stride):
    signal = np.random.default_rng(length).normal(0, 20, (3, 400)).astype(np.float32)[::-1, ::sample_stride]
    windows = sliding_window_view(signal, length, axis=1)[:, ::step]
    compute = find_feature(name)
    together = compute(windows, 250, ("", "", ""))
    for channel, place in itertools.product(range(3), (0, windows.shape[1] // 2, -1)):
        alone = compute(windows[channel, place].copy()[None, None], 250, ("",))
        assert together[channel, place] == pytest.approx(alone[0, 0], rel=1e-4)


def test_a_signal_longer_than_one_chunk_has_no_seam():
    signal = np.random.default_rng(0).normal(0, 20, (2, 300_000)).astype(np.float32)
    windows = sliding_window_view(signal, 50, axis=1)[:, ::25]
    expected = np.abs(np.diff(windows)).sum(axis=-1, keepdims=True)
    np.testing.assert_allclose(find_feature("wl")(windows, 250, ("", "")), expected, rtol=1e-5)
