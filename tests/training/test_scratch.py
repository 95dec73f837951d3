import subprocess
import sys

from eegasr.training.scratch import scratch_folder

HOLD = """
import pathlib, sys
from eegasr.training.scratch import scratch_folder
with scratch_folder(pathlib.Path(sys.argv[1])) as folder:
    print(folder, flush=True)
    sys.stdin.read()
"""


def test_the_folder_of_a_killed_run_goes_with_the_next_and_that_of_a_live_one_stays(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, tmp_path], text=True, **pipes) as other:
        theirs = other.stdout.readline().strip()
        with scratch_folder(tmp_path):
            pass
        other.kill()
    assert [str(path) for path in tmp_path.iterdir()] == [theirs]
    with scratch_folder(tmp_path):
        pass
    assert not list(tmp_path.iterdir())
