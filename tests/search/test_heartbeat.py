import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import resample_poly

from eegasr.features.transients import band_limited
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from eegasr.search.heartbeat import QRS_BAND, find_beats, locked_to_heartbeat
from eegasr.simulate import background, epileptiform, mimics, scalp
from eegasr.simulate.discharges import find_discharges
from tests.support.signals import RATE, tcp_traces


def locked(pattern, rest, ecg, rate=RATE):
    """The verdict on the channels that show `pattern` best."""
    traces = tcp_traces(np.vstack([pattern + rest, *ecg]), rate)
    sizes = np.ptp(scalp.bipolar(pattern, traces.channels), axis=1)
    return locked_to_heartbeat(traces, np.flatnonzero(sizes > sizes.max() / 2), 0, traces.recording.duration)


def heart(seed, seconds=10):
    rng = np.random.default_rng(seed)
    ecg, beats = mimics.heart_trace(rng, seconds, RATE)
    pickup = mimics.ecg_pickup(rng, seconds, RATE, trace=ecg, size=60.0).data
    return rng, ecg, beats, pickup, background.slow(rng, seconds, RATE, rms=10.0)


@pytest.mark.parametrize("sign", [1, -1])
def test_every_beat_is_found_in_a_lead_of_either_polarity(sign):
    _, ecg, beats, _, _ = heart(0)
    qrs = band_limited(sign * ecg[None], RATE, *QRS_BAND)[0]
    np.testing.assert_allclose(find_beats(qrs, RATE) / RATE, beats, atol=0.01)


@pytest.mark.parametrize("seconds", [10, 60])
def test_pickup_is_locked_only_where_there_is_an_ecg_to_show_it(seconds):
    _, ecg, _, pickup, rest = heart(1, seconds)
    assert locked(pickup, rest, [ecg])
    assert not locked(pickup, rest, [])
    assert not locked(pickup, rest, [0 * ecg])
    assert not locked(pickup, rest, [np.nan * ecg])


@pytest.mark.parametrize("seed", range(6))
def test_discharges_at_the_heart_rate_survive_even_beside_pickup(seed):
    rng, ecg, beats, pickup, rest = heart(seed)
    train = epileptiform.periodic_discharges(rng, 10, RATE, hertz=1 / np.diff(beats).mean(), size=120.0)
    assert not locked(train.data, rest + pickup / 2, [ecg])


def test_a_lead_that_only_echoes_the_scalp_does_not_silence_a_run():
    rng, _, _, _, rest = heart(2)
    train = epileptiform.periodic_discharges(rng, 10, RATE, size=150.0, focus="T3").data
    assert not locked(train, rest, [scalp.steepest(train)])


def test_no_real_run_is_taken_for_its_patients_heartbeat(real_data):
    verdicts = []
    for path in real_data.glob("grond/*/raw_eeg/[lg]pd_*.mat"):
        data = loadmat(path)["data"]
        traces = tcp_traces(data, 200)
        carrying = find_discharges(scalp.bipolar(data, traces.channels), 200).carrying
        verdicts.append(locked_to_heartbeat(traces, np.flatnonzero(carrying), 0, 10))
    assert verdicts == [False] * 40


def test_real_ecg_added_to_real_slow_eeg_is_recognised(real_data):
    rng, verdicts = np.random.default_rng(0), []
    clips = sorted(real_data.glob("grond/*/raw_eeg/?rda_*.mat"))
    for clip, person in zip(clips, sorted(real_data.glob("eegmat/*_2.edf")), strict=False):
        recording = open_recording(person)
        ecg = resample_poly(
            recording.read(0, [form_montage(recording).ecg], 0, 5000)[0], 2, 5, padtype="line"
        )
        pickup = mimics.ecg_pickup(rng, 10, 200, trace=ecg, size=60.0).data
        verdicts.append(locked(pickup, loadmat(clip)["data"][:19], [ecg], 200))
    assert np.mean(verdicts) >= 0.8
