import numpy as np
import pytest
from scipy.signal import find_peaks, welch

from eegasr.errors import EegasrError
from eegasr.recording.electrodes import TCP_CHANNELS, side
from eegasr.simulate import artifacts, background, epileptiform, eyes, mimics, scalp
from eegasr.simulate.recording import simulate_recording
from eegasr.simulate.waves import Pattern, noise

RATE = 250
PAIRS = [pair for pair in TCP_CHANNELS if "A" not in pair]
GENERATORS = [
    *(
        background.waking,
        background.sleeping,
        background.slow,
        background.suppressed,
        background.burst_suppression,
    ),
    *(eyes.blinks, eyes.glances, eyes.roving, artifacts.muscle, artifacts.pops, artifacts.movement),
    *(epileptiform.spikes, epileptiform.periodic_discharges, epileptiform.spike_and_wave),
    *(mimics.ecg_pickup, mimics.chewing, mimics.popping_electrode, mimics.photic_driving),
    *(mimics.ventilator, mimics.calibration, mimics.mains_hum),
]


def signal(make, seed=0, seconds=20, rate=RATE, **settings):
    made = make(np.random.default_rng(seed), seconds, rate, **settings)
    return made.data if isinstance(made, Pattern) else made


@pytest.mark.parametrize("make", GENERATORS)
def test_a_generator_repeats_from_its_seed_at_any_rate_and_length(make):
    for seconds, rate in ((1, 128), (7.3, 512)):
        data = signal(make, 1, seconds, rate)
        assert data.shape == (19, round(seconds * rate))
        assert np.isfinite(data).all()
        np.testing.assert_array_equal(data, signal(make, 1, seconds, rate))
    assert not np.array_equal(data, signal(make, 2, seconds, rate))


def test_noise_has_unit_size_and_the_slope_asked_for():
    data = noise(np.random.default_rng(0), 20, 10_000, RATE, 0.5, 60, slope=2.0)
    hertz, power = welch(data, RATE, nperseg=1000)
    band = (hertz > 3) & (hertz < 20)
    assert data.std() == pytest.approx(1, abs=0.05)
    assert np.polyfit(np.log(hertz[band]), np.log(power.mean(axis=0)[band]), 1)[0] == pytest.approx(
        -2, abs=0.1
    )


@pytest.mark.parametrize(
    ("make", "settings", "low", "high", "where"),
    [
        (background.waking, {"alpha_hertz": 9.0, "alpha_rms": 15.0}, 8.3, 9.7, {"O1", "O2"}),
        (
            epileptiform.spike_and_wave,
            {"hertz": 3.0, "length": 20.0},
            2.7,
            3.3,
            {"FP1", "FP2", "F3", "F4", "FZ"},
        ),
        (mimics.photic_driving, {"hertz": 14.0}, 13.7, 14.3, {"O1", "O2"}),
        (artifacts.muscle, {"centre": "T3"}, 12, 110, {"T3", "T4"}),
        (eyes.blinks, {}, 0, 3, {"FP1", "FP2"}),
        (mimics.mains_hum, {"hertz": 50.0}, 49.7, 50.3, set(scalp.ELECTRODES)),
    ],
)
def test_power_peaks_at_the_frequency_and_place_that_physiology_gives(make, settings, low, high, where):
    hertz, power = welch(signal(make, **settings), RATE, nperseg=1000)
    row, column = np.unravel_index(power.argmax(), power.shape)
    assert low <= hertz[column] <= high
    assert scalp.ELECTRODES[row] in where


@pytest.mark.parametrize("make", [background.suppressed, background.slow])
def test_rms_is_the_size_of_a_typical_bipolar_channel(make):
    settings = {"rhythm_rms": 0.0} if make is background.slow else {}
    channels = scalp.bipolar(signal(make, rms=3.0, **settings), PAIRS)
    assert np.median(channels.std(axis=1)) == pytest.approx(3, rel=0.2)


def test_discharges_are_surface_negative_at_their_focus_and_fall_where_they_are_said_to():
    train = epileptiform.periodic_discharges(
        np.random.default_rng(0), 20, RATE, focus="T4", hertz=1.2, size=100.0
    )
    focus = -train.data[scalp.ELECTRODES.index("T4")]
    found, _ = find_peaks(focus, height=0.5 * focus.max(), distance=100)
    np.testing.assert_allclose(found / RATE, train.peaks, atol=0.02)
    assert len(found) == pytest.approx(24, abs=2)
    assert np.ptp(scalp.bipolar(train.data, PAIRS), axis=1).max() == pytest.approx(100, rel=0.35)


def test_a_popping_electrode_has_no_field():
    assert np.flatnonzero(np.ptp(signal(mimics.popping_electrode, electrode="F3"), axis=1)).tolist() == [1]


def test_pickup_follows_a_supplied_ecg_in_any_unit_and_refuses_a_useless_one():
    ecg, _ = mimics.heart_trace(np.random.default_rng(5), 20, RATE)
    best = scalp.steepest(signal(mimics.ecg_pickup, trace=ecg / 1000 + 3, size=40.0))
    assert abs(np.corrcoef(best, ecg)[0, 1]) > 0.9
    assert np.ptp(best) == pytest.approx(40, rel=0.2)
    for useless in (ecg[:100], 0 * ecg, np.nan * ecg):
        with pytest.raises(EegasrError, match="ECG trace"):
            signal(mimics.ecg_pickup, trace=useless)


@pytest.mark.parametrize(("seconds", "ears"), [(20, False), (61, True), (300, True)])
def test_a_recording_labels_each_second_of_each_channel_once_with_all_six_kinds(seconds, ears):
    simulated = simulate_recording(seconds, seconds, ears=ears)
    assert simulated.data.shape == (len(simulated.labels), seconds * RATE)
    assert {event.label for event in simulated.events} == {"spsw", "pled", "gped", "eyem", "artf", "bckg"}
    assert {event.source for event in simulated.events} == {"simulated"}
    for channel in TCP_CHANNELS if ears else PAIRS:
        own = [event for event in simulated.events if event.channel == channel]
        assert [0, *(event.stop for event in own)] == [*(event.start for event in own), seconds]


def test_a_recordings_labels_lie_where_its_events_are():
    simulated = simulate_recording(3, 120)
    channels = dict(zip(PAIRS, scalp.bipolar(simulated.data, PAIRS, simulated.labels), strict=True))
    sizes = {}
    for event in simulated.events:
        seconds = channels[event.channel][int(event.start * RATE) : int(event.stop * RATE)].reshape(-1, RATE)
        sizes.setdefault(event.label, []).extend(np.ptp(seconds, axis=1))
    plain = np.median(sizes.pop("bckg"))
    assert all(np.median(own) > 1.5 * plain for own in sizes.values())
    assert len({side(event.channel) for event in simulated.events if event.label == "pled"}) == 1
