"""`eegasr annotate` on one recording: where the outputs go, and what they may replace."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import eegasr
from tests.support.archives import archive, contents, tone_model
from tests.support.edf_files import Stored, scalp, write


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    tone_model(folder := tmp_path_factory.mktemp("corpus"))
    return folder / "model"


@pytest.fixture
def annotate(run, model, tmp_path):
    archive(tmp_path, ["in/rec.edf"])
    return lambda *words, status=0: run("annotate", *words, "--model", model, status=status)


def written():
    return [name for name in contents(Path()) if not name.startswith("in/")]


def test_the_default_output_lies_in_the_current_folder(annotate):
    outcome = annotate("in/rec.edf")
    assert written() == ["rec.eegasr.csv"]
    assert "\nFP1-F7,0.0000," in Path("rec.eegasr.csv").read_text()
    assert outcome.stdout.endswith("Wrote rec.eegasr.csv\n")
    assert outcome.stderr == ""


@pytest.mark.parametrize(
    ("words", "names"),
    [
        (["-o", "new/a.json"], ["new/a.json"]),
        (["-o", "new/"], ["new/rec.eegasr.csv"]),
        (["-o", ".", "--format", "TSV"], ["rec.eegasr.json", "rec.eegasr.tsv"]),
        (["-o", "a.out", "--format", "csv", "--report"], ["a.html", "a.out"]),
        (["-o", "-", "--report", "--bipolar-copy"], ["rec.eegasr.bipolar.edf", "rec.eegasr.html"]),
    ],
)
def test_outputs_are_named_by_the_options(annotate, words, names):
    annotate("in/rec.edf", *words)
    assert written() == names


def test_standard_output_carries_the_labels_and_nothing_else(annotate):
    printed = annotate("in/rec.edf", "-o", "-")
    assert written() == []
    annotate("in/rec.edf")
    assert printed.stdout == Path("rec.eegasr.csv").read_text()
    assert "rec" in printed.stderr


@pytest.mark.parametrize("existing", ["a.tsv", "a.json", "a.html"])
def test_a_file_that_is_not_ours_is_replaced_only_by_force(annotate, existing):
    Path(existing).write_text("mine")
    assert "--force" in annotate("in/rec.edf", "-o", "a.tsv", "--report", status=1).stderr
    assert (written(), Path(existing).read_text()) == ([existing], "mine")
    annotate("in/rec.edf", "-o", "a.tsv", "--report", "--force")
    assert Path(existing).read_bytes() != b"mine"


@pytest.mark.parametrize("output", ["in/../in/rec.edf", "soft.edf", "hard.eegasr.edf", "montage.txt"])
@pytest.mark.posix
def test_no_input_is_overwritten_under_any_name_even_by_force(annotate, output):
    Path("soft.edf").symlink_to("in/rec.edf")
    Path("hard.eegasr.edf").hardlink_to("in/rec.edf")
    Path("montage.txt").write_text("montage = 0, X: Fp1 -- F7")
    before = contents(Path())
    outcome = annotate("in/rec.edf", "-o", output, "--montage", "montage.txt", "--force", status=1)
    assert "is an input" in outcome.stderr
    assert contents(Path()) == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["in/gone.edf"], "in/gone.edf: no such file"),
        (["in/rec.edf", "-o", "a.xlsx"], "names no format"),
        (["in/rec.edf", "-o", "in/rec.edf/a.csv"], "is not a folder"),
        (["in/rec.edf", "-o", "in/pipe.csv", "--force"], "not a plain file"),
        (["in/pipe.csv"], "is a pipe"),
        (["in/rec.edf", "--montage", "banana"], "A montage is an NEDC montage file"),
    ],
)
@pytest.mark.posix
def test_a_mistake_gets_one_message_and_leaves_no_output(annotate, words, cause):
    os.mkfifo("in/pipe.csv")
    outcome = annotate(*words, status=1)
    assert cause in outcome.stderr
    assert (outcome.stderr.count("\n"), outcome.stdout, written()) == (1, "", [])


def test_unit_and_montage_reach_the_reader(annotate):
    write(Path("in/depth.edf"), scalp(labels=["LH1", "LH2"], unit=""))
    assert "--montage" in annotate("in/depth.edf", status=1).stderr
    assert "--unit" in annotate("in/depth.edf", "--montage", "as-is").stderr
    outcome = annotate("in/depth.edf", "--montage", "as-is", "--unit", "uV", "-o", "a.json")
    assert (json.loads(Path("a.json").read_text())["channels"], outcome.stderr) == (["LH1", "LH2"], "")


@pytest.mark.posix
def test_two_cores_give_the_bytes_of_one_on_a_long_file(annotate):
    write(Path("in/long.edf"), scalp(9000, labels=["Fp1", "F7", "T3"]))
    alone = annotate("in/long.edf", "-o", "-").stdout
    import resource

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert annotate("in/long.edf", "-o", "-", "--jobs", "2").stdout == alone
    assert resource.getrusage(resource.RUSAGE_CHILDREN) != before, "no worker took part"


def test_a_pair_of_electrodes_at_different_rates_is_read_as_at_one_rate(annotate, model):
    def wave(label, hertz, samples):
        time = np.arange(8 * samples).reshape(8, samples) / samples
        return Stored(label, (500 * np.sin(2 * np.pi * hertz * time)).round())

    Path("in/pair.txt").write_text("montage = 0, X: Fp1 -- F7")
    write(Path("in/mixed.edf"), [wave("Fp1", 4, 512), wave("F7", 11, 200)])
    traces = eegasr.annotate("in/mixed.edf", model, montage="in/pair.txt").traces
    expected = (wave("Fp1", 4, 250).digital - wave("F7", 11, 250).digital).ravel() / 10
    np.testing.assert_allclose(traces.between(2, 6)[0], expected[500:-500], atol=1)
