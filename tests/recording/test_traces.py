import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegasr.recording.montage import form_montage
from eegasr.recording.recording import Recording
from eegasr.recording.resample import design_band_pass, reflected
from eegasr.recording.traces import Traces

TAPS = design_band_pass((0.5, 30), 1001, 250)


def traces_of(signal, rate, taps=TAPS, to_rate=250):
    recording = Recording(np.atleast_2d(signal), rate, ["X"])
    return Traces(recording, form_montage(recording, "as-is"), to_rate, taps)


def wave(hertz, seconds, rate):
    return 50 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate + 0.3)


@pytest.mark.parametrize("rate", [100, 128, 160, 199.9, 200, 250, 256, 239766 / 600, 500, 2048, 5000])
def test_a_tone_in_the_band_keeps_its_size_and_time_at_any_rate(rate):
    found = traces_of(wave(11, 100, rate) + 3000, rate).read(0, 0, 24_900)[0]
    np.testing.assert_allclose(found[750:-750], wave(11, 100, 250)[750:24_150], atol=0.1)


@pytest.mark.parametrize(("hertz", "rate"), [(50, 256), (60, 160), (240, 500), (0.01, 200)])
def test_hum_drift_and_what_would_alias_are_removed(hertz, rate):
    assert np.abs(traces_of(wave(hertz, 20, rate), rate).read(0, 750, 3500)).max() < 0.1


def test_at_the_models_rate_it_is_a_plain_convolution_of_the_mirrored_signal():
    signal = np.random.default_rng(0).normal(0, 30, 20_000)
    expected = np.convolve(np.pad(signal, 500, mode="reflect"), TAPS, mode="valid")
    found = traces_of(signal, 250).read(0, -12, 20_025)[0]
    np.testing.assert_allclose(found, np.pad(expected, (12, 13), mode="reflect"), atol=1e-4)


@given(st.sampled_from([50, 160, 256, 512]), st.integers(-40, 14_000), st.integers(1, 9000))
def test_a_range_reads_the_same_as_that_part_of_the_whole(rate, first, count):
    traces = traces_of(np.random.default_rng(0).normal(0, 30, 60 * rate), rate)
    whole = traces.read(0, -40, 24_000)
    np.testing.assert_allclose(traces.read(0, first, count), whole[:, first + 40 :][:, :count], atol=0.02)


@given(st.integers(1, 9), st.integers(0, 30), st.integers(0, 30))
def test_mirroring_is_numpys_reflect_however_short_the_signal(length, before, after):
    expected = np.pad(np.arange(length), (before, after), mode="reflect")
    assert reflected(-before, before + length + after, length).tolist() == expected.tolist()


def test_missing_samples_spoil_only_their_own_neighbourhood():
    signal = wave(7, 40, 200) + 2000
    holed = signal.copy()
    holed[4000:4400] = np.nan
    clean, found = (traces_of(one, 200).read(0, 0, 10_000)[0] for one in (signal, holed))
    assert np.isfinite(found).all()
    np.testing.assert_allclose(found[:4400], clean[:4400], atol=0.01)


def test_without_a_filter_or_a_new_rate_samples_pass_unchanged():
    signal = np.random.default_rng(0).normal(0, 30, 1000).astype(np.float32)
    np.testing.assert_array_equal(traces_of(signal, 100, None, 100).read(0, 10, 500)[0], signal[10:510])


def test_time_that_was_not_recorded_is_nan(real_data):
    from eegasr.recording.open import open_recording

    recording = open_recording(real_data / "edf" / "variants" / "gap_100s.edf")
    traces = Traces(recording, form_montage(recording), 250, TAPS)
    signal = traces.between(-1, 121)
    assert np.flatnonzero(np.diff(np.isnan(signal[0]))).tolist() == [249, 2749, 27_749, 30_249]
    np.testing.assert_array_equal(signal[:, 250:2750], signal[:, 27_750:30_250])
