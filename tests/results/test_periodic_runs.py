"""Independent sides, polyspikes, slow runs, and what counts in the burden."""

import numpy as np
import pytest

import eegasr
from eegasr.recording.montage import TCP_CHANNELS
from eegasr.results.findings.spans import on_side
from eegasr.simulate import scalp, waves
from tests.support.signals import RATE, labelled_result, tcp_traces

LEFT, RIGHT = ("F7-T3", "T3-T5", "T3-C3"), ("F8-T4", "T4-T6", "C4-T4")


def noise(seconds):
    return 8 * waves.noise(np.random.default_rng(0), 19, seconds * RATE, RATE, 0.5, 30.0, 1.0)


def discharges(seconds, times, focus, size=200):
    lags = waves.clock(seconds, RATE) - np.asarray(times)[:, None]
    wave = 0.4 * np.exp(-0.5 * ((lags - 0.12) / 0.06) ** 2) - np.exp(-0.5 * (lags / 0.02) ** 2)
    return size * np.outer(scalp.focal_field(focus, 0.55), wave.sum(axis=0))


def train(seconds, hertz, focus, first=0.5, size=200):
    return discharges(seconds, np.arange(first, seconds, 1 / hertz), focus, size)


def annotated(data):
    return eegasr.annotate(eegasr.Recording(data, RATE, scalp.ELECTRODES))


