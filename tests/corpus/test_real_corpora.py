import csv
from collections import Counter

import numpy as np

from eegasr.corpus.directory import read_data_directory
from eegasr.corpus.examples import cut_examples
from eegasr.recording.electrodes import side
from tests.support.corpora import label_rows


def prepare(run, tmp_path, corpus, source):
    run("prepare", corpus, source, "data")
    run("validate", "data")
    return read_data_directory(tmp_path / "data", join=True)


def test_grond_puts_lateralized_labels_on_the_side_that_the_expert_named(run, tmp_path, real_data):
    data = prepare(run, tmp_path, "grond", real_data / "grond")
    assert (len(data.recordings), len(data.patients), data.sources) == (75, 73, ("inferred",))
    with (real_data / "grond" / "data" / "labels" / "segment_labels.csv").open() as table:
        named = {row["patient_id"]: row["laterality"] for row in csv.DictReader(table) if row["laterality"]}
    agrees = []
    for entry in data.recordings:
        pattern, _, name = entry.id.split("_", 2)
        events = [event for event in data.events(entry.id) if event.label != "bckg"]
        assert {event.label for event in events} == {"lpd": {"pled"}, "gpd": {"gped"}}.get(pattern, set())
        if pattern == "lpd" and name in named:
            agrees.append(Counter(side(event.channel) for event in events).most_common()[0][0] == named[name])
    assert len(agrees) == 14
    assert sum(agrees) >= 13


def test_eegmat_leaves_out_the_padding(run, tmp_path, real_data):
    data = prepare(run, tmp_path, "eegmat", real_data / "eegmat")
    assert len(data.patients) == 24
    assert Counter(row[3] for row in label_rows(data.path)) == {60: 24, 180: 7, 168: 1}


def test_eegmmidb_is_background_up_to_its_closing_zeros(run, tmp_path, real_data):
    data = prepare(run, tmp_path, "eegmmidb", real_data / "eegmmidb")
    assert Counter(row[3:] for row in label_rows(data.path)) == {(60, "bckg"): 8, (124, "bckg"): 1}


def test_the_baseline_runs_of_eegmmidb_give_the_eyes_state(run, tmp_path, real_data):
    data = prepare(run, tmp_path, "eegmmidb_eyes", real_data / "eegmmidb")
    assert Counter((row[0][-3:], row[4]) for row in label_rows(data.path)) == {
        ("R01", "open"): 4,
        ("R02", "closed"): 4,
    }


def test_sleep_edf_has_every_scored_epoch_and_an_hour_of_wake_round_them(run, tmp_path, real_data):
    data = prepare(run, tmp_path, "sleep_edf", real_data / "sleep_edf")
    examples = cut_examples(data.events("SC4001E0-PSG"), ("",), 30.0)
    assert Counter(examples.label.tolist()) == {"w": 188, "n1": 58, "n2": 250, "n3": 220, "r": 125}
    assert (examples.start[0], examples.start[-1] + 30) == (30_630 - 1800, 52_260 + 1800)
    assert data.unit == "block of time"


def test_uci_labels_keep_clear_of_each_change_of_state(run, tmp_path, real_data):
    data = prepare(run, tmp_path, "uci_eye_state", real_data / "uci_eye_state")
    lines = (real_data / "uci_eye_state" / "EEG Eye State.arff").read_text().split("@DATA")[1].split()
    closed = np.array([line.endswith("1") for line in lines])
    assert data.labels == ("closed", "open")
    for _, _, start, stop, label in label_rows(data.path):
        around = closed[max(round((start - 1.5) * 128), 0) : round((stop + 1.5) * 128)]
        assert set(around) == {label == "closed"}
