"""`--stages`, the time in bed, and the table of findings."""

import csv
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import eegasr
from eegasr.decoding import staging
from eegasr.labels.event import Event
from eegasr.labels.lights import lights_out
from eegasr.labels.sleep_stages import Stages
from eegasr.recording.electrodes import TCP_CHANNELS
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Note
from eegasr.simulate.scalp import ELECTRODES
from tests.support.label_results import with_tier, write_recording
from tests.support.signals import labelled_result

HYPNOGRAM = "onset,duration,stage\n0,30,Wake\n30,30,Stage 2\n40,5,Arousal\n60,30,REM\n"


def table(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def write(path, text=HYPNOGRAM):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def test_spikes_and_seizures_count_in_the_stage_in_which_they_begin():
    spikes = [("spsw", None, second, second + 1) for second in (10, 70, 80, 119, 170)]
    result = with_tier(labelled_result(TCP_CHANNELS, 180, spikes), [(55, 65, "seiz")], "seizure", ("seiz",))
    result.stages = Stages([Event("", 0, 60, "w"), Event("", 60, 150, "n2"), Event("", 150, 180, "?")])
    summary = result.summary()
    assert summary.to_dict()["spikes"]["by_stage"] == {
        "W": {"count": 1, "minutes": 1, "per_minute": 1},
        "N2": {"count": 3, "minutes": 1.5, "per_minute": 2},
    }
    assert [
        summary.columns[name] for name in ("spikes_per_min_in_N2", "seizures_in_W", "seizures_in_N2")
    ] == [2, 1, 0]
    assert "Seizures by stage: W 1." in str(summary) and "W 1.0 (1), N2 2.0 (3)" in str(summary)
    assert labelled_result(TCP_CHANNELS, 5).summary().spikes.by_stage is None


def test_annotate_report_and_python_take_a_hypnogram(run):
    write_recording(Path("a.edf"), 90)
    write("h.csv")
    line = "Sleep: 60 s in 90 s, efficiency 66.7%"
    assert line in run("annotate", "a.edf", "--stages", "h.csv", "-o", "a.json").stdout
    assert list(json.loads(Path("a.json").read_text())["summary"]["spikes"]["by_stage"]) == ["W", "R", "N2"]
    assert line in run("report", "a.edf", "--stages", "h.csv").stdout
    assert '"style":"hypnogram"' in Path("a.eegasr.html").read_text("utf-8")
    assert line in str(eegasr.annotate("a.edf", stages=Path("h.csv")).summary())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no such file"),
        ("onset,duration,stage\n0,30,0\n30,30,2\n", "its labels are: 0, 2"),
        ("onset,duration,stage\n900,30,N2\n", "belong together"),
    ],
)
def test_a_bad_hypnogram_is_refused_before_anything_is_written(run, text, message):
    write_recording(Path("a.edf"), 4)
    if text:
        write("h.csv", text)
    assert message in run("annotate", "a.edf", "--stages", "h.csv", status=1).stderr
    assert not Path("a.eegasr.csv").exists()


def test_a_hypnogram_is_never_overwritten(run):
    write_recording(Path("a.edf"), 4)
    write("h.csv")
    assert (
        "is an input"
        in run("annotate", "a.edf", "--stages", "h.csv", "-o", "h.csv", "--force", status=1).stderr
    )


def test_a_batch_finds_each_hypnogram_by_name_and_place_and_redoes_a_changed_one(run):
    for name in ("x/night", "y/night", "p1", "p1_b"):
        write_recording(Path(f"in/{name}.edf"), 60)
    for name in ("x/night_stages", "night", "P1-Hypnogram"):
        write(f"hyp/{name}.csv")
    command = "annotate", "in", "-o", "out", "--stages", "hyp"
    assert f"y{os.sep}night.edf: has no hypnogram" in run(*command).stderr

    def asleep():
        return {row["recording"]: row["total_sleep_s"] for row in table("out/eegasr-summary.csv")}

    assert asleep() == {"p1.edf": "30", "p1_b.edf": "", "x/night.edf": "30", "y/night.edf": ""}
    write("hyp/P1-Hypnogram.csv", "onset,duration,stage\n0,60,N3\n")
    assert "1 annotated, 3 skipped" in run(*command).stdout and asleep()["p1.edf"] == "60"
    write("hyp/p1_stages.csv")
    assert "several hypnograms" in run(*command, status=1).stderr
    assert "names a folder" in run(*command[:-1], "hyp/night.csv", status=2).stderr


