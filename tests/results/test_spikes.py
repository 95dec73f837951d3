"""Peaks and foci of spikes whose time, place and shape are known."""

import json

import numpy as np
import pytest

from eegasr.jobs.runner import open_runner
from eegasr.quality.assess import Quality
from eegasr.recording.electrodes import canonical_channel
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Recording
from eegasr.recording.traces import Traces
from eegasr.recording.write import write_edf
from eegasr.results.findings.foci import find_foci
from eegasr.results.findings.peaks import Peak, PeakFinder
from eegasr.results.findings.spike_finding import read_peaks_with
from eegasr.simulate import scalp
from tests.support.label_results import add_spike
from tests.support.signals import labelled_result, tcp_traces


def noise(seconds, rate=250):
    return np.random.default_rng(0).normal(0, 4, (19, seconds * rate))


def spikes_of(data, seconds, rate=250, montage="tcp", **fields):
    """The findings if these seconds are labelled on every channel, which gives no hint of the place."""
    recording = Recording(data, rate, scalp.ELECTRODES)
    traces = Traces(recording, form_montage(recording, montage), 250.0)
    spans = [("spsw", None, second, second + 1) for second in seconds]
    return labelled_result(traces.channels, int(recording.duration), spans, traces=traces, **fields).summary()


@pytest.mark.parametrize(("rate", "montage"), [(128, "tcp"), (250, "as-is"), (1000, "tcp")])
@pytest.mark.parametrize(("electrode", "sign"), [("F8", -1), ("O1", -1), ("FZ", -1), ("C3", 1)])
def test_a_peak_has_its_time_electrode_size_and_shape(rate, montage, electrode, sign):
    data = noise(6, rate)
    field = add_spike(data, rate, 3.37, electrode, sign * 150)
    (peak,) = spikes_of(data, [3], rate, montage).spikes.peaks
    assert (peak.electrode, peak.polarity) == (electrode, "negative" if sign < 0 else "positive")
    assert peak.time == pytest.approx(3.37, abs=0.01)
    assert peak.amplitude == pytest.approx(150 * (1 - field.mean()), rel=0.15)
    assert peak.width == pytest.approx(0.035, abs=0.008)


def test_neighbouring_seconds_give_two_peaks_for_two_spikes_and_one_for_one():
    data = noise(20)
    for time, size in ((0.02, -150), (3.6, -200), (4.3, -90), (9.97, -150), (15.2, -150), (15.7, -150)):
        add_spike(data, 250, time, "T3", size)
    spikes = spikes_of(data, [0, 3, 4, 9, 10, 15]).spikes
    assert (spikes.count, spikes.times) == (4, (0, 3, 9, 15))
    assert [peak.time for peak in spikes.peaks] == pytest.approx(
        [0.02, 3.6, 4.3, 9.97, 15.2, 15.7], abs=0.025
    )


def test_workers_find_the_peaks_of_one_process_and_the_summary_takes_theirs(tmp_path, monkeypatch):
    monkeypatch.setattr("eegasr.results.findings.spikes.READS_PER_JOB", 1)
    data, times = noise(30), (1.3, 4.6, 13.2, 15.5, 27.8)
    for time in times:
        add_spike(data, 250, time, "T3", -150)
    write_edf(tmp_path / "a.edf", [data], 250, scalp.ELECTRODES)
    traces = tcp_traces(open_recording(tmp_path / "a.edf"))
    spans = [("spsw", None, int(time), int(time) + 1) for time in times]
    alone, shared = (labelled_result(traces.channels, 30, spans, traces=traces) for _ in range(2))
    expected = alone.summary().spikes.peaks
    with open_runner(2) as runner:
        read_peaks_with(shared, runner)
    monkeypatch.setattr(PeakFinder, "find", lambda *_: [])
    assert shared.summary().spikes.peaks == expected
    assert [peak.time for peak in expected] == pytest.approx(times, abs=0.02)


def test_two_foci_in_real_eeg_are_told_apart_with_their_averages_maps_and_trends(real_data):
    real = open_recording(real_data / "eegmat" / "Subject00_1.edf")
    names = [canonical_channel(signal.label) for signal in real.signals]
    data = real.read(0, [names.index(name) for name in scalp.ELECTRODES], 0, 60 * 500)
    # Steady spikes would be a periodic run.
    seconds = (1, 3, 9, 11, 13, 19, 21, 23, 29, 31, 33, 35, 37, 39, 41, 47, 49, 51, 57, 59)
    truth = [(second + 0.13 + 0.03 * n, "F8" if n < 13 else "T5") for n, second in enumerate(seconds)]
    for time, electrode in truth:
        add_spike(data, 500, time, electrode, -110)
    summary = spikes_of(data, [int(time) for time, _ in truth], 500)
    spikes = summary.spikes
    assert [peak.time for peak in spikes.peaks] == pytest.approx([time for time, _ in truth], abs=0.03)
    assert [peak.electrode for peak in spikes.peaks] == [electrode for _, electrode in truth]
    found = [(focus.electrode, focus.side, focus.count, focus.per_minute) for focus in spikes.foci]
    assert found == [("F8", "right", 13, 13), ("T5", "left", 7, 7)]
    assert "F8 right: 13 peaks" in str(summary) and spikes.side == "both"
    field, average = spikes.foci[1].field, spikes.average(1)
    assert (
        np.corrcoef([field[name] for name in scalp.ELECTRODES], scalp.focal_field("T5", 0.55))[0, 1] < -0.97
    )
    row, sample = np.unravel_index(average.microvolts.argmin(), average.microvolts.shape)
    assert (average.electrodes[row], average.count) == ("T5", 7)
    assert average.times[sample] == pytest.approx(0, abs=0.005)
    assert summary.trends.spikes_by_focus == [[18, 18, 18, 24, 0, 0], [0, 0, 0, 6, 18, 18]]
    values = summary.to_dict()
    assert json.loads(json.dumps(values, allow_nan=False)) == values
    assert values["spikes"]["peaks"][-1]["focus"] == 1


