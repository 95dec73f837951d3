"""`eegasr listen` on files that grow, and on an LSL stream in a network namespace."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import eegasr
from eegasr.cli import interrupts
from eegasr.cli.interrupts import until_interrupted
from eegasr.labels.formats.registry import read_labels
from eegasr.recording.growing_edf import GrowingEdf
from eegasr.recording.identity import stamped_identity
from eegasr.recording.open import open_recording
from tests.support.edf_files import edf_bytes, scalp, write

NAMESPACE = ["unshare", "--map-root-user", "--net"]


def seconds_of(path, channel):
    events = [event for event in read_labels(Path(path)).events if event.channel == channel]
    return [second for event in events for second in np.arange(event.start, event.stop - 0.5).tolist()]


def test_a_finished_file_gets_annotates_labels(run):
    Path("bed.edf").write_bytes(edf_bytes(scalp(records=12, samples=200)))
    assert "Heard 12 s" in run("listen", "bed.edf", "--raw", "--timeout", 0).stdout
    result = eegasr.annotate("bed.edf", raw=True)
    for event in read_labels(Path("bed.eegasr.csv")).events:
        codes = result.codes[result.channels.index(event.channel), round(event.start) : round(event.stop)]
        assert {result.labels[code] for code in codes} == {event.label}
    assert seconds_of("bed.eegasr.csv", "FP1-F7") == list(range(12))


def listening(folder, *arguments, **options):
    """A run of its own, once it has written rows."""
    command = [sys.executable, "-m", "eegasr", "listen", *arguments, "--raw", "--timeout", "60"]
    listener, out = subprocess.Popen(command, cwd=folder, **options), folder / "bed.eegasr.csv"
    while listener.poll() is None and not out.exists():
        time.sleep(0.05)
    return listener


@pytest.mark.parametrize("stop", ["SIGINT", "SIGHUP", "SIGKILL"])
@pytest.mark.posix
def test_ctrl_c_or_a_closed_terminal_loses_nothing_and_no_end_leaves_eeg_behind(tmp_path, run, stop):
    write(tmp_path / "bed.edf", scalp(records=20, samples=200))
    (temporary := tmp_path / "temporary").mkdir()
    terminal, ours = os.openpty()
    options = {"stdout": ours, "stderr": ours, "env": os.environ | {"TMPDIR": str(temporary)}}
    with listening(tmp_path, "bed.edf", **options) as listener:
        os.close(ours)
        os.close(terminal)
        listener.send_signal(getattr(signal, stop))
    seconds = seconds_of("bed.eegasr.csv", "FP1-F7")
    assert seconds == list(range(len(seconds))) and seconds and not any(temporary.iterdir())
    assert (listener.returncode, len(seconds) == 20) == ((-9, False) if stop == "SIGKILL" else (0, True))
    run("listen", "bed.edf", "--raw", "--timeout", 0)
    assert seconds_of("bed.eegasr.csv", "FP1-F7") == list(range(20))


@pytest.mark.posix
def test_under_nohup_a_closed_terminal_does_not_stop_it():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with until_interrupted() as stopped:
        signal.raise_signal(signal.SIGHUP)
    signal.signal(signal.SIGHUP, before)
    assert not stopped()


def test_windows_is_kept_from_ending_the_process_until_the_work_is_done(monkeypatch):
    handlers = []
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, add: handlers.append(handler))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr(interrupts, "sys", SimpleNamespace(platform="win32"))
    with until_interrupted() as stopped:
        assert not handlers[0](0) and not stopped()  # Ctrl-C is left to Python.
        closing = threading.Thread(target=handlers[0], args=[2])
        closing.start()
        closing.join(0.3)
        assert stopped() and closing.is_alive()
    closing.join()


@pytest.mark.posix
def test_two_beds_of_one_name_never_share_a_file(tmp_path, run):
    for seed, ward in enumerate("ab"):
        write(tmp_path / ward / "bed.edf", scalp(records=20, samples=200, seed=seed))
    with listening(tmp_path, "a/bed.edf") as listener:
        refusal = run("listen", "b/bed.edf", "--timeout", 0, "--force", status=1).stderr
        listener.terminate()
    assert "another run" in refusal and seconds_of("bed.eegasr.csv", "FP1-F7") == list(range(20))


def edit_a_row():
    out = Path("bed.eegasr.csv")
    out.write_text(out.read_text() + "F7-T3,1,2,spsw,1\n")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda: write(Path("bed.edf"), scalp(20, 200, seed=1)), [], "already exists"),
        (lambda: write(Path("bed.edf"), scalp(5, 200)), [], "already exists"),
        (Path("bed.edf").unlink, [], "already exists"),
        (edit_a_row, [], "already exists"),
        (Path("bed.edf").unlink, ["--force"], "gave no signal"),
        (lambda: None, ["--montage", "tpc", "--force"], "tpc"),
        (lambda: Path("m").write_text("montage = 0, X: Y -- Z"), ["--montage", "m"], "cannot form"),
    ],
)
def test_earlier_labels_outlast_a_run_that_cannot_make_them_again(run, change, options, message):
    write(Path("bed.edf"), scalp(12, 200))
    run("listen", "bed.edf", "--raw", "--timeout", 0)
    change()
    before = Path("bed.eegasr.csv").read_bytes()
    assert message in run("listen", "bed.edf", "--raw", "--timeout", 0, *options, status=1).stderr
    assert Path("bed.eegasr.csv").read_bytes() == before


def test_a_file_that_has_grown_is_labelled_again_without_a_temporary_folder(run, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "absent")
    whole = edf_bytes(scalp(20, 200), records=-1)
    for content in whole[: len(whole) // 2], whole:
        Path("bed.edf").write_bytes(content)
        run("listen", "bed.edf", "--raw", "--timeout", 0)
    assert seconds_of("bed.eegasr.csv", "FP1-F7") == list(range(20))


def test_each_patient_gets_a_file_that_names_nobody(run, monkeypatch):
    path = write(Path("bed.edf"), scalp(12, 200))
    later = [
        edf_bytes(scalp(9, 200, seed=2), time="11.00.00", patient="MRN1 M X Sloane_Ivo"),
        edf_bytes(scalp(6, 200, seed=1), time="10.20.42"),
    ]
    poll = GrowingEdf.poll

    def poll_and_go_on(feed):
        arrivals = poll(feed)
        if later:
            path.write_bytes(later.pop())
        return arrivals

    monkeypatch.setattr(GrowingEdf, "poll", poll_and_go_on)
    Path("bed-2.eegasr.csv").write_text("mine")
    outcome = run("listen", "bed.edf", "--raw", "--timeout", 0)
    assert (
        "another patient" in outcome.stderr and "gap" not in outcome.stderr and "Heard 27 s" in outcome.stdout
    )
    assert seconds_of("bed.eegasr.csv", "FP1-F7") == list(range(18))
    assert seconds_of("bed-3.eegasr.csv", "FP1-F7") == list(range(9))
    written = outcome.output + "".join(out.read_text() for out in Path().glob("*.csv"))
    assert "mine" in written and not re.search("Quill|Sloane|MRN", written)
    assert stamped_identity(Path("bed-3.eegasr.csv")).fits(open_recording(path))
    assert stamped_identity(Path("bed.eegasr.csv")) is None  # No one file could make it again.


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.edf", "--timeout", 0], "gave no signal"),
        (["no/folder.edf"], "folder does not exist"),
        (["bed.edf", "-o", "notes.csv"], "already exists"),
        (["notes.csv", "-o", "notes.csv", "--force"], "is the recording itself"),
    ],
)
def test_a_wrong_call_says_why_and_loses_nothing(run, arguments, message):
    Path("notes.csv").write_text("mine")
    assert message in run("listen", *arguments, status=1).stderr
    assert Path("notes.csv").read_text() == "mine"


def test_an_lsl_stream_of_counts_that_loses_samples_dies_and_changes_its_patient(tmp_path):
    if not (shutil.which("unshare") and shutil.which("ip")) or subprocess.call([*NAMESPACE, "true"]):
        pytest.skip("LSL multicasts, and no network namespace can be made here")
    settings, out = tmp_path / "lsl_api.cfg", tmp_path / "bed.csv"
    settings.write_text("[multicast]\nResolveScope = machine\n[ports]\nIPv6 = disable\n")
    source = Path(__file__).parents[1] / "support" / "lsl_source.py"
    done = subprocess.run(
        [*NAMESPACE, sys.executable, "-P", source, out],
        env=os.environ | {"LSLAPICFG": str(settings)},
        capture_output=True,
        text=True,
        timeout=180,
    )
    assert done.returncode == 0, done.stderr
    assert "a gap of 1.00 s at 0:00:10: samples were lost" in done.stderr
    assert "went away and came back" in done.stderr and "which is not EEG" not in done.stderr
    seconds = seconds_of(out, "C3")
    assert seconds[:19] == pytest.approx([*range(10), *range(11, 20)], abs=0.01) and len(seconds) == 25
    assert seconds_of(tmp_path / "bed-2.csv", "C3") == list(range(4))