def test_lights_and_the_span_bound_the_time_in_bed(run, real_data):
    files = [real_data / "field_clinic" / "lights" / name for name in ("night.edf", "stages.edf")]
    outcome = run("report", *files)
    assert "in 7 min, efficiency 64.3%" in outcome.stdout and "60 s to sleep" in outcome.stdout
    assert outcome.stderr == ""
    assert "Sleep: 3 min in 4 min 30 s" in run("report", *files, "--stop", "390").stdout
    assert "Sleep: 2 min in 2 min" in run("report", *files, "--start", "300", "--stop", "420").stdout


def test_the_recordings_own_notes_of_the_lights_count(run):
    data = np.random.default_rng(0).normal(0, 15, (len(ELECTRODES), 90 * 100))
    eegasr.write_edf("a.edf", data, 100, ELECTRODES, [Note(20, 0, "LIGHTS OUT")])
    write("h.csv")
    assert "In bed 0:00:20-0:01:30, by the lights" in run("annotate", "a.edf", "--stages", "h.csv").stdout


@pytest.mark.parametrize(
    ("marks", "span"),
    [
        ([(1, "Lights on"), (2, "LightsOff"), (4, "lights_on"), (5, "Light off"), (8, "Lights On")], (2, 8)),
        ([(2, "Lights off"), (4, "Lights on"), (5, "Lights off")], (2, 10)),
        ([(8, "Lights on")], (0, 8)),
        ([(3, "highlights on F7"), (4, "light onset"), (11, "Lights on")], None),
    ],
)
def test_the_night_runs_from_the_first_lights_off_to_the_last_lights_on(marks, span):
    assert lights_out(marks, 0, 10) == span


@pytest.mark.slow
def test_yasa_agrees_with_the_scorer_of_a_real_night_and_is_named(real_data):
    night = open_recording(real_data / "sleep_edf" / "SC4001E0-PSG.edf")
    found = staging.stages_for(night, "auto", (30_000, 53_010))
    scored = staging.stages_for(night, real_data / "sleep_edf" / "SC4001EC-Hypnogram.edf").events
    same = [
        any(one.start <= event.start < one.stop and staging.stage_of(one.label) == stage for one in scored)
        for event in found.events
        for stage in [staging.stage_of(event.label)]
    ]
    assert len(same) == 767 and np.mean(same) > 0.65 and found.by_model == "YASA on FPZ-CZ"


def test_auto_says_what_it_is_and_gives_flat_time_no_stage(run):
    data = np.random.default_rng(0).normal(0, 15, (len(ELECTRODES), 150 * 100))
    data[:, 55 * 100 : 95 * 100] = 0
    eegasr.write_edf("a.edf", data, 100, ELECTRODES)
    outcome = run("annotate", "a.edf", "--stages", "auto", "-o", "a.json")
    assert "model-labelled, by YASA on C4-T3, and unproven on abnormal EEG" in outcome.stdout
    assert "too short" in outcome.stderr
    assert sum(json.loads(Path("a.json").read_text())["summary"]["sleep"]["stage_seconds"].values()) == 120


def test_a_recording_that_cannot_be_staged_keeps_its_labels(run):
    write_recording(Path("in/short.edf"), 10)
    eegasr.write_edf("in/flat.edf", np.zeros((len(ELECTRODES), 4000)), 100, ELECTRODES)
    outcome = run("annotate", "in", "-o", "out", "--stages", "auto")
    assert "2 annotated" in outcome.stdout and outcome.stderr.count("gets no stages") == 2


def test_without_yasa_the_error_names_the_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "yasa", None)
    write_recording(Path("a.edf"), 4)
    assert "eegasr[sleep]" in run("annotate", "a.edf", "--stages", "auto", status=1).stderr


def test_the_table_of_findings_has_each_run_and_focus_also_after_resuming(run):
    for seed in (1, 2):
        simulated = eegasr.simulate_recording(seed, 120)
        eegasr.write_edf(f"in/p{seed}.edf", simulated.data, simulated.rate, simulated.labels)
        stdout = run("annotate", "in", "-o", "out").stdout
    assert "1 annotated, 1 skipped" in stdout and "eegasr-findings.csv" in stdout
    rows = table("out/eegasr-findings.csv")
    for name in ("p1.edf", "p2.edf"):
        summary = eegasr.annotate(f"in/{name}").summary()
        own = {
            kind: [row for row in rows if (row["recording"], row["kind"]) == (name, kind)]
            for kind in ("run", "focus")
        }
        assert [(float(row["start"]), row["side"]) for row in own["run"]] == [
            (r.start, r.side) for r in summary.runs
        ]
        assert [(row["electrode"], int(row["count"])) for row in own["focus"]] == [
            (focus.electrode, focus.count) for focus in summary.spikes.foci
        ]
    assert {"run", "focus"} <= {row["kind"] for row in rows}
