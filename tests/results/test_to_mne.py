"""Annotations land on the right samples of any Raw, by MNE's own reckoning."""

import mne
import numpy as np
import pytest

from eegasr.recording.open import open_recording
from eegasr.simulate.scalp import ELECTRODES
from tests.support.label_results import result_with_events, write_recording

ROWS = [("F7-T3", 3, 4, "spsw"), ("C3-CZ", 6, 8, "artf"), ("FP1-F7", 10, 11, "eyem")]


def raw_with_a_note(date, first_sample=0):
    data = np.random.default_rng(0).normal(0, 2e-5, (19, 4000))
    info = mne.create_info(list(ELECTRODES), 200, "eeg")
    raw = mne.io.RawArray(data, info, first_samp=first_sample, verbose="error").set_meas_date(date)
    return raw.set_annotations(mne.Annotations([6], [0], ["note"]))


def seconds_into(raw, label):
    events, _ = mne.events_from_annotations(raw, {label: 1}, verbose="error")
    return ((events[:, 0] - raw.first_samp) / raw.info["sfreq"]).tolist()


@pytest.mark.parametrize("date", [None, 1.6e9])
@pytest.mark.parametrize(("first_sample", "cropped"), [(0, 0), (0, 5), (300, 2)])
def test_events_join_those_of_the_raw_that_was_annotated(date, first_sample, cropped):
    raw = raw_with_a_note(date, first_sample).crop(cropped)
    ours = result_with_events(open_recording(raw), ROWS).to_mne()
    both = raw.annotations + ours
    assert sorted(both.description) == ["artf", "eyem", "note", "spsw"]
    for annotations in (ours, both):
        assert seconds_into(raw.copy().set_annotations(annotations), "spsw") == [3]


def test_the_events_of_a_file_fit_its_raw_also_when_that_is_cropped_or_loses_its_date(tmp_path):
    write_recording(tmp_path / "a.edf", 20, note="note")
    result = result_with_events(open_recording(tmp_path / "a.edf"), ROWS)
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error").crop(1)
    raw.set_annotations(raw.annotations + result.to_mne())
    assert (seconds_into(raw, "spsw"), seconds_into(raw, "note")) == ([2], [0])
    for date in (None, 1e9):
        raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error").set_meas_date(date)
        assert seconds_into(raw.set_annotations(result.to_mne()), "spsw") == [3]
        assert type(raw.annotations) is mne.Annotations
    assert result.to_mne().orig_time is None


@pytest.mark.parametrize(("bad", "rejected"), [(False, []), (True, [6, 7, 10])])
def test_mne_rejects_artifacts_that_are_named_bad(bad, rejected):
    raw = raw_with_a_note(1.6e9)
    raw.set_annotations(result_with_events(open_recording(raw), ROWS).to_mne(bad=bad))
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True, verbose="error")
    assert [second for second, causes in enumerate(epochs.drop_log) if causes] == rejected
