from datetime import datetime

import edfio
import numpy as np
import pytest

from eegasr.errors import EegasrError
from eegasr.recording.recording import Note
from eegasr.recording.write import write_edf

DATA = np.random.default_rng(0).normal(0, 30, (2, 1000))
LABELS = ["FP1-F7", "ECG"]


@pytest.mark.parametrize(
    ("name", "rate", "step"), [("x.edf", 250, 0.1), ("x.edf", 62.5, 0.1), ("x.bdf", 250, 4e-4)]
)
def test_another_reader_gets_the_samples_back_to_half_a_step(tmp_path, name, rate, step):
    write_edf(tmp_path / name, DATA, rate, LABELS, start=datetime(2021, 3, 5, 7), equipment="eegasr 1")
    read = (edfio.read_bdf if "bdf" in name else edfio.read_edf)(tmp_path / name)
    assert [(signal.label, signal.sampling_frequency) for signal in read.signals] == [
        (n, rate) for n in LABELS
    ]
    assert np.abs([signal.data for signal in read.signals] - DATA).max() <= step / 2 + 1e-9
    assert read.local_patient_identification == "X X X X"
    assert read.local_recording_identification == "Startdate 05-MAR-2021 X X eegasr_1"


def test_blocks_of_any_size_give_the_same_bytes_as_the_array(tmp_path):
    write_edf(tmp_path / "whole.edf", DATA[:, :990], 250, LABELS)
    write_edf(tmp_path / "blocks.edf", iter(np.split(DATA[:, :990], [7, 7, 600], axis=1)), 250, LABELS)
    assert (tmp_path / "whole.edf").read_bytes() == (tmp_path / "blocks.edf").read_bytes()


def test_the_range_widens_to_fit_an_array_and_a_given_limit_clips(tmp_path):
    write_edf(tmp_path / "x.edf", DATA * 1000, 250, LABELS)
    np.testing.assert_allclose(edfio.read_edf(tmp_path / "x.edf").signals[0].data, DATA[0] * 1000, atol=2)
    write_edf(tmp_path / "x.edf", DATA, 250, LABELS, limit=50)
    np.testing.assert_allclose(
        edfio.read_edf(tmp_path / "x.edf").signals[0].data, DATA[0].clip(-50, 50), atol=0.01
    )


def test_no_note_is_dropped_when_there_are_many_for_each_record(tmp_path):
    notes = [Note(index / 50, 1, f"spsw@@{index}") for index in range(200)]
    write_edf(tmp_path / "x.edf", iter([DATA]), 250, LABELS, notes)
    assert [Note(*note) for note in edfio.read_edf(tmp_path / "x.edf").annotations] == notes


def test_more_notes_than_fit_is_an_error_that_leaves_no_file(tmp_path):
    with pytest.raises(EegasrError, match="300 notes do not fit"):
        write_edf(tmp_path / "x.edf", DATA, 250, LABELS, [Note(0, 1, "spsw")] * 300)
    assert list(tmp_path.iterdir()) == []
