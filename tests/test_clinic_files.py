"""The rows of `field_clinic/expected.tsv` that are about reading recordings and labels."""

import json
import shutil

import pytest

from eegasr.corpus.directory import read_data_directory
from eegasr.labels.formats.registry import read_labels


@pytest.fixture
def clinic(real_data):
    return real_data / "field_clinic"


@pytest.mark.parametrize(
    ("name", "stretches"),
    [
        ("nk_two_blocks", [(0, 5), (5, 10)]),
        ("nk_pause", [(0, 6), (120, 124)]),
        ("nk_capital_cz", [(0, 10)]),
    ],
)
def test_nihon_kohdens_blocks_pauses_and_names(run, clinic, name, stretches):
    assert "warning" not in run("annotate", clinic / f"{name}.EEG", "-o", "out.csv").stderr
    events = [event for event in read_labels("out.csv").events if event.channel]
    assert len({event.channel for event in events}) == 20
    labelled = {second for event in events for second in range(round(event.start), round(event.stop))}
    assert labelled == {second for stretch in stretches for second in range(*stretch)}
    facts = json.loads(run("info", clinic / f"{name}.EEG", "--json").stdout)
    assert [(one["start"], one["stop"]) for one in facts["stretches"]] == stretches


def test_a_note_beyond_a_split_exports_end_is_not_scored(run, clinic):
    outcome = run("score", clinic / "part2.edf", clinic / "part2_hyp.csv", "--json")
    figures = json.loads(outcome.stdout)
    assert (figures["sensitivity"], figures["accuracy"]) == (1, 1)
    assert "ends at 10 s" in outcome.stderr and "hypothesis is shorter" not in outcome.output


@pytest.mark.parametrize(("comment", "span"), [("", (1, 4)), ("# times = time of day\n", (5, 8))])
def test_times_just_after_midnight_get_a_warning_until_the_table_says_which(
    run, clinic, tmp_path, comment, span
):
    (folder := tmp_path / "midnight").mkdir()
    shutil.copy(clinic / "midnight" / "night.edf", folder)
    (folder / "night.csv").write_text(comment + (clinic / "midnight" / "night.csv").read_text())
    told = run("prepare", "folder", folder, "out", "--eval-share", 0).stderr
    assert ("times of day" in told) == (not comment)
    events = read_data_directory(tmp_path / "out" / "train").events("night")
    assert [(event.start, event.stop) for event in events if event.label == "spsw"] == [span]
