"""Corpora of seizures, on made-up files with the oddities of the real ones. epilepsy2bids is the oracle."""

import os
from datetime import datetime

import numpy as np
import pytest
from epilepsy2bids.annotations import Annotations, EventType
from epilepsy2bids.load_annotations import chbmit, siena

from eegasr.corpus.directory import read_data_directory
from eegasr.labels.seizures import is_seizure
from eegasr.recording.write import write_edf
from tests.support.corpora import label_rows, noise_edf

CHB_SUMMARIES = {
    "chb01": "Data Sampling Rate: 256 Hz\n*****\n\nChannel 1: FP1-F7\n\n"
    "File Name: chb01_01.edf\nFile Start Time: 23:42:54\nFile End Time: 24:42:54\n"
    "Number of Seizures in File: 0\n\nChannels changed:\n*****\nChannel 1: -\n\n"
    "File Name: chb01_02+.edf\nFile Start Time: 1:43:04\nFile End Time: 2:43:04\n"
    "Number of Seizures in File: 1\nSeizure Start Time: 5 seconds\nSeizure End Time:  12 seconds\n",
    "chb17": "File Name: chb17a_03.edf\nNumber of Seizures in File: 2\nSeizure 1 Start Time:  0 seconds\n"
    "Seizure 1 End Time: 4 seconds\nSeizure 2 Start Time: 10 seconds\nSeizure 1 End Time: 20 seconds\n",
    "chb21": "File Name: chb21_01.edf\nNumber of Seizures in File: 0\n",
    "chb24": "File Name: chb24_01.edf\nSeizure Start Time: 8 seconds\nSeizure End Time: 9 seconds\n",
}
CHB_FILES = ("chb01_01", "chb01_02+", "chb17a_03", "chb21_01", "chb24_01", "chb24_02")


def seizures_by_id(folder):
    found = {}
    for id, _, start, stop, label in label_rows(folder):
        found.setdefault(id, []).extend([(start, stop)] if label == "seiz" else [])
    return found


def test_chbmit_has_the_summaries_seizures_and_background_in_all_other_time(run, tmp_path):
    paths = [noise_edf(tmp_path / "chb" / name[:5] / f"{name}.edf", 20) for name in CHB_FILES]
    for case, text in CHB_SUMMARIES.items():
        (tmp_path / "chb" / case / f"{case}-summary.txt").write_text(text, newline="\r\n")
    noise_edf(tmp_path / "chb/chb01/chb01_09.edf")
    assert "does not list chb01_09.edf" in run("prepare", "chbmit", "chb", "data").stderr
    run("validate", "data")
    expected = {path.stem: chbmit.loadAnnotationsFromEdf(str(path)).getEvents() for path in paths}
    assert seizures_by_id(tmp_path / "data") == expected and expected["chb17a_03"] == [(0, 4), (10, 20)]
    rows = [row[2:] for row in label_rows(tmp_path / "data") if row[0] in ("chb01_02+", "chb24_02")]
    assert rows == [(0, 5, "bckg"), (5, 12, "seiz"), (12, 20, "bckg"), (0, 20, "bckg")]
    assert set(read_data_directory(tmp_path / "data", join=True).patients) == {"chb01", "chb17", "chb24"}

    (tmp_path / "chb/chb21/chb21-summary.txt").unlink()
    (tmp_path / "chb/chb24/chb24-summary.txt").write_text(CHB_SUMMARIES["chb24"].rsplit("Seizure", 1)[0])
    faults = run("prepare", "chbmit", "chb", "data", status=1).stderr
    assert "has no chb21-summary.txt" in faults and "chb24_01 lacks its start or end" in faults


def entry(name, start, *seizures):
    times = "".join(f"Seizure start time: {begin}\nSeizure end time: {end}\n" for begin, end in seizures)
    return f"File name: {name}\nRegistration start time:{start}\nRegistration end time:  03.00.00\n{times}\n"


