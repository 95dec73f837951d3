import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegasr.errors import EegasrError
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from tests.support.edf_files import Stored, edf_bytes, header_bytes, noise, scalp, whole_signal, write


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.edf"


@pytest.mark.parametrize(
    "name",
    [
        "eegmmidb/S001/S001R01.edf",
        "eegmat/Subject00_2.edf",
        "edf/public/bdf_blank_reserved.bdf",
        "edf/public/bdfplus_half_second.bdf",
        "edf/public/one_long_record.edf",
        "edf/variants/negative_gain.edf",
    ],
)
def test_real_files_read_as_pyedflib_and_edfio_read_them(real_data, name):
    file = real_data / name
    recording = open_recording(file)
    theirs = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(file).signals
    assert [(s.label, s.rate) for s in recording.signals] == [(s.label, s.sampling_frequency) for s in theirs]
    with pyedflib.EdfReader(str(file)) as reader:
        for index, signal in enumerate(recording.signals):
            if not signal.problem:
                ours = whole_signal(recording, index).astype(float) + signal.offset
                for physical in (theirs[index].data, reader.readSignal(index)):
                    np.testing.assert_allclose(ours, physical * signal.microvolts, rtol=1e-6, atol=0.02)


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize(("records", "samples", "seconds"), [(900, 100, 1), (3, 30000, 300), (1, 90000, 900)])
def test_any_range_of_any_signals_gives_the_stored_values(path, width, records, samples, seconds):
    top = 2 ** (8 * width - 1) - 1
    rng = np.random.default_rng(1)
    signals = [
        Stored(label, rng.integers(-top, top, (records, count)), physical=(-500, 500), limits=(-top, top))
        for label, count in (("Fp1", samples), ("ECG", 2 * samples), ("F7", samples), ("T3", samples))
    ]
    recording = open_recording(write(path, signals, width=width, seconds=seconds))

    @given(st.lists(st.sampled_from([0, 2, 3]), min_size=1, max_size=4), st.integers(0, 90000), st.data())
    def check(chosen, first, data):
        count = data.draw(st.integers(0, 90000 - first))
        expected = np.array([signals[i].digital.ravel()[first : first + count] * 500 / top for i in chosen])
        block = recording.read(0, chosen, first, count)
        assert block.dtype == np.float32
        assert block.shape == expected.shape
        assert np.abs(block - expected).max(initial=0) < 1e-4

    check()
    assert [signal.rate for signal in recording.signals] == [100, 200, 100, 100]
    np.testing.assert_allclose(whole_signal(recording, 1), signals[1].digital.ravel() * 500 / top, atol=1e-4)


def test_an_offset_of_200_millivolts_costs_no_precision(path):
    signal = noise("Fp1", physical=(200000, 200010), limits=(-32768, 32767), size=5000)
    recording = open_recording(write(path, [signal]))
    exact = 200000 + (signal.digital.ravel() + 32768) * 10 / 65535
    assert np.abs(whole_signal(recording, 0).astype(float) + recording.signals[0].offset - exact).max() < 1e-5


def test_limits_are_the_levels_that_clipped_samples_read_as(path):
    signal = noise("Fp1", physical=(90, -110), limits=(-2048, 2047), unit="mV", size=2)
    signal.digital[0, :2] = signal.limits
    recording = open_recording(write(path, [signal]))
    values = whole_signal(recording, 0)
    assert recording.signals[0].limits == pytest.approx((values[1], values[0]))


def test_limits_that_the_samples_pass_are_not_clipping_levels(path):
    recording = open_recording(write(path, [noise("Fp1", physical=(0, 100), limits=(0, 100))]))
    assert recording.signals[0].limits is None


