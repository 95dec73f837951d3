"""Tables as other tools and people write them give the right events, a warning, or a refusal."""

import sys
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from eegasr.errors import EegasrError, collected_warnings
from eegasr.labels.channels import channels_in_cell, matching_channels, on_channels
from eegasr.labels.event import Event
from eegasr.labels.formats.registry import LABEL_FORMATS, LabelFile, read_labels, write_labels
from eegasr.labels.sheet import read_event_table, spans_in_row
from eegasr.labels.sleep_stages import sleep_stage
from eegasr.recording.montage import TCP_CHANNELS, form_montage
from eegasr.recording.recording import Recording
from tests.support.vendor_files import MICROVOLTS

SPIKE = Event("", 2, 5, "spsw")
BOTH = ("F7-T3", "T3-T5")


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv"):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        with collected_warnings() as warnings:
            return read_labels(tmp_path / name).events, " ".join(warnings)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,eventType,channels,recordingDuration\n2,3,spsw,n/a,8\n",
        "Wonambi v7\nIndex,Start time,End time,Stage,Event type,Channel\n1,2.0,5.0,Wake,spsw,\n",
        "Time (s),Dur,Type,Channel type,Channel\n2,3,spsw,EEG,all\n",
        "tmin,tmax,marker_type\n2,5,spsw\n",
        "start,stop,description,type,channel\n2,5,spsw,manual,[]\n",
        "class,channel,start,stop\nspsw,.,2,+3\n",
        "class,channel,start,stop\nspsw,.,0:00:02,+0:00:03\n",
        "Onset,End,Annotation\n+2.0,+5.0,spsw\n",
        "start,stop,duration,label\n2,n/a,3,spsw\n",
        "onset,duration,description\n1970-01-01 00:00:02,3,spsw\n",
    ],
)
def test_other_tools_columns_give_the_same_event(read, text):
    assert read(text) == ([SPIKE], "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,stop,event_type,seizure_type\n2,5,a,b\n", "no column 'label'"),
        ("start,stop,channel_type\n2,5,eeg\n", "no column 'label'"),
        ("start,stop,label,channel\n2,5,spsw,#N/A\n", "spreadsheet error"),
        ("start,stop,label,channel\n2,5,spsw,#REF!\n", "spreadsheet error"),
        ("start,stop,label\n2,5,@@F7-T3\n", "no label before"),
    ],
)
def test_what_is_ambiguous_is_refused(read, text, cause):
    with pytest.raises(EegasrError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("row", "kept", "warning"),
    [
        ("n/a\t1\tartf", [], "start is n/a"),
        ("1\t1\tN/A", [], "label is n/a"),
        ("1\t0\tphotic", [], "no length"),
        ("1\t\tphotic", [], "no length"),
        ("1\tn/a\tphotic", [], "no length"),
        ("-3\t3\tartf", [], "ends before the recording"),
        ("-1.5\t2\tartf", [Event("", 0, 0.5, "artf")], "cut off at 0"),
    ],
)
def test_rows_that_are_no_span_are_cut_or_left_out_with_one_warning(read, row, kept, warning):
    events, told = read(f"onset\tduration\ttrial_type\n{row}\n{row}\n2\t3\tspsw\n", "a_events.tsv")
    assert events == [*kept, *kept, SPIKE]
    assert told.count(warning) == 1
    assert "a_events.tsv:2: " in told and "2 rows" in told


