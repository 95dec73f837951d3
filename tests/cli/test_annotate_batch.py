"""`eegasr annotate` on many recordings: the tree, failures, resuming and interruptions."""

import csv
import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

from eegasr.batch import annotate_file
from eegasr.batch.inputs import below_shared_folder
from eegasr.batch.outputs import Outputs
from eegasr.features.plugins import load_plugin, use_plugins
from eegasr.labels.table import read_table
from eegasr.recording.write import write_edf
from eegasr.results import save
from eegasr.simulate.recording import simulate_recording
from tests.support.archives import archive, contents, tone_model, wait_until, write_tripwire
from tests.support.edf_files import scalp, write

NAMES = ["a/x.edf", "b/x.edf", "b/c/y.EDF"]
OUTPUTS = ["a/x.eegasr.csv", "b/c/y.eegasr.csv", "b/x.eegasr.csv"]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    tone_model(folder / "plain")
    load_plugin(write_tripwire(folder))
    tone_model(folder / "wired", features={"extra": ["tripwire"]})
    use_plugins({})
    return {name: folder / name / "model" for name in ("plain", "wired")}


@pytest.fixture
def annotate(run, models, tmp_path):
    archive(tmp_path / "in", NAMES)
    write_tripwire(tmp_path)

    def annotate(*words, status=0, model="plain"):
        plugin = ["--plugin", "tripwire.py"] if model == "wired" else []
        return run("annotate", *words, "--model", models[model], *plugin, status=status)

    return annotate


def redone(outcome):
    return sorted(
        Path(line.split()[1].rstrip(",")).as_posix()
        for line in outcome.stdout.splitlines()
        if line.startswith("Wrote")
    )


def labels_in(folder):
    return {name: text for name, text in contents(Path(folder)).items() if not name.startswith("eegasr-")}


def failures():
    return {
        row["path"].replace(os.sep, "/"): row["error"]
        for row in read_table(Path("out/eegasr-failures.tsv"), ("path", "error")).rows
    }


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.posix
def test_a_folder_is_mirrored_with_the_labels_that_each_file_gets_alone(annotate, jobs):
    for stray in ("in/notes.txt", "in/a/._x.edf", "in/a/old.eegasr.edf"):
        Path(stray).write_text("not a recording")
    Path("in/b/loop").symlink_to("..")
    annotate("in", "-o", "out", "--jobs", jobs)
    alone = [annotate(f"in/{name}", "-o", "-").stdout.encode() for name in sorted(NAMES)]
    assert labels_in("out") == dict(zip(OUTPUTS, alone, strict=True))
    assert len(set(alone)) == 3


def test_equal_names_never_share_an_output(annotate):
    archive(Path("in"), ["a/x.bdf", "a/x.edf.edf"])
    annotate("in/a", "in/b/x.edf", "in/a/../a/x.edf", "-o", "out")
    stems = ["a/x.bdf", "a/x.edf-2", "a/x.edf", "b/x"]
    assert list(labels_in("out")) == [f"{stem}.eegasr.csv" for stem in stems]


def test_outputs_beside_their_inputs_are_not_taken_for_recordings(annotate):
    for _ in range(2):
        outcome = annotate("in", "-o", "in", "--format", "edf", "--bipolar-copy")
    assert "3 recordings: 0 annotated, 3 skipped" in outcome.stdout


def test_one_recordings_output_never_replaces_another_recording(annotate):
    precious = shutil.copy("in/b/x.edf", "in/a/x.eegasr.edf")
    outcome = annotate("in/a/x.edf", precious, "-o", "in/a", "--format", "edf", "--force", status=1)
    assert "is an input" in outcome.stderr
    assert Path(precious).read_bytes() == Path("in/b/x.edf").read_bytes()


@pytest.mark.parametrize("output", ["-", "out.csv"])
def test_several_recordings_need_a_folder(annotate, output):
    assert "names a folder" in annotate("in", "-o", output, status=2).stderr


