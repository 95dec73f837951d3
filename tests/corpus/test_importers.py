"""Corpora that need a registration, on made-up files in their layouts."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import welch

from eegasr.corpus.directory import read_data_directory
from eegasr.corpus.importers.table import IMPORTERS
from eegasr.corpus.mock import aes, hms, plain, tuar, tuev
from tests.support.corpora import label_rows, noise_edf

SMALL_CORPORA = {
    "simulated": lambda folder: plain.write_corpus(folder, patients=2, seconds=20),
    "tuev": lambda folder: tuev.write_corpus(folder, train=3, held=2, seconds=20),
    "tuar": lambda folder: tuar.write_corpus(folder, patients=3, seconds=20),
    "hms": lambda folder: hms.write_corpus(folder, recordings=6),
    "aes": lambda folder: aes.write_corpus(folder, subjects=["Dog_1"], hours=(2, 2), seconds=2),
}
NEDC_HEADER = (
    "# version = csv_v1.0.0\n# duration = 10.00 secs\nchannel,start_time,stop_time,label,confidence\n"
)


@pytest.mark.parametrize("corpus", SMALL_CORPORA)
def test_a_simulated_corpus_imports_validates_and_never_passes_for_real(run, tmp_path, corpus):
    SMALL_CORPORA[corpus](tmp_path / "source")
    run("prepare", corpus, "source", "data")
    run("validate", "data")
    folder = tmp_path / "data" / ("Dog_1" if corpus == "aes" else "")
    data = read_data_directory(folder, join=True)
    assert data.sources == ("simulated",)
    assert set(data.labels) == (
        {"eyem", "artf", "bckg"} if corpus == "tuar" else set(IMPORTERS[corpus].labels)
    )
    assert read_data_directory(folder / "eval").recordings


def test_simulating_never_writes_over_a_real_corpus(run, tmp_path):
    noise_edf(tmp_path / "source" / "edf" / "real.edf")
    assert "not an earlier output" in run("prepare", "tuar", "source", "data", "--simulate", status=1).stderr
    assert (tmp_path / "source" / "edf" / "real.edf").exists()


def test_a_new_simulation_leaves_nothing_of_the_last(tmp_path):
    plain.write_corpus(tmp_path, patients=2, seconds=2)
    plain.write_corpus(tmp_path, patients=1, seconds=2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["SIMULATED.md", "sim001.csv", "sim001.edf"]


@pytest.mark.parametrize("corpus", sorted(set(IMPORTERS) - {"simulated"}))
def test_a_folder_without_the_corpus_gets_one_message_and_no_output(run, tmp_path, corpus):
    (tmp_path / "empty").mkdir()
    assert run("prepare", corpus, "empty", "data", status=1).stderr.startswith("error: empty: ")
    assert not (tmp_path / "data").exists()


def test_each_corpus_has_a_card():
    cards = {path.stem for path in (Path(__file__).parents[2] / "corpora").glob("*.md")}
    assert set(IMPORTERS) <= cards


def tuev_file(root, name, rows):
    path = noise_edf(root / "edf" / name)
    path.with_suffix(".rec").write_text(rows)
    return path


def test_tuev_keeps_its_own_split_its_channels_and_its_fractions_of_seconds(run, tmp_path):
    tuev_file(
        tmp_path / "v2", "train/aaaaabcd/aaaaabcd_00000001.edf", "3,2.4,3.4,1\n21,0.0,1.0,2\n3,2.4,3.4,1\n"
    )
    tuev_file(tmp_path / "v2", "eval/032/bckg_032_a_.edf", "9,1.0,2.0,3\n8,9.5,10.5,6\n")
    assert "cut off" in run("prepare", "tuev", "v2", "data").stderr
    data = tmp_path / "data"
    assert label_rows(data / "train") == [
        ("aaaaabcd_00000001", "P4-O2", 0, 1, "gped"),
        ("aaaaabcd_00000001", "T5-O1", 2.4, 3.4, "spsw"),
    ]
    assert label_rows(data / "eval") == [
        ("bckg_032_a_", "A1-T3", 9.5, 10, "bckg"),
        ("bckg_032_a_", "T3-C3", 1, 2, "pled"),
    ]
    assert read_data_directory(data / "train").sources == ("human",)
    assert "gives no A1-T3" in run("validate", data).stderr


def test_tuev_never_trains_on_a_copy_of_an_eval_recording(run, tmp_path):
    paths = [
        tuev_file(tmp_path / "v2", f"{n}.edf", "0,0,1,6\n") for n in ("eval/1/a", "train/2/b", "train/3/c")
    ]
    shutil.copy(paths[0], paths[1])
    assert "such as b, are left out" in run("prepare", "tuev", "v2", "data").stderr
    assert read_data_directory(tmp_path / "data" / "train").patients == ("3",)


def test_tuar_has_background_only_outside_artifacts_and_seizures(run, tmp_path):
    path = noise_edf(tmp_path / "v3" / "edf" / "01_tcp_ar" / "aaaaaaju_s005_t000.edf")
    rows = "FP1-F7,1,3,eyem,1\nFP1-F7,2,4,musc,1\nF7-T3,0,2,eyem_chew,1\nT3-T5,0,2,novel,1\n"
    path.with_suffix(".csv").write_text(NEDC_HEADER + rows)
    path.with_name(f"{path.stem}_seiz.csv").write_text(NEDC_HEADER + "C3-P3,6,8,fnsz,1\nC3-P3,8,10,bckg,1\n")
    assert "novel is no artifact" in run("prepare", "tuar", "v3", "data").stderr
    found = label_rows(tmp_path / "data")
    expected = {
        "FP1-F7": [(0, 1, "bckg"), (1, 2, "eyem"), (2, 4, "artf"), (4, 6, "bckg"), (8, 10, "bckg")],
        "F7-T3": [(0, 2, "artf"), (2, 6, "bckg"), (8, 10, "bckg")],
        "T3-T5": [(2, 6, "bckg"), (8, 10, "bckg")],
    }
    assert {channel: [row[2:] for row in found if row[1] == channel] for channel in expected} == expected


def test_hms_labels_only_the_voted_seconds_and_splits_by_patient(run, tmp_path):
    (tmp_path / "hms" / "train_eegs").mkdir(parents=True)
    for id in "123":
        (tmp_path / "hms" / "train_eegs" / f"{id}.parquet").write_text(id)
    rows = "1,6.0,7,LPD\n2.0,0.0,7.0,Other\n3,0.0,8,GPD\n4,0.0,9,Seizure\n"
    (tmp_path / "hms" / "train.csv").write_text(
        "eeg_id,eeg_label_offset_seconds,patient_id,expert_consensus\n" + rows
    )
    assert "lacks 1 of 4 recordings" in run("prepare", "hms", "hms", "data").stderr
    assert sorted(label_rows(tmp_path / "data" / split) for split in ("train", "eval")) == [
        [("1", "", 26, 36, "pled"), ("2", "", 20, 30, "other")],
        [("3", "", 20, 30, "gped")],
    ]


def test_aes_keeps_the_clips_of_an_hour_on_one_side(run, tmp_path):
    aes.write_corpus(tmp_path / "aes", subjects=["Patient_1"], hours=(2, 2), test_clips=2, seconds=1)
    (tmp_path / "aes" / "Patient_1" / "Patient_1_preictal_segment_0007.mat").unlink()
    assert "split by hour" in run("prepare", "aes", "aes", "data").stdout
    hours = {}
    for entry in read_data_directory(tmp_path / "data" / "Patient_1", join=True).recordings:
        hours.setdefault(entry.group, set()).add((entry.id.split("_")[2], (int(entry.id[-4:]) - 1) // 6))
    assert sorted(map(len, hours.values())) == [1, 1, 1, 1]
    test = read_data_directory(tmp_path / "data" / "Patient_1" / "test")
    assert (len(test.recordings), test.labels) == (2, ())


@pytest.mark.parametrize(("change", "low", "high"), [(0.0, 0.6, 1.6), (1.0, 10, np.inf)])
def test_the_planted_change_is_in_preictal_clips_only_if_asked(tmp_path, change, low, high):
    aes.write_corpus(tmp_path, subjects=["Dog_1"], hours=(1, 1), test_clips=0, seconds=20, change=change)

    def beta_over_its_flanks(kind):
        path = tmp_path / "Dog_1" / f"Dog_1_{kind}_segment_0001.mat"
        power = welch(loadmat(path, simplify_cells=True)[f"{kind}_segment_1"]["data"][0], nperseg=400)[1]
        return power[20:25].mean() / np.sqrt(power[10:13].mean() * power[40:48].mean())

    assert low < beta_over_its_flanks("preictal") / beta_over_its_flanks("interictal") < high
