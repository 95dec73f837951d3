import sys

import pytest

from eegasr.corpus.directory import read_data_directory
from tests.support.corpora import label_rows, noise_edf, typed_directory

HEADER = "channel,start,stop,label\n"


@pytest.fixture
def put(tmp_path):
    """Put a recording into the folder `eeg`, or a text file if there is text."""

    def put(name, text=None):
        path = tmp_path / "eeg" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        noise_edf(path) if text is None else path.write_text(text)

    return put


@pytest.fixture
def prepared(run, tmp_path):
    def prepared(*options):
        run("prepare", "folder", "eeg", "data", *options)
        return label_rows(tmp_path / "data")

    return prepared


def test_label_files_of_any_format_are_found_beside_their_recordings(put, prepared):
    for name in "a.edf", "b.EDF", "c.edf", "d.edf", "sub-1_eeg.edf", "unlabelled.edf":
        put(name)
    put("a.csv", HEADER + "Fp1-F7,1,2,LPD\n" * 2)
    put("a.tse", "version = tse_v1.0.0\n\n0 10 bckg 1\n")
    put("b.rec", "1,2.4,3.4,1\n")
    put("c.tse", "version = tse_v1.0.0\n\n0 10 bckg 1\n")
    put("d_ch000.lab", "0 10000000 eyem\n")
    put("d_ch001.lab", "0 10000000 artf\n")
    put("sub-1_events.tsv", "onset\tduration\ttrial_type\n3\t2\tartf\n")
    put("unlabelled.txt", "Clinical history: none.\n")
    assert prepared() == [
        ("a", "FP1-F7", 1, 2, "pled"),
        ("b", "F7-T3", 2.4, 3.4, "spsw"),
        ("c", "", 0, 10, "bckg"),
        ("d", "F7-T3", 0, 1, "artf"),
        ("d", "FP1-F7", 0, 1, "eyem"),
        ("sub-1_eeg", "", 3, 5, "artf"),
    ]


def test_our_own_guesses_are_taken_only_when_asked_and_marked_as_a_models(put, prepared, run, tmp_path):
    put("a.edf")
    put("a.eegasr.csv", HEADER + ",0,1,spsw\n")
    put("a.eegasr.bipolar.edf")
    assert "no labelled recording" in run("prepare", "folder", "eeg", "data", status=1).stderr
    assert not (tmp_path / "data").exists()
    assert prepared("--guesses") == [("a", "", 0, 1, "spsw")]
    assert read_data_directory(tmp_path / "data").sources == ("model",)


def test_one_reviewed_recording_gives_a_training_directory(put, prepared, tmp_path):
    put("a.edf")
    put("a.eegasr.csv", HEADER + ",0,10,spsw\n")
    put("a.reviewed (1).csv", "channel,start,stop,label,source\nF7-T3,3,4,bckg,human\n")
    assert prepared() == [("a", "F7-T3", 3, 4, "bckg")]
    assert read_data_directory(tmp_path / "data" / "train").sources == ("human",)
    assert not (tmp_path / "data" / "eval").exists()


def test_a_review_wins_where_it_overlaps_other_labels(put, prepared):
    put("a.edf")
    put("a.csv", HEADER + ",0,10,bckg\n")
    put("a.reviewed.csv", HEADER + "F7-T3,3,4,spsw\n")
    rows = prepared()
    assert [row[2:] for row in rows if row[1] == "F7-T3"] == [(0, 3, "bckg"), (3, 4, "spsw"), (4, 10, "bckg")]
    assert ("a", "FP1-F7", 0, 10, "bckg") in rows


def test_a_review_without_its_recording_is_not_dropped_in_silence(put, run):
    put("a.edf")
    put("a.reviewed.csv", HEADER + ",3,4,spsw\n")
    put("b.v2.reviewed (2).csv", HEADER + ",3,4,spsw\n")
    warnings = run("prepare", "folder", "eeg", "data").stderr
    assert "b.v2.reviewed (2).csv: has no recording" in warnings
    assert "a.reviewed.csv" not in warnings


def test_one_sheet_gives_the_labels_and_patients_of_all_files(put, prepared, tmp_path):
    for name in "a.edf", "x/b.edf", "y/b.edf":
        put(name)
    put(
        "Labels.csv",
        "Filename;Subject;Onset;End;Label\nA;Ann;0,5;2;gpd\nx\\b.edf;ann;0;1;bckg\ny/b;Bo;0;1;bckg\n",
    )
    assert prepared() == [("a", "", 0.5, 2, "gped"), ("x_b", "", 0, 1, "bckg"), ("y_b", "", 0, 1, "bckg")]
    splits = [read_data_directory(tmp_path / "data" / split).patients for split in ("train", "eval")]
    assert sorted(splits) == [("Ann",), ("Bo",)]


