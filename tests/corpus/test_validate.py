import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegasr.corpus import suggestions
from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.entries import Entry
from eegasr.corpus.validate import label_warnings
from eegasr.labels.event import Event
from eegasr.labels.roles import LabelRoles
from eegasr.simulate.scalp import ELECTRODES
from tests.support.corpora import noise_edf, typed_directory


@pytest.fixture(autouse=True)
def recordings(tmp_path):
    for name in "ab":
        noise_edf(tmp_path / f"{name}.edf")


def test_every_fault_is_listed_at_once_with_its_file_and_line(run, tmp_path):
    (tmp_path / "text.edf").write_text("not EEG")
    typed_directory(
        tmp_path / "data",
        ["a ../a.edf p1", "gone ../gone.edf p2", "text ../text.edf p3", "a ../b.edf p4"],
        [
            "a FP1-F7 0 1 spsw",
            "a FP1-F7 9 11 spsw",
            "a FP1-F7 2 3 spws",
            "a FP1-F9 2 3 spsw",
            "a _ 5 4 bckg",
            "nobody _ 0 1 bckg",
            "a _ five 6 bckg",
            "gone XYZ 0 1 blink",
        ],
    )
    outcome = run("validate", "data", status=1)
    expected = [
        ("labels.tsv:3", "past the end"),
        ("labels.tsv:4", "Did you mean 'spsw'"),
        ("labels.tsv:5", "unknown channel 'FP1-F9'"),
        ("labels.tsv:6", "not after its start"),
        ("labels.tsv:7", "'nobody' is not in recordings.tsv"),
        ("labels.tsv:8", "'five'"),
        ("labels.tsv:9", "unknown channel 'XYZ'"),
        ("recordings.tsv:3", "no such file"),
        ("recordings.tsv:4", "text.edf"),
        ("recordings.tsv:5", "also on line 2"),
    ]
    for line, (place, cause) in zip(outcome.stdout.splitlines(), expected, strict=True):
        assert line.startswith(f"data{os.sep}{place}: ")
        assert cause in line
    assert "10 faults" in outcome.stderr


def test_a_patient_in_two_splits_is_a_fault_in_any_letter_case(run, tmp_path):
    typed_directory(tmp_path / "data/train", ["a ../../a.edf P1"], ["a _ 0 1 bckg"])
    typed_directory(tmp_path / "data/eval", ["b ../../b.edf p1"], ["b _ 0 1 bckg"])
    assert (
        f"patient 'p1' is also in {Path('data/train/recordings.tsv')}:2"
        in run("validate", "data", status=1).stdout
    )
    assert "No faults" in run("validate", "data/train").stdout


@pytest.mark.parametrize("twin", ["a.edf", "copy.edf"])
def test_an_identical_recording_in_two_splits_is_a_fault(run, tmp_path, twin):
    shutil.copy(tmp_path / "a.edf", tmp_path / "copy.edf")
    typed_directory(tmp_path / "data/train", ["a ../../a.edf p1"], [])
    typed_directory(tmp_path / "data/eval", [f"c ../../{twin} p2"], [])
    assert "is identical to" in run("validate", "data", status=1).stdout


def test_a_block_of_time_in_two_splits_is_a_fault(run, tmp_path):
    for split, span in ("train", "0 6"), ("eval", "6 10"):
        typed_directory(
            tmp_path / "data" / split, ["a ../../a.edf p 5"], [f"a _ {span} bckg"], "id path patient block"
        )
    assert "'a from 5 s' is also in" in run("validate", "data", status=1).stdout


def test_what_training_leaves_out_is_a_warning_with_its_line(run, tmp_path):
    noise_edf(tmp_path / "c.edf", electrodes=[name for name in ELECTRODES if name != "O1"])
    rows = ["c _ 0 4 bckg", "c F7-T3 1 2 spsw", "c F7-T3 6 6.2 spsw", "c T5-O1 8 9 artf", "c C3-CZ 8 9 eyem"]
    warnings = run("validate", typed_directory(tmp_path / "data", ["c ../c.edf p"], rows)).stderr
    assert (
        "labels.tsv:3: in c, spsw on F7-T3 from 1 to 2 s clashes with bckg from 0 to 4 s (line 2)" in warnings
    )
    assert "labels.tsv:5: c gives no T5-O1" in warnings
    assert "labels.tsv:4" not in warnings and "labels.tsv:6" not in warnings


def test_labels_and_channels_of_ones_own_pass_once_they_are_named(run, tmp_path):
    typed_directory(tmp_path / "data", ["a ../a.edf p"], ["a Cz 0 5 Spindle"])
    (tmp_path / "own.toml").write_text('[signal]\nmontage = "as-is"\n[labels]\norder = ["spindle"]\n')
    run("validate", "data", status=1)
    run("validate", "data", "--labels", "spindle", "--montage", "as-is")
    run("validate", "data", "--config", "own.toml")


def test_a_label_in_a_gap_is_a_fault(run, tmp_path):
    content = (tmp_path / "a.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    (tmp_path / "a.edf").write_bytes(content.replace(b"+9\x14\x14\0", b"+50\x14\x14"))
    typed_directory(tmp_path / "data", ["a ../a.edf p"], ["a _ 0 9 bckg", "a _ 20 30 bckg", "a _ 50 51 bckg"])
    (fault,) = run("validate", "data", status=1).stdout.splitlines()
    assert "labels.tsv:3: in a at 20 s, the label lies in a gap" in fault


def test_thousands_of_unknown_names_get_a_few_suggestions_and_are_all_listed(run, tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(suggestions, "did_you_mean", lambda name, known: asked.append(name) or "")
    rows = [row for n in range(1000) for row in (f"a ch{n} 0 1 label{n}", f"id{n} _ 0 1 bckg")]
    data = typed_directory(tmp_path / "data", ["a ../a.edf p"], rows)
    faults = run("validate", data, "--labels", "spindle", status=1).stdout
    assert (len(faults.splitlines()), len(asked)) == (3000, 3 * suggestions.MOST_SUGGESTIONS)


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["", "A", "B"]), st.integers(0, 9), st.integers(1, 5), st.sampled_from("xyz")
        )
    )
)
def test_each_row_that_begins_inside_another_label_is_a_clash(rows):
    events = sorted(
        (Event(channel, at, at + length, label) for channel, at, length, label in rows), key=lambda e: e.start
    )
    expected = sum(
        any(
            other.stop > event.start
            and other.label != event.label
            and (other.channel == event.channel or "" in (other.channel, event.channel))
            for other in events[:place]
        )
        for place, event in enumerate(events)
    )
    data = DataDirectory.of(Path("data"), [Entry("a", Path("a.edf"), "p")], {"a": events})
    assert len(list(label_warnings(data, LabelRoles(targets=())))) == expected
