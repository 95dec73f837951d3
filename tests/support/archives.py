"""Folders of recordings, a quick model for them, and ways to make work on them go wrong."""

import os
import time

from eegasr.errors import collected_warnings
from eegasr.training.train import train
from tests.support.edf_files import scalp, write
from tests.support.models import quick_config, tone_corpus

# A feature that does what a file of orders beside it says, but never in the test's own process.
PLUGIN = """
import os, signal, time
from pathlib import Path
import eegasr

def obey(order):
    try:
        Path(__file__).with_name(order).unlink()
    except FileNotFoundError:
        return False
    return True

@eegasr.feature("tripwire")
def tripwire(windows, rate):
    if os.getpid() != {test_process}:
        if obey("die-once") or Path(__file__).with_name(f"die-on-{{len(windows)}}-channels").exists():
            os._exit(9)
        if Path(__file__).with_name(f"hang-on-{{len(windows)}}-channels").exists():
            Path(__file__).with_name("hanging").write_text(str(os.getpid()))
            time.sleep(120)
    return windows.std(axis=-1)
"""


def write_tripwire(folder):
    (folder / "tripwire.py").write_text(PLUGIN.format(test_process=os.getpid()))
    return folder / "tripwire.py"


def tone_model(folder, **tables):
    """A quick model, saved as `folder / "model"`."""
    with collected_warnings():
        model = train(tone_corpus(folder), quick_config(**tables))
    model.save(folder / "model")
    return model


def archive(folder, names):
    """A different recording of 4 s under each name."""
    return [write(folder / name, scalp(seed=seed)) for seed, name in enumerate(names)]


def contents(folder):
    """The bytes of each visible file under a folder, by its relative path."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