def test_the_known_spike_of_a_patient_is_right_temporal(real_data):
    traces = tcp_traces(open_recording(real_data / "ifcn6" / "sampleInput.edf"))
    spikes = labelled_result(traces.channels, 600, [("spsw", None, 508, 509)], traces=traces).summary().spikes
    assert spikes.peaks[0].time == pytest.approx(508.4, abs=0.05)
    assert spikes.peaks[0].electrode in ("F8", "T4") and spikes.side == "right"


def test_a_faulty_electrode_is_never_the_focus():
    data = noise(6)
    add_spike(data, 250, 3.3, "T4", -100)
    data[scalp.ELECTRODES.index("O1"), 900:910] -= 3000
    quality = np.zeros((20, 6), np.uint8)
    quality[[3, 15], 3] = Quality.CLIPPED
    assert [peak.electrode for peak in spikes_of(data, [3], quality=quality).spikes.peaks] == ["T4"]


def test_flat_signal_has_no_peak():
    assert spikes_of(np.zeros((19, 1500)), [3]).spikes.peaks == ()


def test_the_main_focus_is_that_of_all_peaks_everywhere_and_no_spike_is_read_twice(monkeypatch, tmp_path):
    reads, find = [], PeakFinder.find
    monkeypatch.setattr(PeakFinder, "find", lambda *arguments: reads.append(1) or find(*arguments))
    data, seconds = noise(260), range(0, 260, 2)
    # An even sample of 100 would hold more of the smaller focus.
    sampled = [int((place + 0.5) * 1.3) for place in range(100)]
    for number, second in enumerate(seconds):
        add_spike(data, 250, second + 0.5, "T6" if number in sampled[:55] else "F7", -150)
    summary = spikes_of(data, seconds)
    assert "F7 left: 75 peaks" in str(summary).split("T6 right: 55 peaks")[0]
    main = [summary.columns[name] for name in ("main_focus", "main_focus_side", "main_focus_share")]
    assert main == ["F7", "left", 75 / 130] and summary.spikes.foci[0].count == 75
    summary.runs.result.save(tmp_path / "a.json")
    assert len(reads) == 130


def test_the_count_stands_beside_the_models_measured_false_alarms():
    assert "By chance" not in str(spikes_of(noise(30), [3]))
    summary = spikes_of(noise(30), [3], false_spikes_per_minute=0.8)
    assert summary.to_dict()["spikes"]["expected_false"] == 0.4
    assert "By chance: the model finds about 0.4 in as much EEG" in str(summary)


def test_a_focus_on_both_sides_is_named_by_both_electrodes():
    data = noise(6)
    for electrode, size in (("FP2", -150), ("FP1", -135)):
        add_spike(data, 250, 3.4, electrode, size)
    summary = spikes_of(data, [3])
    assert "  FP1/FP2 both sides: 1 peak" in str(summary)
    assert (summary.columns["main_focus"], summary.columns["main_focus_side"]) == ("FP1/FP2", "both")


@pytest.mark.parametrize(
    ("fields", "names"),
    [
        ([{"F3": -1, "F7": -0.3}, {"F3": 1, "F7": 0.3}], ["F3 left (negative)", "F3 left (positive)"]),
        (
            [{"F3": -1, "F7": -0.8, "T3": -0.6, "FP1": -0.5}, {"F3": -1, "C3": -0.8, "CZ": -0.6, "FZ": -0.5}],
            ["F3 left (towards F7)", "F3 left (towards C3)"],
        ),
    ],
)
def test_two_foci_at_one_electrode_have_names_that_tell_them_apart(fields, names):
    """Single peaks of the second field lie at a neighbour too, as real ones do, which keeps it apart."""
    peaks = []
    for field, count in zip(fields, (9, 6), strict=True):
        for number in range(count):
            ranked = sorted(field, key=lambda name: -abs(field[name]))
            electrode = ranked[1 if field is fields[1] and number % 2 and field["F3"] < 0 else 0]
            polarity, potentials = (
                "negative" if field["F3"] < 0 else "positive",
                100 * scalp.listed_field(field),
            )
            peaks.append(Peak(len(peaks), electrode, 100, polarity, 0.04, 0, potentials - potentials.mean()))
    assert [focus.name for focus in find_foci(peaks, scalp.ELECTRODES, 60)[0]] == names
