from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegasr.corpus.directory import DataDirectory, Entry, read_data_directory
from eegasr.corpus.splits import hold_out, make_folds, sample_recordings
from eegasr.errors import EegasrError
from eegasr.labels.event import Event
from tests.support.corpora import label_rows, noise_edf, typed_directory


def corpus(recordings):
    """From a (patient, label) for each recording."""
    entries = [Entry(f"r{n}", Path(f"r{n}.edf"), f"p{patient}") for n, (patient, _) in enumerate(recordings)]
    events = {f"r{n}": [Event("", 0, 1, label)] for n, (_, label) in enumerate(recordings)}
    return DataDirectory.of(Path("data"), entries, events)


def ids(data):
    return [entry.id for entry in data.recordings]


@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from("abc"))), st.integers(2, 4), st.integers(0, 9))
def test_each_recording_is_evaluated_once_and_no_patient_is_on_both_sides(recordings, folds, seed):
    data = corpus([*recordings, *((patient, "a") for patient in range(4))])
    parts = make_folds(data, folds, seed)
    assert sorted(id for _, held in parts for id in ids(held)) == sorted(ids(data))
    for train, held in parts:
        assert held.recordings
        assert not set(train.patients) & set(held.patients)
        assert sorted(ids(train) + ids(held)) == sorted(ids(data))


@given(st.integers(0, 99))
def test_a_rare_label_is_spread_over_the_folds(seed):
    data = corpus([(patient, "rare" if patient < 4 else "common") for patient in range(20)])
    assert all("rare" in held.labels and len(held.patients) == 5 for _, held in make_folds(data, 4, seed))


def test_the_seed_decides_the_split():
    data = corpus([(patient, "a") for patient in range(20)])
    first, again, other = (ids(hold_out(data, 0.25, seed)[1]) for seed in (0, 0, 1))
    assert len(first) == 5
    assert first == again != other


def test_a_label_of_one_patient_stays_in_training_and_eval_is_never_empty():
    train, held = hold_out(corpus([(0, "rare"), (1, "common"), (2, "common")]), 0.01, seed=0)
    assert (train.labels, held.labels) == (("common", "rare"), ("common",))


def test_copies_of_a_recording_under_two_patients_stay_together(tmp_path):
    original = noise_edf(tmp_path / "a.edf").read_bytes()
    (tmp_path / "b.edf").write_bytes(original[:8] + b"other name" + original[18:])
    noise_edf(tmp_path / "c.edf")
    typed_directory(tmp_path, [f"{n} {n}.edf p{n}" for n in "abc"], [f"{n} _ 0 1 bckg" for n in "abc"])
    folds = make_folds(read_data_directory(tmp_path), 2, seed=0)
    assert sorted(ids(held) for _, held in folds) == [["a", "b"], ["c"]]


def test_one_patient_cannot_be_split_but_by_time():
    with pytest.raises(EegasrError, match="column 'block'"):
        make_folds(corpus([(0, "a"), (0, "b")]), 2, seed=0)


@given(st.integers(0, 20))
def test_a_sample_has_every_label_and_new_patients_first(seed):
    data = corpus([*[(0, "common")] * 20, (1, "common"), (2, "common"), (3, "rare")])
    assert sample_recordings(data, 4, seed).patients == ("p0", "p1", "p2", "p3")


def test_split_writes_folds_of_time_that_validate_and_lose_no_label(run, tmp_path):
    noise_edf(tmp_path / "a.edf")
    data = typed_directory(tmp_path / "data", ["a ../a.edf p 2"], ["a _ 0 10 bckg"], "id path patient block")
    assert "split by block of time" in run("split", data, "folds").stdout
    held = sorted(row for fold in range(1, 6) for row in label_rows(tmp_path / f"folds/fold{fold}/eval"))
    assert held == [("a", "", start, start + 2, "bckg") for start in range(0, 10, 2)]
    run("validate", "folds")


def test_splitting_again_leaves_no_fold_of_the_earlier_split(run, tmp_path):
    typed_directory(tmp_path / "data", [f"{n} {n}.edf {n}" for n in "abc"], [f"{n} _ 0 1 x" for n in "abc"])
    run("split", "data", "folds")
    assert (tmp_path / "folds" / "fold3").is_dir()
    run("split", "data", "folds", "--folds", 2)
    assert sorted(path.name for path in (tmp_path / "folds").iterdir()) == ["fold1", "fold2", "prepared.json"]


def test_folds_never_replace_their_input(run, tmp_path):
    typed_directory(tmp_path / "data", ["a a.edf p", "b b.edf q"], ["a _ 0 1 x", "b _ 0 1 x"])
    assert "holds the input" in run("split", "data", "data", status=1).stderr