def test_an_empty_path_does_not_mean_the_current_folder(annotate):
    assert "empty" in annotate("", status=2).stderr


def test_a_folder_without_recordings_is_an_error(annotate):
    Path("empty").mkdir()
    assert "holds no recording" in annotate("empty", status=1).stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_files_stop_no_other_and_are_listed_until_they_are_mended(annotate, jobs):
    Path("in/a/bad.edf").write_text("junk")
    write(Path("in/a/blank.edf"), scalp(unit=""))
    outcome = annotate("in", "in/gone.edf", "-o", "out", "--jobs", jobs, status=1)
    assert "6 recordings: 4 annotated, 0 skipped as finished, 2 failed." in outcome.stdout
    assert f"warning: {Path('in/a/blank.edf')}: the file states no unit" in outcome.stderr
    assert f"failed: {Path('in/a/bad.edf')}: is not an EDF" in outcome.stderr
    assert list(failures()) == ["in/a/bad.edf", "in/gone.edf"]
    archive(Path("in"), ["a/bad.edf"])
    assert redone(annotate("in", "-o", "out")) == ["out/a/bad.eegasr.csv"]
    assert not Path("out/eegasr-failures.tsv").exists()


def test_a_bug_on_one_file_stops_no_other(annotate, monkeypatch):
    write_all = Outputs.write
    monkeypatch.setattr(
        Outputs,
        "write",
        lambda self, result, *more: 1 / (result.name != "y") and write_all(self, result, *more),
    )
    assert len(redone(annotate("in", "-o", "out", status=1))) == 2
    assert "ZeroDivisionError" in failures()["in/b/c/y.EDF"]


def test_a_file_that_kills_its_workers_stops_no_other(annotate):
    write(Path("in/poison.edf"), scalp(labels=["Fp1", "F7"]))
    Path("die-on-1-channels").touch()
    Path("die-once").touch()
    outcome = annotate("in", "-o", "out", "--jobs", 2, model="wired", status=1)
    assert redone(outcome) == [f"out/{name}" for name in OUTPUTS]
    assert "a worker died" in failures()["in/poison.edf"]


