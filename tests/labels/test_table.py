import codecs
import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegasr.errors import EegasrError
from eegasr.labels.table import canonical_label, read_table, write_table
from eegasr.labels.text import collecting

CLEAN = "id,start,label\nMüller,12.5,spsw\nb,3725,bckg\n"
EXPECTED = [("Müller", 12.5, "spsw"), ("b", 3725.0, "bckg")]
SAME_TABLE = {
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": CLEAN.replace("12.5", '"12,5"'),
    "aligned with spaces": "id      start  label\nMüller  12.5   spsw\nb       3725   bckg\n",
    "padded cells": CLEAN.replace(",", " , "),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "capitals and units in the header": CLEAN.replace("id,start,label", "ID,Start (s),LABEL"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Study 7: id start label of each event,,\nsep=,\n\n" + CLEAN,
    "hh:mm:ss": CLEAN.replace("12.5", "00:00:12.5").replace("3725", "1:02:05"),
    "grouped thousands": CLEAN.replace("3725", '"3,725.0"'),
    "grouped as the decimals prove": CLEAN.replace("3725", '"3,725"'),
    "German thousands": "id;start;label\nMüller;12,5;spsw\nb;3.725;bckg\n",
    "header again": CLEAN.replace("\nb", "\nid,start,label\nb"),
    "comment": CLEAN.replace("\nb", "\n# checked, twice\nb"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "notes over two lines": 'label,id,start,note\nspsw,Müller,12.5,"a\nb"\nbckg,b,3725\n',
}


@pytest.fixture
def table_of(tmp_path):
    def table_of(content, **options):
        path = tmp_path / "typed.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, ("id", "start", "label"), ("channel",), **options)

    return table_of


def values(table):
    return [(row.text("id"), row.seconds("start"), row.text("label")) for row in table]


@pytest.mark.parametrize("habit", SAME_TABLE)
def test_a_typed_table_gives_the_clean_tables_values(table_of, habit):
    assert values(table_of(SAME_TABLE[habit])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,1,spsw\n", "has no header"),
        ("id,start (ms),label\na,1,x\n", ":1: the header has no column 'start'"),
        ("id,start,start,label\n", "'start' is there twice"),
        ("id,start,label,chanel\n", "misspelt 'channel'"),
        ("id,start,label\n\na,12,5,spsw\n", ":3: has more cells"),
        ('id,start,label\n"a,1,x\nb,2,y\n', ":2: a quote"),
        ("id;start;label\na;1,250;x\n", ":2: start '1,250' can be read in two ways"),
        ("id;start;label\na;1.250;x\n", "two ways"),
        ("id,start,label\na,1:30,x\n", "could be hh:mm or mm:ss"),
        ("id,start,label\na,0:61:00,x\n", "more than 59"),
        ("id,start,label\na,12:00:05 AM,x\n", "is not a time from the start"),
        ("id,start,label\na,nan,x\n", "is not a number"),
        ("id,start,label\na,1e999,x\n", "too large"),
        ("id,start,label\na,1,#N/A\n", "spreadsheet error"),
        ('id,start,label\na,1,"x\nb,2,y"\n', "stray quote"),
        ("id,start,label\na,1\n", "'label' is empty"),
        (b"PK\x03\x04rest", "Save the sheet as CSV"),
        (b"id,start\x00\x00\x01", "not a text file"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(table_of, content, message):
    with pytest.raises(EegasrError, match=message):
        values(table_of(content))


def test_all_faults_can_be_listed_at_once_with_their_lines(table_of):
    faults = []
    table = table_of("Title\nid,start,label\na,1,x,y\n\nb,soon,x\nc,3,x\n", faults=faults)
    good = []
    for row in table:
        with collecting(faults):
            good.append((row.line, row.seconds("start")))
    assert good == [(6, 3.0)]
    assert [fault.split(": ")[0][-11:] for fault in faults] == ["typed.csv:3", "typed.csv:5"]


def test_an_id_that_begins_with_a_hash_is_no_comment(table_of):
    assert values(table_of("id,start,label\n#12,1,x\n")) == [("#12", 1.0, "x")]


def test_acns_names_and_capitals_give_the_corpus_labels():
    assert list(map(canonical_label, [" LPD", "GPDs", "SpSw.", "Ｎ2"])) == ["pled", "gped", "spsw", "n2"]


cell_texts = st.text("=+-@'\"#,;\t ab1", min_size=1, max_size=6).filter(lambda text: text == text.strip())


@given(st.lists(st.tuples(cell_texts, st.integers(0, 10**10)), max_size=5), st.sampled_from([".csv", ".tsv"]))
def test_written_tables_read_back_and_hold_no_formula(tmp_path_factory, rows, suffix):
    path = tmp_path_factory.getbasetemp() / f"written{suffix}"
    rows = [(text, number / 1000) for text, number in rows]
    write_table(path, ("id", "start"), rows)
    assert [(row["id"], row.seconds("start")) for row in read_table(path, ("id", "start"))] == rows
    cells = csv.reader(path.read_text().splitlines(), delimiter="," if suffix == ".csv" else "\t")
    assert not any(cell.startswith(tuple("=+-@")) for row in cells for cell in row)