@pytest.mark.parametrize(
    ("cell", "channels"),
    [
        *(
            (cell, BOTH)
            for cell in (
                *("F7-T3 T3-T5", "F7 - T7  T7 - P7", "EEG F7-T3 EEG T3-T5", "F7-T3 (eeg), T3-T5 (left side)"),
                *("F7-T3:T3-T5", "F7-T3/T3-T5", "F7-T3 + T3-T5", "F7-T3 and T3-T5", "['F7-T3', 'T3-T5']"),
                *("F7-T3 [eeg] T3-T5 [eeg]", "F7-REF - T3-REF|T3-REF - T5-REF", "F7-Т3;Т3-Т5"),
            )
        ),
        *((cell, ("F7-T3",)) for cell in ("F7 T3", "('F7-T3',)", "EEG F7-T3", "F7-T3.")),
        *((cell, ("T3",)) for cell in ("T3", "T7/T3", "T3 (eeg)", "EEG T3-REF", "T3-A1+A2", "T3 Ref")),
        *((cell, ("",)) for cell in (".", "()", "n/a", "<NA>", "ALL")),
        ("F7 F8", ("F7", "F8")),
        ("F7 T3 T5", ("F7", "T3", "T5")),
        ("C3:M2", ("C3-M2",)),
        ("T5-01", ("T5-O1",)),
        ("EOG left (V)", ("EOG LEFT (V)",)),
        ("2:T3", ("2:T3",)),
    ],
)
def test_a_cell_names_its_channels_in_any_style(cell, channels):
    assert channels_in_cell(cell) == channels


@pytest.mark.parametrize("start", ["43892.4166898148", "0.0000231481"])
def test_a_spreadsheets_count_of_days_does_not_pass_for_seconds_in_silence(read, start):
    assert "count of days" in read(f"start,duration,label\n{start},1,x\n")[1]
    assert read(f"start,duration,label\n{start},1,x\n20.5,1,x\n")[1] == ""


def test_a_mistyped_pair_is_not_taken_for_one_electrode_in_silence(read):
    assert "'F7-TT3' is read as the one electrode F7" in read("start,stop,label,channel\n2,5,x,F7-TT3\n")[1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "Onset,Duration,Annotation\n+2,3,spsw@@F7-T3\n+2,3,SPSW @@EEG T3-T5\n"),
        ("a.txt", "# onset, duration, description\n2,3,spsw@@F7-T3@@T3-T5\n"),
        ("a.csv", "start,stop,label,channel\n2,5,spsw@@T3-T5,F7-T3\n"),
    ],
)
def test_a_label_may_carry_its_channel(read, name, text):
    assert read(text, name) == ([Event(channel, 2, 5, "spsw") for channel in BOTH], "")


def test_a_label_on_one_electrode_falls_on_the_pairs_that_hold_it_and_nothing_else_spreads():
    assert matching_channels("T7", ["F7-T3", "T3", "T3-T5"]) == [1]
    events = [Event(channel, 2, 5, "x") for channel in ("O1", "T3-F7", "F7-T5", "FZ", "")]
    with collected_warnings() as told:
        moved = on_channels(events, TCP_CHANNELS, "a.csv")
    assert [event.channel for event in moved] == ["T5-O1", "P3-O1", "F7-T3", "F7-T5", "FZ", ""]
    assert told == ["a.csv: a label on one electrode counts on the pairs that hold it: O1 on T5-O1, P3-O1."]


@pytest.mark.parametrize("format", ["csv", "tsv", "txt", "edf", "json", "mlf", "ctm", "sheet"])
def test_any_signals_name_reads_back_as_that_one_channel(tmp_path, format):
    labels = ["-", ".", "All", "TERM", "n/a", "#N/A", "a,b", "x|y", "L hip_1", "T3", "T3", "()", "1", "p@@q"]
    recording = Recording([MICROVOLTS["F7"]] * len(labels), 100, labels)
    events = [Event(name, 2, 5, "x") for name in form_montage(recording, "as-is").channels]
    path = tmp_path / f"a{LABEL_FORMATS[format].suffix}"
    write_labels(path, LabelFile(events), format)
    assert len(events) == len(labels)
    assert set(read_labels(path).events) == set(events)