def test_a_second_run_redoes_just_the_recordings_whose_input_or_output_changed(annotate):
    annotate("in", "-o", "out")
    assert redone(annotate(Path("in").absolute(), "-o", "out", "--jobs", 2)) == []
    status = Path("in/a/x.edf").stat()
    write(Path("in/a/x.edf"), scalp(seed=0), recording="Startdate X edited X X")
    os.utime("in/a/x.edf", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert redone(annotate("in", "-o", "out")) == ["out/a/x.eegasr.csv"]
    os.utime("out/b/x.eegasr.csv", (0, 0))
    Path("out/b/c/y.eegasr.csv").unlink()
    assert redone(annotate("in", "-o", "out")) == ["out/b/c/y.eegasr.csv", "out/b/x.eegasr.csv"]


@pytest.mark.parametrize(
    "words",
    [
        ["--raw"],
        ["--unit", "uV"],
        ["--sensitivity", "high"],
        ["--montage", "as-is"],
        ["--bipolar-copy"],
        ["--force"],
    ],
)
def test_another_option_redoes_everything(annotate, words):
    annotate("in", "-o", "out")
    assert len(redone(annotate("in", "-o", "out", *words))) == 3


def test_another_model_plugin_or_montage_file_redoes_everything(annotate):
    Path("montage.txt").write_text("montage = 0, X: Fp1 -- F7")
    words = ["in", "-o", "out", "--montage", "montage.txt"]
    annotate(*words, "--plugin", "tripwire.py")
    assert len(redone(annotate(*words, model="wired"))) == 3
    for edited in map(Path, ("montage.txt", "tripwire.py")):
        assert redone(annotate(*words, model="wired")) == []
        edited.write_text(edited.read_text() + "\n# edited\n")
        assert len(redone(annotate(*words, model="wired"))) == 3


def test_what_a_kill_leaves_behind_is_cleared_and_redone(annotate):
    annotate("in", "-o", "out")
    ledger = Path("out/.eegasr-finished.jsonl")
    ledger.write_bytes(ledger.read_bytes()[:-20])
    (leftover := Path("out/b/.x.eegasr.csv.0123abcd.partial")).touch()
    assert redone(annotate("in", "-o", "out")) == ["out/b/x.eegasr.csv"]
    assert not leftover.exists()
    assert redone(annotate("in", "-o", "out")) == []


def test_a_full_disk_ends_the_run_with_no_partial_output_and_the_next_run_goes_on(annotate, monkeypatch):
    def rows_until_full(result, rows=save.csv_rows):
        yield from rows(result)
        if result.name == "y":
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(save, "csv_rows", rows_until_full)
        assert "stopped early: the disk is full" in annotate("in", "-o", "out", status=1).stderr
    assert [path.name for path in Path("out").rglob("*.eegasr.*")] == ["x.eegasr.csv"]
    assert redone(annotate("in", "-o", "out")) == ["out/b/c/y.eegasr.csv", "out/b/x.eegasr.csv"]


@pytest.mark.parametrize(("name", "send"), [("SIGINT", "killpg"), ("SIGTERM", "kill"), ("SIGKILL", "killpg")])
@pytest.mark.posix
def test_an_interrupted_run_leaves_only_whole_outputs_and_resumes(annotate, models, name, send):
    write(Path("in/slow.edf"), scalp(labels=["Fp1", "F7"]))
    Path("hang-on-1-channels").touch()
    command = [sys.executable, "-m", "eegasr", "annotate", "in", "-o", "out", "--jobs", "2"]
    command += ["--model", models["wired"], "--plugin", "tripwire.py"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert all(process.stdout.readline().startswith("Wrote") for _ in NAMES)
        wait_until(Path("hanging").exists)
        getattr(os, send)(process.pid, getattr(signal, name))
        # The pipes close only when the workers are gone too.
        _, stderr = process.communicate(timeout=60)
    assert process.returncode != 0
    assert "Traceback" not in stderr
    assert list(labels_in("out")) == OUTPUTS
    assert redone(annotate("in", "-o", "out", model="wired")) == ["out/slow.eegasr.csv"]


@pytest.mark.posix
def test_odd_names_a_link_to_itself_and_a_blocked_folder_fail_alone_and_say_why(annotate):
    long_name = f"in/{'n' * 248}.edf"
    Path("in/b/self.edf").symlink_to("self.edf")
    for name in (os.fsdecode(b"in/caf\xe9.edf"), long_name):
        shutil.copy("in/a/x.edf", name)
    Path("out").mkdir()
    Path("out/a").touch()
    assert "2 annotated, 0 skipped as finished, 4 failed" in annotate("in", "-o", "out", status=1).stdout
    assert "Rename it" in failures()["in/caf\\xe9.edf"]
    assert "in/b/self.edf" in failures()
    assert "Shorten" in failures()[long_name]
    assert "out/a: is not a folder" in failures()["in/a/x.edf"]


def test_a_batch_finishes_when_nothing_reads_its_output(annotate, models):
    write(Path("in/a/blank.edf"), scalp(unit=""))
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    command = [sys.executable, "-m", "eegasr", "annotate", "in", "-o", "out", "--model", models["plain"]]
    status = subprocess.run(command, stdout=writing_end, stderr=writing_end, check=False).returncode
    os.close(writing_end)
    assert status == 0
    assert len(list(Path("out").rglob("*.eegasr.csv"))) == 4


@pytest.mark.parametrize("change", ["renamed over", "overwritten", "grown"])
def test_a_recording_that_is_replaced_during_the_run_fails_and_one_that_grows_does_not(
    annotate, monkeypatch, change
):
    original, victim = annotate_file.annotate_recording, Path("in/a/x.edf")

    def then_change(*arguments, **options):
        value = original(*arguments, **options)
        if change == "renamed over":
            Path("in/b/x.edf").replace(victim)
        elif change == "overwritten":
            victim.write_bytes(Path("in/b/x.edf").read_bytes())
        else:
            victim.write_bytes(victim.read_bytes() + bytes(100))
        return value

    monkeypatch.setattr(annotate_file, "annotate_recording", then_change)
    outcome = annotate("in/a", "-o", "out", "--format", "json", status=int(change != "grown"))
    assert ("was replaced or changed" in outcome.stderr) == (change != "grown")
    assert Path("out/x.eegasr.json").exists() == (change == "grown")


def test_inputs_on_two_windows_drives_get_a_folder_for_each_drive():
    paths = [PureWindowsPath(name) for name in ("C:/eeg/a.edf", "D:/eeg/a.edf", "//nas/share/a.edf")]
    places = below_shared_folder([path.parent for path in paths], paths)
    assert [place.as_posix() for place in places] == ["C/eeg/a.edf", "D/eeg/a.edf", "nas/share/a.edf"]
    assert below_shared_folder([paths[0].parent], paths[:1]) == [Path("a.edf")]


@pytest.mark.parametrize("named", [False, True])
def test_json_and_tsv_share_one_json_file_in_either_order(annotate, named):
    documents = []
    for folder, formats in (("one", ("json", "tsv")), ("two", ("tsv", "json"))):
        for format in formats:
            annotate(
                "in/a/x.edf", "--format", format, "-o", f"{folder}/x.{format}" if named else f"{folder}/"
            )
        (path,) = Path(folder).glob("*.json")
        documents.append(json.loads(path.read_text()))
    assert documents[0] == documents[1]
    assert documents[0]["events"] and documents[0]["channel"]["Delimiter"] == "|"


def cohort():
    with Path("out/eegasr-summary.csv").open() as file:
        return {row["recording"]: row for row in csv.DictReader(file)}


def test_the_table_has_a_row_for_each_finished_recording_after_any_series_of_runs(annotate):
    annotate("in", "-o", "out")
    whole = cohort()
    assert list(whole) == sorted(NAMES) and {row["duration_s"] for row in whole.values()} == {"4"}
    Path("out/eegasr-summary.csv").unlink()
    Path("out/a/x.eegasr.csv").unlink()
    assert "1 annotated, 2 skipped" in annotate("in", "-o", "out", "--jobs", 2).stdout
    assert cohort() == whole
    annotate("in", "-o", "out", "--format", "json")
    assert list(cohort()) == list(whole) and cohort()["a/x.edf"]["labels"] == "a/x.eegasr.json"
    Path("in/b/x.edf").write_text("junk")
    write(Path("in/=1+1.edf"), scalp(unit=""))
    annotate("in", "-o", "out", status=1)
    assert list(cohort()) == ["'=1+1.edf", "a/x.edf", "b/c/y.EDF", "b/x.edf"]
    assert "states no unit" in cohort()["'=1+1.edf"]["warnings"]


def test_the_tables_figures_are_those_of_the_summary(run):
    simulated = simulate_recording(1, 120)
    write_edf(Path("in/a.edf"), simulated.data, simulated.rate, simulated.labels)
    run("annotate", "in", "-o", "out", "--format", "json")
    summary, row = json.loads(Path("out/a.eegasr.json").read_text())["summary"], cohort()["a.edf"]
    assert int(row["spikes"]) == summary["spikes"]["count"] > 0
    assert row["main_focus"] == summary["spikes"]["foci"][0]["electrode"]
    assert float(row["periodic_min_per_h"]) == pytest.approx(summary["periodic_minutes_per_hour"], abs=1e-4)
    assert float(row["usable_s"]) == summary["usable_seconds"]
