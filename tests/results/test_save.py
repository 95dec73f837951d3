import csv
import json
import tracemalloc
from datetime import datetime

import edfio
import mne
import numpy as np
import pandas as pd
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegasr.errors import EegasrError
from eegasr.labels.event import Event
from eegasr.labels.roles import LabelRoles
from eegasr.recording.open import open_recording
from eegasr.recording.write import write_edf
from eegasr.results.bipolar_copy import write_bipolar_copy
from eegasr.results.episodes import Episodes
from eegasr.results.save import FORMATS, save_result
from eegasr.simulate.recording import simulate_recording
from eegasr.version import __version__
from tests.support.label_results import result_of_codes, result_with_events, with_seizures

ROWS = [
    ("FP1-F7", 12, 13, "spsw"),
    ("F7-T3", 12, 13, "spsw"),
    ("T4-T6", 3, 9, "pled"),
    ("T6-O2", 4, 10, "pled"),
]
JOINED = [(3.0, 7.0, "pled", ("T4-T6", "T6-O2")), (12.0, 1.0, "spsw", ("FP1-F7", "F7-T3"))]
START = datetime(2021, 3, 5, 14, 30, 15)
PATIENT = b"MRN4711 F 02-MAY-1951 Haagse_Harry"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("Haagse_Harry") / "rec.edf"
    simulated = simulate_recording(0, 20, rate=200.0)
    write_edf(path, simulated.data, simulated.rate, simulated.labels, start=START)
    data = path.read_bytes()
    path.write_bytes(data[:8] + PATIENT.ljust(80) + data[88:])
    return result_with_events(open_recording(path), ROWS)


def described(annotations):
    return [(a["onset"], a["duration"], a["description"], tuple(a.get("ch_names", ()))) for a in annotations]


@given(st.integers(0, 99), st.sampled_from([0, 0.25, 9_990.5, 99_999_990]))
def test_the_fast_csv_has_the_text_that_python_would_format(tmp_path_factory, seed, offset):
    codes = np.random.default_rng(seed).integers(0, 6, (2, 30), dtype=np.uint8)
    starts = np.arange(30.0) + np.where(np.arange(30) > 2, offset, 0)
    result = result_of_codes(codes, ["FP1-F7", ""], starts=starts, seed=seed)
    path = tmp_path_factory.getbasetemp() / "fast.csv"
    result.save(path, force=True)
    assert path.read_text().splitlines()[6:] == [
        f"{e.channel or 'TERM'},{e.start:.4f},{e.stop:.4f},{e.label},{e.confidence:.4f}"
        for e in result.events
    ]


def test_writing_csv_holds_much_less_than_the_file_in_memory(tmp_path):
    result = result_of_codes(np.random.default_rng(0).integers(0, 6, (22, 20_000), dtype=np.uint8))
    tracemalloc.start()
    result.save(tmp_path / "long.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "long.csv").stat().st_size / 3
    assert pd.read_csv(tmp_path / "long.csv", comment="#").eval("stop_time - start_time").sum() == 22 * 20_000


def test_the_dataframe_and_the_csv_hold_the_same_events(result, tmp_path):
    result.save(tmp_path / "a.csv")
    frame, written = result.to_dataframe(), pd.read_csv(tmp_path / "a.csv", comment="#")
    written.columns = frame.columns
    pd.testing.assert_frame_equal(frame, written, atol=1e-4)
    assert list(frame.query("label != 'bckg'").iloc[:, :4].itertuples(index=False, name=None)) == ROWS


def test_whole_head_formats_cover_all_time_with_the_leading_label(result, tmp_path):
    result.save(tmp_path / "a.csv_bi")
    table = pd.read_csv(tmp_path / "a.csv_bi", comment="#")
    assert set(table.channel) == {"TERM"}
    assert list(zip(table.stop_time, table.label, strict=True)) == [
        (3, "bckg"),
        (10, "pled"),
        (12, "bckg"),
        (13, "spsw"),
        (20, "bckg"),
    ]


def test_bids_events_have_joined_channels_and_a_sidecar(result, tmp_path):
    result.save(tmp_path / "sub-01_events.tsv")
    table = pd.read_csv(tmp_path / "sub-01_events.tsv", sep="\t")
    sidecar = json.loads((tmp_path / "sub-01_events.json").read_text())
    channels = table.channel.str.split(sidecar["channel"]["Delimiter"]).map(tuple)
    assert list(table.columns[:2]) == ["onset", "duration"]
    assert list(zip(table.onset, table.duration, table.trial_type, channels, strict=True)) == JOINED
    assert set(sidecar["trial_type"]["Levels"]) == {"spsw", "pled"}
    assert __version__ in json.dumps(sidecar)


def test_mne_reads_the_text_annotations_with_their_channels(result, tmp_path):
    result.save(tmp_path / "a.txt")
    assert described(mne.read_annotations(tmp_path / "a.txt")) == JOINED


def test_to_mne_fits_the_original_raw_and_can_name_channels(result):
    raw = mne.io.read_raw_edf(result.traces.recording.path, verbose="error").set_annotations(result.to_mne())
    assert described(raw.annotations) == [(*row[:3], ()) for row in JOINED]
    assert raw.annotations.extras[1]["channel"] == "FP1-F7|F7-T3"
    assert described(result.to_mne(channels=True)) == JOINED


def test_three_readers_agree_on_the_edf_annotations(result, tmp_path):
    path = tmp_path / "a.edf"
    result.save(path, force=True)
    expected = [(*row[:2], f"{row[2]}@@{channel}") for row in JOINED for channel in row[3]]
    assert sorted(row[:3] for row in described(mne.read_annotations(path))) == sorted(expected)
    assert sorted(map(tuple, edfio.read_edf(path).annotations)) == sorted(expected)
    with pyedflib.EdfReader(str(path)) as reader:
        assert list(zip(*reader.readAnnotations(), strict=True)) == expected
        assert (reader.getStartdatetime(), reader.getFileDuration()) == (START, 20)


def test_thousands_of_annotations_fill_several_valid_records(tmp_path):
    codes = np.where(np.arange(8000) % 2, 0, 5).astype(np.uint8)[None]
    result_of_codes(codes, ["C3-CZ"]).save(tmp_path / "a.edf")
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as reader:
        assert reader.datarecords_in_file > 1
        assert list(reader.readAnnotations()[0]) == list(range(1, 8000, 2))


@pytest.mark.parametrize("name", ["a.tsv", "a.txt", "a.edf"])
def test_a_result_without_events_gives_a_readable_file(tmp_path, name):
    result_of_codes(np.full((22, 5), 5, dtype=np.uint8)).save(tmp_path / name)
    read = pd.read_table if name == "a.tsv" else mne.read_annotations
    assert len(read(tmp_path / name)) == 0


def test_npz_and_json_hold_the_numbers(result, tmp_path):
    result.save(tmp_path / "a.npz")
    result.save(tmp_path / "a.json")
    with np.load(tmp_path / "a.npz", allow_pickle=False) as arrays:
        for name in ("probabilities", "channels", "labels", "starts", "codes"):
            np.testing.assert_array_equal(arrays[name], getattr(result, name))
    document = json.loads((tmp_path / "a.json").read_text())
    assert [tuple(e.values())[:4] for e in document["events"] if e["label"] != "bckg"] == ROWS
    assert document["summary"]["spikes"]["count"] == 1


def test_the_bipolar_copy_has_the_unfiltered_pairs_and_bound_events(result, tmp_path):
    write_bipolar_copy(result, tmp_path / "copy.edf")
    copy = mne.io.read_raw_edf(tmp_path / "copy.edf", verbose="error")
    original = mne.io.read_raw_edf(result.traces.recording.path, verbose="error")
    assert copy.ch_names == [*result.channels, "ECG"]
    np.testing.assert_allclose(
        copy.get_data("F7-T3"), original.get_data("F7") - original.get_data("T3"), atol=1e-7
    )
    assert [(*row[:3], set(row[3])) for row in described(copy.annotations)] == [
        (*row[:3], set(row[3])) for row in JOINED
    ]
    assert b"Harry" not in (tmp_path / "copy.edf").read_bytes()


@pytest.mark.parametrize("format", FORMATS)
def test_outputs_name_the_model_where_they_can_and_never_the_patient(result, tmp_path, format):
    save_result(with_seizures(result, []), tmp_path / "out", format)
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()).replace(
        b"\0", b""
    )
    assert b"Harry" not in written and b"MRN4711" not in written
    has_room = format not in ("rec", "lab", "tuev-lab", "mlf", "sheet", "szcore")
    assert (b"toy" in written and __version__.encode() in written) == has_room


