import subprocess
import sys

import numpy as np
import pytest

from eegasr.errors import EegasrError
from eegasr.features.registry import BUILT_IN_MODULES, feature, feature_names, find_feature

CHANNELS = ("FP1-F7", "F7-T3")
WINDOWS = np.random.default_rng(0).normal(0, 20, (2, 3, 50)).astype(np.float32)
NEED_FRAMES_IN_A_ROW = {"time_contrast", "time_spread"}
BUILT_IN = [
    name
    for name in feature_names()
    if find_feature(name).module in BUILT_IN_MODULES and name not in NEED_FRAMES_IN_A_ROW
]
NEED_MORE_THAN_A_FRAME = {
    "time_means",
    *("stft_power", "autocorrelation", "dwt_norms", "dwt_statistics", "dwt_band_power", "cwt_peaks"),
    *("dfa", "correlation_dimension", "lyapunov", "scattering", "scattering_exponents"),
}


def call(function, windows=WINDOWS, **options):
    feature("mine")(function)
    return find_feature("mine")(windows, 250.0, CHANNELS, **options)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_segments_value_is_finite_and_owes_nothing_to_other_segments(name):
    windows = np.random.default_rng(1).normal(0, 20, (2, 4, 1800)).astype(np.float32)
    windows[:, 1], windows[:, 2] = 0, 4321.7
    windows[0, 3, 1:] = 0
    together = find_feature(name)(windows, 100.0, CHANNELS)
    assert together.dtype == np.float32 and together.shape[:2] == (2, 4) and np.isfinite(together).all()
    alone = find_feature(name)(windows[:, :1], 100.0, CHANNELS)
    np.testing.assert_allclose(together[:, :1], alone, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("name", BUILT_IN)
def test_on_a_frame_a_feature_works_or_says_what_length_it_needs(name):
    if name in NEED_MORE_THAN_A_FRAME:
        with pytest.raises(EegasrError, match=rf"feature '{name}': it needs windows of at least \d+ samples"):
            find_feature(name)(WINDOWS, 250.0, CHANNELS)
    else:
        assert find_feature(name)(WINDOWS * 10, 250.0, CHANNELS).std() > 0


@pytest.mark.parametrize("name", sorted(NEED_FRAMES_IN_A_ROW))
def test_a_feature_of_frames_in_a_row_refuses_segments(name):
    with pytest.raises(EegasrError, match="frames that follow each other"):
        find_feature(name)(WINDOWS, 250.0, CHANNELS)


def test_listing_and_finding_features_imports_no_heavy_package():
    script = (
        "import sys; from eegasr.features.registry import feature_names; feature_names();"
        "print(*{'scipy', 'pywt', 'librosa', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_no_windows_give_no_values_of_the_right_width():
    assert find_feature("band_power")(WINDOWS[:, :0], 250.0, CHANNELS).shape == (2, 0, 4)


def test_whole_numbers_do_not_overflow():
    assert find_feature("ssi")(np.full((1, 1, 50), 300, np.int16), 250.0, ("",)).item() == 4_500_000


def test_an_unknown_feature_names_the_nearest_and_the_plugin_option():
    with pytest.raises(EegasrError, match=r"Did you mean 'higuchi'.*--plugin"):
        find_feature("Higuci")


def test_channel_names_and_options_reach_a_function_that_asks_for_them():
    def place(windows, rate, channels, gain=1):
        return np.full(windows.shape[:2], channels.index("F7-T3") * gain * rate)

    assert call(place, gain=0.5).tolist() == [[[125.0]] * 3] * 2


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda w, rate: w.mean(axis=1), r"shape \(2, 50\).*Return \(2, 3\)"),
        (lambda w, rate: w.mean(), r"shape \(\)"),
        (lambda w, rate: w[..., :0], r"shape \(2, 3, 0\)"),
        (lambda w, rate: None, "returned None"),
        (lambda w, rate: [[1], [1, 2]], "unequal"),
        (lambda w, rate: np.fft.rfft(w), "complex"),
        (lambda w, rate: np.log(w - w), "NaN or infinity"),
        (lambda w, rate: np.full((2, 3), 1e300), "NaN or infinity"),
        (lambda w, rate: w.nonsense, r"test_registry.py, line \d+.*AttributeError"),
        (lambda w, rate: np.abs(w, out=w), "read-only"),
        (lambda w, rate, width: w, "needs the option 'width'"),
        (lambda w: w, r"\(windows, rate\)"),
    ],
)
def test_a_faulty_function_gets_a_message_that_names_the_fault(function, message):
    with pytest.raises(EegasrError, match=message):
        call(function)


def test_missing_samples_are_not_blamed_on_the_feature():
    with pytest.raises(EegasrError, match="was given samples that are NaN"):
        find_feature("rms")(WINDOWS * np.nan, 250.0, CHANNELS)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("myop", {"treshold": 3}, "Did you mean 'threshold'"),
        ("myop", {"threshold": "3"}, "same kind as its default, 20"),
        ("band_power", {"log": "false"}, "same kind as its default, true"),
        ("band_power", {"bands": [4, 8]}, "same kind"),
        ("band_power", {"bands": []}, "same kind"),
        ("band_power", {"bands": [[8, 4]]}, "is no band"),
        ("band_power", {"bands": [[130, 140]]}, "nothing above 130 Hz"),
        ("higuchi", {"max_delay": 2.5}, "whole number"),
        ("dwt_norms", {"wavelets": ["daub4"]}, "Did you mean 'db4'"),
    ],
)
def test_a_bad_option_is_refused(name, options, message):
    with pytest.raises(EegasrError, match=message):
        find_feature(name)(WINDOWS, 250.0, CHANNELS, **options)


@pytest.mark.parametrize("name", ["mfl", "scattering", "energy", "c3", "two words", "a+b", ""])
def test_a_name_that_is_taken_or_unfit_is_refused(name):
    with pytest.raises(EegasrError, match="name"):
        feature(name)(lambda windows, rate: windows)


def test_a_function_may_be_defined_again_but_another_may_not_take_its_name():
    for gain in (1, 2):

        @feature
        def first_sample(windows, rate, gain=gain):
            return gain * windows[..., 0]

    assert find_feature("first_sample")(WINDOWS, 250.0, CHANNELS)[0, 0, 0] == 2 * WINDOWS[0, 0, 0]
    assert feature_names()[-1] == "first_sample"
    with pytest.raises(EegasrError, match=r"already defined in .*test_registry.py"):
        feature("first_sample")(lambda windows, rate: windows)