def labelled(data, spans):
    traces = tcp_traces(data)
    return labelled_result(traces.channels, data.shape[1] // RATE, spans, traces=traces).summary()


def test_the_clinics_independent_discharges_are_a_run_on_each_side(real_data):
    result = eegasr.annotate(real_data / "field_clinic/bipds.edf")
    runs = [(run.label, run.side, round(run.frequency, 1)) for run in result.summary().runs]
    assert runs == [("pled", "left", 1.0), ("pled", "right", 0.7)]
    assert "gped" not in {event.label for event in result.events}
    assert result.summary().periodic_minutes_per_hour == 60


@pytest.mark.parametrize(
    ("left", "right"),
    [((1.5, "F7"), (0.6, "P4")), ((1.0, "T3"), (1.0, "T4", 1.0)), ((0.8, "T3", 0.5, 90), (1.1, "T6", 0.2))],
    ids=["other rates", "in turn", "one side faint"],
)
def test_independent_sides_are_lateralized_in_the_labels_and_in_a_live_feed(left, right):
    data = noise(30) + train(30, *left) + train(30, *right)
    result = annotated(data)
    runs = {run.side: (run.label, run.frequency) for run in result.summary().runs}
    assert runs == {
        "left": ("pled", pytest.approx(left[0], rel=0.05)),
        "right": ("pled", pytest.approx(right[0], rel=0.05)),
    }
    pled = result.codes == result.labels.index("pled")
    assert all(pled[on_side(result.channels, side)].any(axis=0).mean() > 0.8 for side in ("left", "right"))
    assert not (result.codes == result.labels.index("gped")).any()
    np.testing.assert_allclose(result.probabilities.sum(axis=2), 1, atol=1e-4)

    stream, live = eegasr.Stream(RATE, scalp.ELECTRODES), np.zeros_like(pled)
    for event in [*stream.push(data), *stream.close()]:
        if event.label == "pled":
            live[result.channels.index(event.channel), round(event.start) : round(event.stop)] = True
    assert np.array_equal(live, pled) and stream.delay <= 12


@pytest.mark.parametrize(
    ("lag", "size", "label", "side"),
    [(0.0, 200, "gped", "both"), (0.03, 200, "gped", "both"), (0.0, 100, "pled", "left")],
)
def test_synchronous_sides_are_not_parted(lag, size, label, side):
    data = noise(30) + train(30, 1.0, "T3") + train(30, 1.0, "T4", 0.5 + lag, size)
    assert {(run.label, run.side) for run in annotated(data).summary().runs} == {(label, side)}


@pytest.mark.parametrize(
    ("hertz", "spikes", "gap"), [(0.75, 3, 0.08), (0.75, 2, 0.3), (0.6, 3, 0.25), (1.2, 2, 0.24)]
)
def test_a_polyspike_is_one_discharge(hertz, spikes, gap):
    onsets = np.arange(0.5, 13.5, 1 / hertz)
    data = noise(14) + discharges(14, (onsets[:, None] + gap * np.arange(spikes)).ravel(), "T3")
    (run,) = labelled(data, [("pled", LEFT, 0, 14)]).runs
    assert (run.cycles, run.frequency) == (len(onsets), pytest.approx(hertz, rel=0.08))


def test_on_real_clips_frequency_and_cycles_agree_and_generalized_discharges_are_not_parted(real_data):
    paths = sorted(real_data.glob("grond/*/raw_eeg/[lg]pd_*.mat"))
    assert len(paths) == 40
    model = eegasr.Model.load()
    for path in paths:
        runs = eegasr.annotate(path, model).summary().runs
        assert path.name.startswith("lpd") or {run.label for run in runs} == {"gped"}, path.name
        (run,) = runs.longest(1)
        # The first and the last discharge may lie up to two seconds from the run's ends.
        assert 0 <= run.stop - run.start - (run.cycles - 1) / run.frequency + 0.1 <= 4, path.name
        if path.name.startswith(("lpd_14", "lpd_22")):
            assert run.frequency == pytest.approx(0.75, abs=0.25)


def test_runs_of_too_few_cycles_count_in_no_burden_table_or_trend():
    data = noise(40) + discharges(40, [1.5, 2.5, 3.5, 4.5, 5.5, *np.arange(20.5, 30)], "T3")
    short = [("pled", LEFT, 1, 6), ("gped", None, 10, 11)]
    summary = labelled(data, short)
    assert [run.brief for run in summary.runs] == [True, True]
    assert (summary.periodic_minutes_per_hour, summary.periodic_prevalence) == (0, None)
    assert "none found, but for 2 runs of under 6 cycles." in str(summary)
    assert "too few cycles to be periodic" in str(summary)

    summary = labelled(data, [*short, ("pled", LEFT, 20, 30)])
    assert (summary.periodic_minutes_per_hour, summary.columns["periodic_runs"]) == (15, 1)
    assert "1 run, 10 s in all, 15.0 min per hour (frequent), not counting 2 runs" in str(summary)
    assert summary.trends.periodic_share == {"left": [0, 0, 1, 0]}


@pytest.mark.parametrize("hertz", [0.2, 0.25, 0.3])
@pytest.mark.parametrize(("foci", "found"), [(["T3"], ("pled", "left")), (["F3", "F4"], ("gped", "both"))])
def test_steady_slow_discharges_are_periodic(hertz, foci, found):
    summary = annotated(noise(45) + sum(train(45, hertz, focus, 1.3) for focus in foci)).summary()
    (run,) = summary.runs
    assert (run.label, run.side, run.brief) == (*found, False)
    assert run.frequency == pytest.approx(hertz, abs=0.02) and run.amplitude > 50
    assert run.cycles == pytest.approx((run.stop - run.start) * hertz, abs=1.2)
    assert summary.spikes.count <= 1 and summary.periodic_prevalence in ("abundant", "continuous")


@pytest.mark.parametrize("hertz", [0.3, 0.33, 0.36, 0.4])
def test_the_network_makes_no_run_of_five_discharges_that_is_counted_unmeasured(hertz):
    summary = annotated(noise(40) + discharges(40, 10.5 + np.arange(5) / hertz, "T3")).summary()
    assert not summary.runs.counted and all(run.stop - run.start < 15 for run in summary.runs)


def spikes_at(seconds, channels=LEFT):
    return [("spsw", channels, second, second + 1) for second in seconds]


@pytest.mark.parametrize(
    ("spans", "runs", "spikes"),
    [
        (spikes_at(range(0, 24, 4)), [("left", 0, 21, 6)], 0),
        (spikes_at(range(0, 20, 4)), [], 5),
        (spikes_at(range(0, 70, 7)), [], 10),
        (spikes_at([0, 4, 8, 12, 20, 24, 28, 32, 90]), [("left", 0, 33, 9)], 1),
        (spikes_at(range(0, 48, 8)) + spikes_at(range(4, 48, 8), RIGHT), [], 12),
        (
            spikes_at(range(0, 40, 4)) + spikes_at(range(2, 40, 5), RIGHT),
            [("left", 0, 37, 10), ("right", 2, 38, 8)],
            0,
        ),
    ],
    ids=["six", "five", "too slow", "one missed", "two foci in turn", "each side its own"],
)
def test_a_slow_run_takes_six_steady_spikes_of_one_place(spans, runs, spikes):
    summary = labelled_result(TCP_CHANNELS, 100, spans).summary()
    assert [(run.side, run.start, run.stop, run.cycles) for run in summary.runs] == runs
    assert summary.spikes.count == spikes


def test_frequent_spikes_at_random_times_are_seldom_a_run():
    seconds = np.random.default_rng(0).choice(36_000, 4800, replace=False)
    summary = labelled_result(TCP_CHANNELS, 36_000, spikes_at(seconds)).summary()
    assert sum(run.cycles for run in summary.runs) < 0.03 * len(seconds)
