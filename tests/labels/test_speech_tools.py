"""NIST's and HTK's tools must read what we write. Debian's sctk is the oracle for the first."""

import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from eegasr.labels.event import Event
from eegasr.labels.formats.registry import LabelFile, read_labels, write_labels
from eegasr.recording.montage import TCP_CHANNELS

AWKWARD = [
    "eyes closed",
    "eyes_closed",
    "(maybe)",
    "a/b {c}",
    "100%",
    "2 hz",
    "=1",
    "it's",
    "a\\040",
    "спайк",
    "-",
]
MODEL = "eegasr 1 model m"


def sclite(folder):
    """The counts of files, words, correct words and substitutions."""
    if not shutil.which("sctk"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Debian's sctk is not installed")
    command = ["sctk", "sclite", "-r", "ref.ctm", "ctm", "-h", "hyp.ctm", "ctm", "-o", "rsum", "stdout"]
    report = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.decode(
        errors="replace"
    )
    return [int(count) for count in re.search(r"\| Sum +\|(.*)", report)[1].replace("|", "").split()[:4]]


def test_sclite_scores_every_channel_and_every_label_as_one_word(tmp_path):
    channels = [*TCP_CHANNELS, "L HIP_1", "L HIP", ""]
    events = [Event(name, at, at + 1, label) for name in channels for at, label in enumerate(AWKWARD)]
    guesses = [replace(event, label="eyes open") if event.start == 0 else event for event in events]
    write_labels(tmp_path / "ref.ctm", LabelFile(events, name="night 1"))
    write_labels(tmp_path / "hyp.ctm", LabelFile(guesses, name="night 1", made_by=MODEL))
    assert sclite(tmp_path) == [len(channels), len(events), len(events) - len(channels), len(channels)]


@pytest.mark.parametrize("name", ["a_b.ctm", "a_b.mlf", "a_b_ch001.lab"])
def test_any_label_is_one_field_and_reads_back(tmp_path, name):
    events = [Event("F7-T3", at, at + 1, label) for at, label in enumerate(AWKWARD)]
    write_labels(tmp_path / name, LabelFile(events, name="a_b", made_by=MODEL))
    labels = read_labels(tmp_path / name)
    assert (labels.events, labels.name) == (events, "a_b")
    rows = [
        line.split() for line in (tmp_path / name).read_text("utf-8").splitlines() if line[0] not in ';#".'
    ]
    assert {len(row) for row in rows} == {6 if name.endswith("ctm") else 3}


@pytest.mark.parametrize(("made_by", "suffix"), [(MODEL, "rec"), ("", "lab")])
def test_a_recognisers_mlf_has_rec_patterns_and_a_references_has_lab(tmp_path, made_by, suffix):
    write_labels(tmp_path / "a.mlf", LabelFile([Event("F7-T3", 0, 1, "eyes closed")], made_by=made_by))
    assert (
        tmp_path / "a.mlf"
    ).read_text() == f'#!MLF!#\n"*/a_ch001.{suffix}"\n0 10000000 eyes\\040closed\n.\n'


@pytest.mark.parametrize(
    ("name", "text", "channel", "label"),
    [
        (
            "a.ctm",
            ";; made_by = eegasr 0.1.0 model m\na_T3 F7-T3 0.0000 1.0000 eyes_closed 1.0000\n",
            "F7-T3",
            "eyes_closed",
        ),
        ("a.ctm", ";; made_by = eegasr 0.1.0 model m\na_T3 1 0.0000 1.0000 x 1.0000\n", "1", "x"),
        ("a.mlf", '#!MLF!#\n"*/a_ch001.lab"\n0 10000000 \'=1\n.\n', "F7-T3", "=1"),
        ("a.ctm", "rec01_FP1-F7 1 0 1 x\n", "FP1-F7", "x"),
        ("a.ctm", "sub_01 A 0 1 x\n", "", "x"),
        ("a.lab", '0 10000000 "eyes closed" -61.5\n', "", "eyes closed"),
        ("a.lab", "0 10000000 eyes\\ closed\n", "", "eyes closed"),
    ],
)
def test_what_release_0_1_0_and_other_programs_wrote_loads(tmp_path, name, text, channel, label):
    (tmp_path / name).write_text(text)
    assert read_labels(tmp_path / name).events == [Event(channel, 0, 1, label)]
