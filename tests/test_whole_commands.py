"""Commands in processes of their own, on any system. CI also runs these under Wine, on the Windows wheel."""

import csv
import json
import os
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest

import eegasr
from eegasr.labels.formats.registry import read_labels
from tests.support.server import Server, write_simulated

pytestmark = pytest.mark.slow
NAMES = ("ночь", "夜 1")
COMMAND = [sys.executable, "-m", "eegasr"]


def printed(folder, *words, encoding="utf-8", command=COMMAND):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([*command, *words], cwd=folder, env=environment, capture_output=True, timeout=300)
    assert done.returncode == 0 and b"Traceback" not in done.stderr, done.stderr.decode(errors="replace")
    return done.stdout.decode(encoding)


def labels(path):
    return [(event.channel, event.start, event.stop, event.label) for event in read_labels(path).events]


def test_each_kernel_is_built():
    package = Path(eegasr.__file__).parents[1]
    sources = [path.relative_to(package).with_suffix("") for path in package.glob("eegasr/**/*_kernel.c")]
    if not os.environ.get("CI") and eegasr.kernels.load_kernel("eegasr.hmm.decoder_kernel") is None:
        pytest.skip("the compiled kernels are not built")
    assert len([import_module(".".join(source.parts)) for source in sources]) > 5


def test_the_demo_finds_events_and_runs_twice(tmp_path):
    for _ in range(2):
        assert "Periodic discharges: " in printed(tmp_path, "demo", "demo")
    assert len(list((tmp_path / "demo").glob("*.html"))) == 1


@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", r"\u043d\u043e\u0447\u044c"), ("cp866", "ночь")])
def test_a_name_prints_in_any_encoding(tmp_path, encoding, shown):
    write_simulated(tmp_path / "ночь.edf", 0, 20)
    for verb in ("annotate", "info"):
        assert shown in printed(tmp_path, verb, "ночь.edf", encoding=encoding)
    assert labels(tmp_path / "ночь.eegasr.csv")


def test_a_batch_on_two_workers_gives_the_labels_of_one_and_resumes(tmp_path):
    (tmp_path / "archive").mkdir()
    for seed, name in enumerate(NAMES):
        write_simulated(tmp_path / "archive" / f"{name}.edf", seed)
    words = "annotate", "archive", "-o", "labels", "--jobs", "2", "--report"
    printed(tmp_path, *words, encoding="cp1252")
    paths = [tmp_path / "labels" / f"{name}.eegasr.csv" for name in NAMES]
    for name, path in zip(NAMES, paths, strict=True):
        eegasr.annotate(tmp_path / "archive" / f"{name}.edf").save(tmp_path / f"{name}.csv")
        assert labels(path) == labels(tmp_path / f"{name}.csv")
    times = [path.stat().st_mtime_ns for path in paths]
    printed(tmp_path, *words)
    assert times == [path.stat().st_mtime_ns for path in paths]
    with (tmp_path / "labels" / "eegasr-summary.csv").open(encoding="utf-8-sig") as table:
        assert sorted(row["recording"] for row in csv.DictReader(table)) == sorted(
            f"{name}.edf" for name in NAMES
        )


def test_a_script_without_a_main_guard_can_use_workers(tmp_path):
    write_simulated(tmp_path / "night.edf", 0, 1200)
    script = "import eegasr\none, two = (eegasr.annotate('night.edf', jobs=n).codes for n in (1, 2))\n"
    (tmp_path / "script.py").write_text(script + "print((one == two).all())")
    assert printed(tmp_path, "script.py", command=[sys.executable]).split() == ["True"]


def test_a_trained_model_annotates(tmp_path):
    printed(tmp_path, "prepare", "simulated", "corpus", "data", "--simulate", "--limit", "3")
    (tmp_path / "small.toml").write_text("[hmm]\nmixtures = 2\n")
    printed(tmp_path, "train", "data/train", "model", "--config", "small.toml", "--jobs", "2")
    write_simulated(tmp_path / "night.edf", 0)
    printed(tmp_path, "annotate", "night.edf", "--model", "model")
    assert len({row[3] for row in labels(tmp_path / "night.eegasr.csv")}) > 2


def test_a_decision_in_review_outlives_the_server(tmp_path):
    write_simulated(tmp_path / "night.edf", 0)
    with Server(tmp_path, "night.edf") as server:
        assert server.decide("night.edf", "Ann", ["artf"])[0] == 200
    with Server(tmp_path, "night.edf") as server:
        answer = json.loads(server.decide("night.edf", "Ann", [])[1])
        assert [one["kind"] for one in answer["decisions"]].count("event") == 1


def test_listen_follows_a_file_that_its_writer_keeps_open_while_its_own_output_is_read(tmp_path):
    write_simulated(tmp_path / "whole.edf", 0, 60)
    content, out = (tmp_path / "whole.edf").read_bytes(), tmp_path / "bed.eegasr.csv"
    with (tmp_path / "bed.edf").open("wb", buffering=0) as recorder:
        recorder.write(content[: len(content) // 2])
        with subprocess.Popen([*COMMAND, "listen", "bed.edf", "--timeout", "4"], cwd=tmp_path) as listener:
            while listener.poll() is None and not (out.exists() and out.read_text().count("\n") > 30):
                time.sleep(0.1)
            with out.open():
                recorder.write(content[len(content) // 2 :])
                while listener.poll() is None and ",40.0000," not in out.read_text():
                    time.sleep(0.1)
    assert listener.returncode == 0
    assert max(row[2] for row in labels(out)) == 60
