import io
import logging
import multiprocessing
import os
import re
import subprocess
import sys
import time
from functools import partial

import pytest
from threadpoolctl import threadpool_info

from eegasr.errors import EegasrError, EegasrWarning, warn
from eegasr.features.plugins import load_plugin
from eegasr.features.registry import feature_names
from eegasr.jobs.runner import AHEAD_PER_WORKER, Runner, open_runner
from eegasr.jobs.workers import WorkerDied
from tests.support.archives import wait_until, write_tripwire


@pytest.fixture
def runner():
    with open_runner(2) as runner:
        yield runner
    assert multiprocessing.active_children() == []


def process_of(_):
    return os.getpid()


def grumble(item):
    warn(f"item {item}")
    if item == 2:
        raise EegasrError("item 2 is bad")
    return 1 / (item + 1)


def die_on_three(last_time, item):
    if item == 3 and not last_time.exists():
        if last_time.parent.exists():
            last_time.touch()
        os._exit(9)
    return item


def hold_up_the_first(folder, last, item):
    (folder / str(item)).touch()
    if item == 0:
        wait_until((folder / str(last)).exists)
        time.sleep(0.1)
    return len(list(folder.iterdir()))


def setting_of_worker(_):
    return "tripwire" in feature_names(), {pool["num_threads"] for pool in threadpool_info()}


def test_values_come_in_order_from_two_processes_that_serve_every_map(runner):
    assert list(runner.map(str, range(50))) == [str(item) for item in range(50)]
    first, second = (set(runner.map(process_of, range(8))) for _ in range(2))
    assert first | second <= {child.pid for child in multiprocessing.active_children()}
    assert len(multiprocessing.active_children()) == 2


def wait_for_all(folder, count, item):
    (folder / str(os.getpid())).touch()
    wait_until(lambda: len(list(folder.iterdir())) >= count)
    return item, os.getpid()


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_shared_items_run_here_and_on_one_worker_fewer(jobs, tmp_path):
    with open_runner(jobs) as runner:
        for _ in range(2):
            items, processes = zip(
                *runner.share(partial(wait_for_all, tmp_path, jobs), range(40)), strict=True
            )
            assert items == tuple(range(40))
        workers = {child.pid for child in multiprocessing.active_children()}
    assert len(workers) == jobs - 1
    assert {int(path.name) for path in tmp_path.iterdir()} == {os.getpid(), *workers} >= set(processes)


def die_once_on_a_worker(caller, died, item):
    if os.getpid() == caller:
        wait_until(died.exists)
    elif not died.exists():
        died.touch()
        os._exit(9)
    return item


def test_a_shared_item_whose_worker_died_runs_again(runner, tmp_path):
    job = partial(die_once_on_a_worker, os.getpid(), tmp_path / "died")
    assert list(runner.share(job, range(20))) == list(range(20))


def test_a_map_may_run_inside_another(runner):
    sums = [sum(runner.map(abs, range(-count, 0))) for count in runner.map(abs, range(-12, 0))]
    assert sums == [count * (count + 1) // 2 for count in range(12, 0, -1)]


@pytest.mark.parametrize(("jobs", "way"), [(1, "map"), (2, "map"), (2, "share")])
def test_warnings_and_errors_come_out_as_if_the_job_had_run_here(jobs, way):
    with open_runner(jobs) as runner:
        run = getattr(runner, way)
        with pytest.warns(EegasrWarning) as heard, pytest.raises(EegasrError, match=r"^item 2 is bad$"):
            list(run(grumble, range(9)))
        ours = [str(warning.message) for warning in heard if warning.category is EegasrWarning]
        assert ours == ["item 0", "item 1", "item 2"]
        with pytest.warns(EegasrWarning), pytest.raises(ZeroDivisionError):
            list(run(grumble, [0, -1]))
        assert list(run(abs, [-1, -2])) == [1, 2]


def test_the_item_of_a_worker_that_died_runs_again(runner, tmp_path):
    assert list(runner.map(partial(die_on_three, tmp_path / "died"), range(9))) == list(range(9))
    assert (tmp_path / "died").exists()


def test_an_item_that_kills_every_worker_fails_alone(runner, tmp_path):
    job = partial(die_on_three, tmp_path / "never" / "spared")
    outcomes = dict(runner.as_finished(job, range(9), "", [1] * 9))
    assert isinstance(outcomes.pop(3), WorkerDied)
    assert outcomes == {item: item for item in range(9) if item != 3}
    with pytest.raises(EegasrError, match="a worker died on it 2 times"):
        list(runner.map(job, range(9)))


def test_results_do_not_pile_up_behind_a_slow_item(runner, tmp_path):
    ahead = 2 * AHEAD_PER_WORKER
    assert next(runner.map(partial(hold_up_the_first, tmp_path, ahead - 1), range(100))) == ahead


def test_a_slow_item_holds_up_no_other_when_order_does_not_matter(runner, tmp_path):
    finished = runner.as_finished(partial(hold_up_the_first, tmp_path, 39), range(40), "", [1] * 40)
    assert [item for item, _ in finished].index(0) >= 38


def test_workers_get_the_plugins_and_one_blas_thread(tmp_path, monkeypatch):
    load_plugin(write_tripwire(tmp_path))
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.setenv(variable, "2")
    with open_runner(2) as runner:
        assert list(runner.as_finished(setting_of_worker, [0], "", [1])) == [(0, (True, {1}))]


SCRIPT = """
import eegasr
from eegasr.features.registry import find_feature
from eegasr.jobs.runner import open_runner

print("began")
FACTOR = 3

@eegasr.feature
def tripled(windows, rate):
    return FACTOR * windows

with open_runner(2) as runner:
    print(list(runner.map(lambda item: find_feature("tripled").function(item, 1), [1, 2])))
"""


def test_a_script_needs_no_main_guard_and_its_workers_know_its_features(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    outcome = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (outcome.stdout, outcome.stderr) == ("began\n[3, 6]\n", "")


def test_what_a_worker_logs_is_logged_here_in_order(runner, caplog):
    with caplog.at_level(logging.INFO, "eegasr"):
        list(runner.map(logging.getLogger("eegasr.test").info, "abc"))
    list(runner.map(logging.getLogger("eegasr.test").info, "de"))
    assert caplog.messages == ["a", "b", "c"]


def test_a_map_that_is_given_up_stops_its_workers(runner):
    with pytest.raises(ValueError, match="non-negative"):
        list(runner.map(time.sleep, [-1, 600, 600]))
    assert list(runner.map(abs, [-1, -2])) == [1, 2]


@pytest.mark.parametrize(("terminal", "shown"), [(True, 10), (False, 3)])
def test_time_left_follows_the_sizes_live_on_a_terminal_and_sparsely_in_a_log(monkeypatch, terminal, shown):
    stderr, clock = io.StringIO(), [0]
    stderr.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stderr)
    monkeypatch.setattr("tqdm.std.time", lambda: clock[0])
    for _ in Runner().as_finished(abs, range(10), "Work", [7] + [1] * 9):
        clock[0] += 10
    assert re.search(r"Work: 3 of 10 +\(?56%.* 00:23 left", stderr.getvalue())
    assert len(set(re.findall(r"Work: (\d) of", stderr.getvalue())) | {"0"}) == shown + (not terminal)