def sparse_file(path, records, samples, seconds, tail):
    """Two signals of zeros that take no disk, the second ending in `tail`."""
    with path.open("wb") as file:
        file.write(header_bytes(scalp(labels=["Fp1", "F7"]), [samples] * 2, records=records, seconds=seconds))
        file.seek(records * samples * 4 - tail.nbytes, 1)
        file.write(tail.tobytes())
    return path


@pytest.mark.parametrize(("records", "samples", "seconds"), [(1_200_000, 1000, 1), (1, 86_400_000, 86_400)])
def test_a_file_over_4_gb_or_of_one_huge_record_is_read_in_little_memory(path, records, samples, seconds):
    tail = np.arange(1500, 2000, dtype="<i2")
    sparse_file(path, records, samples, seconds, tail)
    tracemalloc.start()
    recording = open_recording(path)
    block = recording.read(0, [0, 1], records * samples - 500, 500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    path.unlink()
    assert recording.duration == records * seconds
    np.testing.assert_allclose(block, [0 * tail, tail / 10], rtol=1e-6)
    assert peak < 5e6


@pytest.mark.parametrize(
    ("stated", "warning"),
    [
        *((stated, "") for stated in ("4", "  4", "+4", "4.0", b"4\0\0\0\0\0\0\0", "-1", "", "?")),
        *(("0", "counts 0"), ("3", "counts 3"), ("5", "cut short"), ("99999999", "cut short")),
    ],
)
def test_the_records_that_the_file_holds_are_read_whatever_the_header_counts(path, stated, warning):
    recording = open_recording(write(path, scalp(), records=stated))
    assert recording.duration == 4
    assert [warning in text for text in recording.warnings] == ([True] if warning else [])


def test_a_vendors_trailer_is_not_read_as_records(path):
    path.write_bytes(edf_bytes(scalp(), stamps=range(4)) + b"trailer " * 2000)
    recording = open_recording(path)
    assert recording.duration == 4
    assert "left out" in recording.warnings[0]


def test_a_wrong_count_of_samples_is_refused_when_the_time_stamps_expose_it(path):
    content = edf_bytes(scalp(), stamps=range(4))
    path.write_bytes(content.replace(b"100     ", b"101     ", 1))
    with pytest.raises(EegasrError, match="samples per record"):
        open_recording(path)


@pytest.mark.parametrize(
    ("padding", "stated"), [(0, 5120 - 256), (0, "junk"), (0, 99999999), (512, 5120 + 512)]
)
def test_a_wrong_header_size_is_settled_by_the_size_of_the_file(path, padding, stated):
    signals = scalp()
    content = edf_bytes(signals, header_size=stated)
    path.write_bytes(content[:5120] + b" " * padding + content[5120:])
    recording = open_recording(path)
    np.testing.assert_allclose(whole_signal(recording, 0), signals[0].digital.ravel() / 10, atol=1e-4)
    assert "header size" in recording.warnings[0]


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({}, datetime(2020, 3, 2, 10, 20, 30)),
        ({"date": "02.03.85"}, datetime(1985, 3, 2, 10, 20, 30)),
        ({"date": "02.03.84"}, datetime(2084, 3, 2, 10, 20, 30)),
        ({"date": "2/3/20", "time": "1:2:3"}, datetime(2020, 3, 2, 1, 2, 3)),
        ({"date": " 2- 3-20", "time": "10:20:30"}, datetime(2020, 3, 2, 10, 20, 30)),
        ({"date": "02.03.yy", "recording": "Startdate 02-Mar-2101 X"}, datetime(2101, 3, 2, 10, 20, 30)),
        ({"recording": "Startdate 31-FEB-2020 X"}, datetime(2020, 3, 2, 10, 20, 30)),
        ({"stamps": [0.25, 1.25, 2.25, 3.25]}, datetime(2020, 3, 2, 10, 20, 30, 250000)),
        *(({"date": date}, None) for date in ("00.00.00", "42.13.20", "", "xx.xx.xx", b"\xff" * 8)),
        ({"time": "26.00.99"}, None),
    ],
)
def test_a_date_is_understood_or_unknown_and_never_blocks_a_file(path, fields, start):
    assert open_recording(write(path, scalp(), **fields)).start == start


