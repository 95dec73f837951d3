"""`score` on label files with their own clock, their own names for stages, and labels on one electrode."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from eegasr.labels.event import Event
from eegasr.labels.formats.registry import LabelFile, read_labels, write_labels
from eegasr.labels.sleep_stages import sleep_stage
from eegasr.recording.montage import TCP_CHANNELS
from tests.support.corpora import label_rows, typed_directory
from tests.support.edf_files import scalp, write

PAIRS_OF_T3 = ("F7-T3", "T3-T5", "T3-C3")


def accuracy(run, *words):
    return json.loads(run("score", *words, "--json").stdout)["accuracy"]


def hypothesis(name, spiking, background=True):
    channels = [channel for channel in TCP_CHANNELS if "A" not in channel]
    labels = {channel: "spsw" if channel in spiking else "bckg" for channel in channels}
    events = [
        Event(channel, 0, 2, label) for channel, label in labels.items() if background or label != "bckg"
    ]
    write_labels(name, LabelFile(events, 2))
    return name


@pytest.mark.parametrize("background", [True, False])
def test_a_label_on_one_electrode_is_scored_on_every_pair_that_holds_it(run, tmp_path, background):
    Path("ref.csv").write_text("channel,start,stop,label\nT7,0,2,spsw\n")
    typed_directory(tmp_path / "data", ["a ../a.edf p"], ["a T7 0 2 spsw"])
    for reference in "ref.csv", "data":
        options = ("--gaps", "unknown") if reference == "ref.csv" else ()
        assert accuracy(run, reference, hypothesis("all.csv", PAIRS_OF_T3, background), *options) == 1
        one = hypothesis("one.csv", PAIRS_OF_T3[:1], background)
        assert accuracy(run, reference, one, *options) == pytest.approx(1 / 3, abs=1e-3)


def test_both_files_are_put_on_the_recordings_clock(run, tmp_path):
    write(tmp_path / "night.edf", scalp(8))
    Path("night.txt").write_text(
        "# orig_time : 2020-03-02 10:20:27\n# onset, duration, description\n5,2,spsw\n"
    )
    write_labels("later.edf", LabelFile([Event("", 1, 3, "spsw")], start=datetime(2020, 3, 2, 10, 20, 31)))
    typed_directory(tmp_path / "data", ["a ../night.edf p"], ["a _ 2 4 spsw"])
    assert accuracy(run, "night.txt", "later.edf") == accuracy(run, "data", "later.edf") == 1


def test_sleep_edfs_hypnogram_scores_as_it_is(run, real_data):
    hypnogram = real_data / "sleep_edf" / "SC4001EC-Hypnogram.edf"
    stages = [(event, sleep_stage(event.label)) for event in read_labels(hypnogram).events]
    events = [
        Event("", event.start, event.stop, stage.replace("n1", "w")) for event, stage in stages if stage
    ]
    write_labels("guess.csv", LabelFile(events, events[-1].stop))
    assert accuracy(run, hypnogram, "guess.csv", "--epoch", 30) == pytest.approx(1 - 58 / 2650, abs=1e-4)


def test_workbooks_serve_wherever_tables_do(run, tmp_path):
    def workbook(path, *rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)

    for name in "ab":
        write(tmp_path / "eeg" / f"{name}.edf", scalp(8, seed=ord(name)))
    workbook("eeg/labels.xlsx", ["File", "Start", "Stop", "Stage"], ["a.edf", 0, 4, "N2"])
    workbook("eeg/b.xlsx", ["Start", "Stop", "Stage"], [0, 4, "Sleep stage 2"])
    run("prepare", "folder", "eeg", "data", "--eval-share", 0)
    assert label_rows(tmp_path / "data") == [("a", "", 0, 4, "n2"), ("b", "", 0, 4, "sleep stage 2")]
    workbook("recordings.xlsx", ["id", "path", "patient"], ["b", "eeg/b.edf", 7])
    workbook("labels.xlsx", ["id", "start", "stop", "label"], ["b", 0, 4, "N2"])
    assert accuracy(run, ".", "eeg/b.xlsx") == 1


def test_a_channel_that_matches_nothing_is_named(run):
    Path("ref.csv").write_text("channel,start,stop,label\nleft temporal,0,2,spsw\n")
    assert "LEFT TEMPORAL in ref.csv" in run("score", "ref.csv", hypothesis("hyp.csv", ())).stderr


def test_times_in_milliseconds_are_refused_also_where_the_recording_is_not_at_hand(run, tmp_path):
    typed_directory(tmp_path / "data", ["a ../gone.edf p"], ["a _ 0 2000 spsw"])
    assert "milliseconds" in run("score", "data", hypothesis("a.csv", ()), status=1).stderr
    Path("ref.csv").write_text("start,stop,label\n0,28800000,spsw\n")
    assert "milliseconds" in run("score", "ref.csv", "ref.csv", status=1).stderr
