"""`eegasr listen` on files that grow, and on an LSL stream in a network namespace."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import eegasr
from eegasr.labels.formats.registry import read_labels
from eegasr.recording.growing_edf import GrowingEdf
from eegasr.recording.live import Began, Gap
from tests.support.edf_files import edf_bytes, scalp

NAMESPACE = ["unshare", "--map-root-user", "--net"]


def seconds_of(path, channel):
    events = [event for event in read_labels(Path(path)).events if event.channel == channel]
    return [second for event in events for second in np.arange(event.start, event.stop - 0.5).tolist()]


@pytest.mark.parametrize("width", [2, 3])
def test_a_file_that_grows_by_any_bytes_gives_each_sample_once(tmp_path, width):
    signals, path = scalp(records=6), tmp_path / "bed.edf"
    whole, feed, arrivals = edf_bytes(signals, width=width, records=-1), GrowingEdf(path), []
    assert not list(feed.poll())
    for size in [0, 100, 256, 300, *range(5000, len(whole), 1777), len(whole)]:
        path.write_bytes(whole[:size])
        arrivals += feed.poll()
    feed.close()
    assert isinstance(arrivals[0], Began)
    samples = np.hstack([part[100] for part in arrivals[1:]])
    np.testing.assert_array_equal(samples, [stored.digital.ravel() for stored in signals])


def test_a_break_in_the_stamps_and_a_restart_are_gaps(tmp_path):
    path, stamps = tmp_path / "bed.edf", [0, 1, 2, 10, 11]
    feed, arrivals = GrowingEdf(path), []
    for records in range(1, 6):
        signals = scalp(records=5)
        for stored in signals:
            stored.digital = stored.digital[:records]
        path.write_bytes(edf_bytes(signals, stamps=stamps[:records], reserved="EDF+D"))
        arrivals += feed.poll()
    path.write_bytes(edf_bytes(scalp(records=8, seed=1)))
    arrivals += feed.poll()
    feed.close()
    told = [part.seconds if isinstance(part, Gap) else type(part) for part in arrivals]
    assert told == [Began, dict, dict, dict, 7, dict, dict, 1, Began, dict]


def test_a_finished_file_gets_annotates_labels(run):
    Path("bed.edf").write_bytes(edf_bytes(scalp(records=12, samples=200)))
    assert "Heard 12 s" in run("listen", "bed.edf", "--raw", "--timeout", 0).stdout
    result = eegasr.annotate("bed.edf", raw=True)
    for event in read_labels(Path("bed.eegasr.csv")).events:
        codes = result.codes[result.channels.index(event.channel), round(event.start) : round(event.stop)]
        assert {result.labels[code] for code in codes} == {event.label}
    assert seconds_of("bed.eegasr.csv", "FP1-F7") == list(range(12))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_output_is_valid_after_ctrl_c_or_a_kill(tmp_path, stop):
    (tmp_path / "bed.edf").write_bytes(edf_bytes(scalp(records=20, samples=200)))
    out = tmp_path / "bed.eegasr.csv"
    command = [sys.executable, "-m", "eegasr", "listen", "bed.edf", "--raw", "--timeout", "60"]
    with subprocess.Popen(command, cwd=tmp_path) as listener:
        while listener.poll() is None and not (out.exists() and "FP1-F7" in out.read_text()):
            time.sleep(0.05)
        listener.send_signal(stop)
    seconds = seconds_of(out, "FP1-F7")
    assert seconds == list(range(len(seconds))) and seconds
    assert (listener.returncode, len(seconds) == 20) == ((0, True) if stop == signal.SIGINT else (-9, False))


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


def test_an_lsl_stream_that_loses_samples_and_restarts_gets_gaps(tmp_path):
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
    assert "went away and came back" in done.stderr
    seconds = seconds_of(out, "C3")
    assert seconds[:19] == pytest.approx([*range(10), *range(11, 20)], abs=0.01) and len(seconds) == 25