@pytest.mark.parametrize("seconds", ["0.5", "0,5", ".5", "5e-1", "+0.50000"])
def test_every_spelling_of_a_number_gives_the_same_rate(path, seconds):
    recording = open_recording(write(path, scalp(), seconds=seconds))
    assert (recording.signals[0].rate, recording.duration) == (200, 2)


@pytest.mark.parametrize(
    "fields",
    [
        {"limits": (0, 0)},
        {"limits": (5, -5)},
        {"limits": (0, "1e12")},
        {"physical": (1, 1)},
        {"physical": ("", "nan")},
        {"physical": ("-1e300", "1e300")},
        {"unit": "%"},
        {"samples": 0},
        {"samples": 1},
    ],
)
def test_a_bad_signal_matters_only_to_the_channels_that_need_it(path, fields):
    unused = form_montage(open_recording(write(path, [noise("DC1", **fields), *scalp()])))
    assert (len(unused.channels), unused.warnings) == (20, ())
    used = form_montage(open_recording(write(path, [noise("Fp1", **fields), *scalp()[1:]])))
    assert len(used.channels) == 18
    assert "'Fp1' is left out: its" in used.warnings[0]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"version": "PK\x03\x04"}, "not an EDF or BDF"),
        ({"signal_count": 9999}, "limit is 4096"),
        ({"signal_count": 4000}, "ends inside the header"),
        ({"signal_count": 0}, "number of signals"),
        ({"signal_count": 18}, "damaged"),
        ({"seconds": 0}, "record duration"),
        ({"seconds": "-1"}, "record duration"),
        ({"seconds": "1e999999"}, "record duration"),
        ({"seconds": 7_000_000}, "limit is 90"),
    ],
)
def test_an_impossible_header_is_refused_by_file_and_cause(path, fields, cause):
    with pytest.raises(EegasrError, match=rf"x\.edf: .*{cause}"):
        open_recording(write(path, scalp(), **fields))


@pytest.mark.parametrize("name", ["x.rec", "x.dat", "x.BDF", "x"])
def test_edf_is_read_under_other_suffixes(tmp_path, name):
    assert open_recording(write(tmp_path / name, scalp())).duration == 4


def test_what_is_not_a_file_of_eeg_is_refused_by_name(path):
    for source, cause in (
        (path, "no such file"),
        (path.parent, "is a folder"),
        ([[1.0]], "eegasr.Recording"),
    ):
        with pytest.raises(EegasrError, match=cause):
            open_recording(source)
    path.touch()
    with pytest.raises(EegasrError, match="is empty"):
        open_recording(path)


def test_a_file_that_shrinks_or_vanishes_after_opening_is_an_error_and_not_zeros(path):
    recording = open_recording(write(path, scalp()))
    path.write_bytes(path.read_bytes()[:-4000])
    with pytest.raises(EegasrError, match="became shorter"):
        whole_signal(recording, 0)
    path.unlink()
    with pytest.raises(EegasrError, match="cannot be read"):
        whole_signal(recording, 0)


def test_a_recording_pickles_without_samples_or_patient_and_reads_from_any_folder_and_thread(
    path, monkeypatch
):
    signals = scalp(records=200)
    monkeypatch.chdir(write(path, signals).parent)
    pickled = pickle.dumps(open_recording(path.name))
    monkeypatch.chdir("/")
    copy = pickle.loads(pickled)
    with ThreadPoolExecutor(4) as threads:
        rows = list(threads.map(lambda index: whole_signal(copy, index), range(19)))
    np.testing.assert_allclose(rows, [signal.digital.ravel() / 10 for signal in signals], atol=1e-4)
    assert len(pickled) < 10_000
    assert b"Quill" not in pickled