@pytest.mark.parametrize("format", ["csv", "csv_bi", "tsv", "txt", "ctm", "sheet"])
@pytest.mark.parametrize("separator", ",;\t")
def test_no_name_becomes_a_formula_in_a_spreadsheet(tmp_path, format, separator):
    codes = np.zeros((1, 2), dtype=np.uint8)
    result = result_of_codes(codes, ["=A1;+B,@C"], labels=("-1+2",), name="a,=b;=c\t=d\n=e")
    save_result(result, tmp_path / "out", format)
    rows = csv.reader((tmp_path / "out").read_text().splitlines(), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]


def test_a_dash_is_standard_output(result, capsys, tmp_path):
    result.save("-")
    result.save(tmp_path / "a.csv")
    assert capsys.readouterr().out == (tmp_path / "a.csv").read_text()


@pytest.mark.posix
def test_the_recording_is_never_overwritten(result, tmp_path):
    link = tmp_path / "link.edf"
    link.symlink_to(result.traces.recording.path)
    for write in (save_result, write_bipolar_copy):
        with pytest.raises(EegasrError, match="the recording itself"):
            write(result, link)


def test_episodes_join_overlaps_but_a_dead_electrode_swallows_nothing():
    events = [
        Event("A", 0, 600, "artf", 1.0),
        Event("B", 10, 12, "artf", 0.6),
        Event("C", 11, 13, "artf", 0.7),
        Event("A", 700, 800, "pled", 0.5),
        Event("B", 710, 711, "pled", 0.4),
        Event("B", 800, 801, "pled", 0.9),
        Event("B", 20, 700, "bckg"),
    ]
    found = [(e.label, e.start, e.stop, len(e.parts)) for e in Episodes.of_events(events, LabelRoles())]
    assert found == [("pled", 800, 801, 1), ("pled", 700, 800, 2), ("artf", 0, 600, 1), ("artf", 10, 13, 2)]


def test_the_bipolar_copy_keeps_true_times_across_a_gap(real_data, tmp_path):
    recording = open_recording(real_data / "edf" / "variants" / "gap_100s.edf")
    write_bipolar_copy(result_with_events(recording, [("F7-T3", 112, 113, "spsw")]), tmp_path / "copy.edf")
    copy = edfio.read_edf(tmp_path / "copy.edf")
    assert list(map(tuple, copy.annotations)) == [(10, 100, "not recorded"), (112, 1, "spsw@@F7-T3")]
    seconds_with_signal = copy.get_signal("F7-T3").data.reshape(120, -1).std(axis=1) > 0.1
    assert np.flatnonzero(seconds_with_signal).tolist() == [*range(10), *range(110, 120)]