@pytest.mark.parametrize(
    ("label", "encoding", "warns"),
    [
        ("спайк", "cp1251", True),
        ("острая волна (spike)", "cp1251", True),
        ("артефакт ЭКГ".lower(), "cp1251", True),
        ("pointe généralisée à gauche", "cp1252", False),
        ("größe", "cp1252", False),
    ],
)
def test_windows_code_pages_are_told_apart(read, label, encoding, warns):
    events, told = read(f"start;stop;label\n2;5;{label}\n".encode(encoding))
    assert (events[0].label, "Windows-1251" in told) == (label, warns)


@pytest.mark.parametrize(
    ("label", "encoding"), [("αιχμή", "cp1253"), ("спайк", "koi8-r"), ("fałda", "cp1250")]
)
def test_another_code_page_is_not_garbled_in_silence(read, label, encoding):
    assert "If that is garbled" in read(f"start;stop;label\n2;5;{label}\n".encode(encoding))[1]


def test_stages_have_many_names_and_a_bare_number_is_none():
    names = ["Sleep stage N2", "sleep stage 2", "N2", "NREM 2", "Stage - N2", "S2", "sleep_stage_n2"]
    assert set(map(sleep_stage, names)) == {"n2"}
    assert list(map(sleep_stage, ["Wake", "Sleep stage 4", "REM", "Sleep stage R"])) == ["w", "n3", "r", "r"]
    assert set(map(sleep_stage, ["2", "0", "5", "Sleep stage 5", "Sleep stage ?", "spindle"])) == {None}


def workbook(path, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("events")
    for row in rows:
        sheet.append(row)
    change(sheet)
    book.save(path)


HEADER = ["Start (s)", "Stop (s)", "Label", "Channel"]


def test_a_workbook_gives_its_cells_values(tmp_path, read):
    rows = [
        ["Study 7"],
        [],
        HEADER,
        [1.125, "2,5", 'a "b"\nc', "F7-T3"],
        [time(0, 1, 2, 500_000), timedelta(hours=25), 7],
    ]
    workbook(tmp_path / "a.xlsx", [*rows, [], [3, 4, "спайк"]], lambda sheet: sheet.merge_cells("D4:D5"))
    expected = [
        Event("F7-T3", 1.125, 2.5, 'a "b" c'),
        Event("F7-T3", 62.5, 90_000, "7"),
        Event("", 3, 4, "спайк"),
    ]
    assert read(None, "a.xlsx") == (expected, "")


@pytest.mark.parametrize(
    ("row", "change", "cause"),
    [
        ([2, 5, "x", "=A1"], None, "formula in D2 .* never calculated"),
        ([2, 5, "x", "#N/A"], None, "a.xlsx:2: .*spreadsheet error"),
        (
            [time(1, 30), time(1, 40), "x"],
            lambda sheet: setattr(sheet["A2"], "number_format", "h:mm"),
            "hh:mm or",
        ),
        ([2, 5, "x"], lambda sheet: sheet.parent.copy_worksheet(sheet), "several sheets"),
        ([datetime(2020, 3, 2, 10), datetime(2020, 3, 2, 11), "x"], None, "its times are dates"),
    ],
)
def test_what_a_workbook_leaves_in_doubt_is_refused(tmp_path, read, row, change, cause):
    workbook(tmp_path / "a.xlsx", [HEADER, row], change or (lambda sheet: None))
    with pytest.raises(EegasrError, match=cause):
        read(None, "a.xlsx")


def test_a_workbook_needs_the_tables_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(EegasrError, match=r"pip install 'eegasr\[tables\]'"):
        read(b"PK\x03\x04", "a.xlsx")


@pytest.mark.parametrize("row", ["2,2,x", "-1,2,x", "n/a,2,x", "2020-03-02 10:00:00,+1,x"])
def test_in_a_table_of_ours_a_row_that_is_no_span_is_a_fault(tmp_path, row):
    (tmp_path / "a.csv").write_text(f"start,stop,label\n{row}\n")
    with pytest.raises(EegasrError, match=":2: is no span"):
        spans_in_row(read_event_table(tmp_path / "a.csv").rows[0])