def test_all_faults_of_a_sheet_come_at_once_and_nothing_is_written(put, run, tmp_path):
    for name in "first.edf", "x/b.edf", "y/b.edf":
        put(name)
    rows = ["frist.edf,p,0,1,a", "b.edf,p,0,1,a", "first,p,0,1,a", "first,q,1,2,a", "first,p,x,2,a"]
    (tmp_path / "mine.csv").write_text("\n".join(["file,patient,start,stop,label", *rows]))
    message = run("prepare", "folder", "eeg", "data", "--sheet", "mine.csv", status=1).stderr
    for fault in (
        ":2: there is no recording",
        ":3: 'b.edf' could be",
        ":5: an earlier row gives",
        ":6: start 'x'",
    ):
        assert f"mine.csv{fault}" in message
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("names", "patients"),
    [
        (["p1_rest", "p1_task", "p2_rest"], ("p1", "p2")),
        (["edf/ann/monday", "edf/ann/friday", "edf/bo/sunday"], ("ann", "bo")),
        (["aaaaaaju_s005_t000", "aaaaaaju_s007_t001", "aaaaaakb_s001_t000"], ("aaaaaaju", "aaaaaakb")),
        (["rec_1", "rec_2"], ("rec_1", "rec_2")),
    ],
)
def test_patients_are_guessed_from_names_with_a_warning(put, run, tmp_path, names, patients):
    for name in names:
        put(f"{name}.edf")
        put(f"{name}.csv", HEADER + ",0,1,bckg\n")
    assert "patients are guessed" in run("prepare", "folder", "eeg", "data").stderr
    assert read_data_directory(tmp_path / "data", join=True).patients == patients


def test_a_table_of_recordings_names_the_patients(put, run, tmp_path):
    put("a.edf")
    put("b.edf")
    put("b.csv", HEADER + ",0,1,spsw\n")
    typed_directory(tmp_path / "eeg", ["one a.edf ann", "two b.edf ann"], ["one _ 0 1 bckg"])
    assert "guessed" not in run("prepare", "folder", "eeg", "data").stderr
    assert [row[0] for row in label_rows(tmp_path / "data" / "train")] == ["one", "two"]


def test_folders_named_train_and_eval_are_the_split(put, prepared, tmp_path):
    for name in "train/a", "eval/b", "eval/c":
        put(f"{name}.edf")
        put(f"{name}.csv", HEADER + ",0,1,bckg\n")
    prepared()
    assert read_data_directory(tmp_path / "data" / "eval").patients == ("b", "c")


def test_preparing_again_leaves_no_stale_split_and_loses_no_file_of_the_users(put, prepared, run, tmp_path):
    for name in "ab":
        put(f"{name}.edf")
        put(f"{name}.csv", HEADER + ",0,1,bckg\n")
    prepared()
    notes = tmp_path / "data" / "eval" / "notes.txt"
    notes.write_text("mine")
    assert "notes.txt: would be lost" in run("prepare", "folder", "eeg", "data", status=1).stderr
    notes.rename(tmp_path / "data" / "notes.txt")
    prepared("--eval-share", 0)
    assert sorted(path.name for path in (tmp_path / "data").iterdir()) == [
        "notes.txt",
        "prepared.json",
        "train",
    ]


def test_tables_that_a_person_wrote_are_never_replaced(put, run, tmp_path):
    put("a.edf")
    put("a.csv", HEADER + ",0,1,bckg\n")
    typed_directory(tmp_path / "data" / "train", ["mine a.edf p"], [])
    run("prepare", "folder", "eeg", "data", status=1)
    assert "mine" in (tmp_path / "data" / "train" / "recordings.tsv").read_text()


def test_all_downloads_of_a_review_count_and_a_damaged_file_without_labels_does_no_harm(put, prepared):
    put("a.edf")
    put("junk.edf", "not EEG")
    put("a.csv", HEADER + "O1,0,4,artf\n")
    put("a.reviewed.csv", "# saved = 2030-01-01\n" + HEADER + "T5-O1,1,4,spsw\n")
    put("a.reviewed (1).csv", "# saved = 2030-01-02\n" + HEADER + "F7-T3,5,6,spsw\n")
    assert prepared() == [
        ("a", "F7-T3", 5, 6, "spsw"),
        ("a", "P3-O1", 0, 4, "artf"),
        ("a", "T5-O1", 0, 1, "artf"),
        ("a", "T5-O1", 1, 4, "spsw"),
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
@pytest.mark.posix
def test_a_name_that_is_not_utf_8_and_a_link_to_itself_are_listed_as_faults(put, run, tmp_path):
    put("a.edf")
    (tmp_path / "eeg/a.edf").rename(tmp_path / "eeg/b\udcff.edf")
    (tmp_path / "eeg/c.edf").symlink_to("c.edf")
    for name in "b\udcff.csv", "c.csv":
        put(name, HEADER + ",0,4,artf\n")
    refusal = run("prepare", "folder", "eeg", "data", status=1).stderr
    assert "its path is not UTF-8" in refusal and "c.edf: is a link to itself" in refusal
