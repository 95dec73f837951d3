"""Every verb on a real Dask scheduler with two worker processes, all on loopback, against one process."""

import csv
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from eegasr.errors import collected_warnings
from eegasr.jobs import workers_dask
from eegasr.jobs.runner import open_runner
from tests.support.archives import archive, contents, wait_until, write_tripwire
from tests.support.edf_files import scalp, write
from tests.support.models import tone_corpus

pytestmark = pytest.mark.posix  # Dask's own clock hangs under Wine.

LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
CONFIG = "[hmm]\nmixtures = 2\npasses = 1\n[context]\nenabled = false\n"


class Cluster:
    """Its processes run in a folder of their own, as they would on other machines."""

    def __init__(self, folder):
        self.folder, self.file, self.processes = folder, folder / "scheduler.json", []

    def start(self, *words):
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK_ONLY, "--scheduler-file", self.file]
            environment = {**os.environ, "TMPDIR": str(self.folder)}
            self.processes.append(subprocess.Popen(command, cwd=self.folder, env=environment, stderr=log))

    @property
    def address(self):
        return json.loads(self.file.read_text())["address"]


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start("scheduler", "--port", "0")
        for _ in range(2):
            cluster.start("worker", "--nthreads", "2", "--no-nanny")
        wait_until(lambda: cluster.file.exists() and cluster.file.read_text().rstrip().endswith("}"))
        with collected_warnings(), open_runner(scheduler=cluster.address) as runner:
            wait_until(lambda: runner.workers == 4)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def comparable(folder):
    """A folder's results, without the timings and the times of day that its archives and tables hold."""
    found = {}
    for name, content in contents(Path(folder)).items():
        if name.endswith(".npz"):
            with np.load(Path(folder, name)) as arrays:
                found[name] = {key: array.tobytes() for key, array in arrays.items()}
        elif name == "ablation.csv":
            rows = csv.DictReader(content.decode().splitlines())
            found[name] = [{key: cell for key, cell in row.items() if "time" not in key} for row in rows]
        elif not name.startswith("ablation.") and "time" not in name:
            found[name] = content
    assert found
    return found


@pytest.mark.slow
def test_every_verb_gives_the_results_of_one_process_though_a_worker_is_killed(run, cluster, tmp_path):
    tone_corpus(tmp_path, patients=5)
    archive(tmp_path / "in", [f"{folder}/x{number}.edf" for folder in "ab" for number in range(8)])
    write(Path("long.edf"), scalp(9000, labels=["Fp1", "F7"]))
    write(Path("in/blank.edf"), scalp(unit=""))
    Path("quick.toml").write_text(CONFIG)
    Path("montage.txt").write_text("montage = 0, X: Fp1 -- F7")
    plugin = write_tripwire(tmp_path).name
    model = ["--model", "one/model"]

    def both(out, *words):
        """Run a command whose `OUT` is a folder, alone and on the cluster, and compare."""
        for top, options in (("one", []), ("many", ["--scheduler", cluster.address])):
            outcome = run(
                *(f"{top}/{out}/" if word == "OUT" else word for word in words), "--plugin", plugin, *options
            )
        assert comparable(f"many/{out}") == comparable(f"one/{out}")
        return outcome

    both("model", "train", "data", "OUT", "--config", "quick.toml", "--extra", "tripwire")
    both("long", "annotate", "long.edf", "-o", "OUT", *model)

    Path("die-once").touch()
    outcome = both("labels", "annotate", "in", "-o", "OUT", "--montage", "montage.txt", *model)
    assert "17 annotated" in outcome.stdout
    assert "blank.edf: the file states no unit" in outcome.stderr
    assert [process.poll() for process in cluster.processes].count(9) == 1

    both("features", "features", "data", "OUT", "--format", "npy", "--extra", "tripwire")
    both("decoded", "decode", "one/model", "data", "OUT")
    both("ablation", "ablate", "data", "OUT", "--folds", 2, "--config", "quick.toml", "--extra", "tripwire")

    Path("edf/p3.edf").write_text("junk")
    refusal = run(
        "decode", "one/model", "data", "bad", "--plugin", plugin, "--scheduler", cluster.file, status=1
    )
    assert "p3.edf: is not an EDF" in refusal.stderr


def test_a_scheduler_that_does_not_answer_gets_one_message(run, tmp_path, monkeypatch):
    monkeypatch.setattr(workers_dask, "CONNECT_SECONDS", 0.2)
    archive(tmp_path, ["x.edf"])
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        outcome = run(
            "annotate", "x.edf", "--scheduler", "tcp://{}:{}".format(*silent.getsockname()), status=1
        )
    assert "no Dask scheduler answers" in outcome.stderr
    assert outcome.stderr.count("\n") == 1