# The file, its true start, its entry in the list, its seizures, and whether epilepsy2bids reads the same.
SIENA = [
    ("PN00-3", "18:28:00", entry("PN00-3.edf", " 18.28.00", ("18.28.29", "19.29.29")), [(29, 89)], True),
    (
        "PN01-1",
        "23:59:00",
        "File name: PN01.edf\nRegistration start time: 23:59:00\nRegistration end time: 00:01:00\n\n"
        "Seizure n 1\nStart time: 23:59:50\nEnd time: 00:00:10\n\n"
        "Seizure n 2\nStart time: 00:00:30\nEnd time: 00:00:40\n",
        [(50, 70), (90, 100)],
        True,
    ),
    ("PN06-2", "09:00:00", entry("PNO6-2.edf", " 09.00.00", ("09:00.10", "09.00.20")), [(10, 20)], True),
    (
        "PN10-7.8.9",
        "16:49:25",
        entry("PN10-7.8.9.edf", "1 6.49.25", ("16.49.30", "16.49.45 opure 16.49.40"))
        + entry(
            "PN10-7.8.9.edf", "16.49.25", ("16.50.00 (CLINICAL ONSET); 16.50.06 (ELECTRIC ONSET)", "16.50.25")
        ),
        [(5, 20), (41, 60)],
        False,
    ),
    ("PN11-1", "11:00:00", entry("PN11-.edf", " 11.00.00", ("11.00.01", "11.00.09")), [(1, 9)], True),
    ("PN14-3", "19:17:45", entry("PN14-3.edf", " 16.17.45", ("19.18.00", "19.18.30")), [(15, 45)], False),
]


@pytest.mark.parametrize(("name", "start", "text", "seizures", "as_oracle"), SIENA, ids=[s[0] for s in SIENA])
def test_siena_is_read_despite_its_typing_errors(run, tmp_path, name, start, text, seizures, as_oracle):
    path = tmp_path / "siena" / name[:4] / f"{name}.edf"
    noise = np.random.default_rng(0).normal(0, 20, (2, 12000))
    write_edf(path, noise, 100, ["EEG F7", "EEG T3"], start=datetime.fromisoformat(f"2016-01-01 {start}"))
    path.with_name(f"Seizures-list-{name[:4]}.txt").write_text(f"{name[:4]}\n\nChannel 5: 1\n\n{text}")
    warnings = run("prepare", "siena", "siena", "data", "--eval-share", "0").stderr
    assert seizures_by_id(tmp_path / "data/train") == {name: seizures}
    assert ("mistyped hour" in warnings) == (name == "PN00-3")
    # The oracle takes times as of 1900, which Windows refuses.
    assert not as_oracle or os.name != "posix" or siena._loadSeizures(str(path)) == seizures


def test_tusz_keeps_its_three_splits(run, tmp_path):
    header = (
        "# version = csv_v1.0.0\n# duration = 10.00 secs\n#\nchannel,start_time,stop_time,label,confidence\n"
    )
    rows = {"train": "TERM,0,0,seiz,1\nTERM,2.5,6,seiz,1\n", "dev": "TERM,0,10,bckg,1\n", "eval": ""}
    for split, text in rows.items():
        path = noise_edf(tmp_path / f"tusz/edf/{split}/a{split}/s001_2015/01_tcp_ar/a{split}_s001_t000.edf")
        path.with_suffix(".csv_bi").write_text(header + text)
    run("prepare", "tusz", "tusz", "data")
    run("validate", "data")
    assert {split: [row[2:] for row in label_rows(tmp_path / "data" / split)] for split in rows} == {
        "train": [(0, 2.5, "bckg"), (2.5, 6, "seiz"), (6, 10, "bckg")],
        "dev": [(0, 10, "bckg")],
        "eval": [(0, 10, "bckg")],
    }


@pytest.mark.parametrize("corpus", ["szcore", "folder"])
def test_a_kind_of_seizure_in_an_szcore_folder_is_a_seizure(run, tmp_path, corpus):
    for number, events in enumerate(([(2, 6)], [])):
        path = noise_edf(tmp_path / f"bids/sub-01/ses-0{number}/eeg/sub-01_ses-0{number}_task-x_eeg.edf")
        table = Annotations.loadEvents(events, 10)
        if events:
            table.events[0] |= {"eventType": EventType.sz_foc_ia, "channels": ["T3", "T5"]}
        table.saveTsv(str(path).replace("_eeg.edf", "_events.tsv"))
    run("prepare", corpus, "bids", "data")
    data = read_data_directory(tmp_path / "data/train")
    events = [event for entry in data.recordings for event in data.events(entry.id)]
    assert {(e.start, e.stop, e.variant) for e in events if e.label == "seiz"} == {(2, 6, "sz_foc_ia")}
    assert list(data.patients) == ["sub-01"]
    if corpus == "szcore":
        assert sum(event.stop - event.start for event in events) == 20 and not any(e.channel for e in events)


def test_every_kind_of_szcore_is_a_seizure_and_like_words_are_not():
    assert [kind.value for kind in EventType if not is_seizure(kind.value.lower())] == ["bckg"]
    assert not any(map(is_seizure, ("no_seiz", "non-seizure", "nesz", "sz_free", "seizure onset", "size")))
