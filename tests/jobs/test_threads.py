import os
import subprocess
import sys

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import eegasr
from eegasr.jobs.threads import one_thread
from tests.support.archives import contents
from tests.support.models import ELECTRODES, tone_corpus, tone_signals

pytestmark = pytest.mark.filterwarnings("ignore::eegasr.errors.EegasrWarning")
QUICK = {"hmm": {"mixtures": 1, "passes": 1}, "context": {"enabled": False}}


def thread_counts():
    return {pool["num_threads"] for pool in threadpool_info()}


def test_training_gives_the_same_bytes_whatever_the_callers_threads(tmp_path):
    data = tone_corpus(tmp_path, patients=4).path
    config = {"hmm": {"mixtures": 2, "passes": 1}, "context": {"passes": 1, "layers": 1}}
    for threads in (1, 2):
        with threadpool_limits(threads):
            eegasr.train(data, tmp_path / str(threads), config=config)
    assert contents(tmp_path / "1") == contents(tmp_path / "2")


@pytest.mark.posix
def test_each_public_function_computes_on_one_thread_and_restores_the_callers(tmp_path):
    seen = []

    @eegasr.feature
    def probe(windows, rate):
        seen.extend(thread_counts())
        return windows.std(axis=-1)

    data = tone_corpus(tmp_path).path
    model = eegasr.train(data, config=QUICK, extra=["probe"])
    signals = tone_signals(0, ((0, 24, "hum"),), 24)
    recording, stream = eegasr.Recording(signals, 200, ELECTRODES), eegasr.Stream(200, ELECTRODES, model)
    classifier, examples = eegasr.HmmClassifier(200, extra=["probe"], mixtures=1), signals[:4, :400]
    calls = [
        lambda: eegasr.train(data, config=QUICK, extra=["probe"]),
        lambda: eegasr.adapt(model, data),
        lambda: eegasr.align(model, data),
        lambda: eegasr.decode(model, data),
        lambda: eegasr.annotate(recording, model),
        lambda: eegasr.extract_features(recording, model),
        lambda: stream.push(signals),
        stream.close,
        lambda: classifier.fit(examples, np.arange(4) % 2),
        lambda: classifier.predict(examples),
    ]
    with threadpool_limits(2):
        for call in calls:
            seen.clear()
            call()
            assert (set(seen), thread_counts()) == ({1}, {2})


LATE = """
import os, numpy, threadpoolctl
from eegasr.jobs.threads import one_thread

def show():
    print({pool["num_threads"] for pool in threadpoolctl.threadpool_info()}, os.environ["OMP_NUM_THREADS"])

threadpoolctl.threadpool_limits(2)
with one_thread():
    import scipy.linalg
    show()
show()
"""


def test_a_library_that_loads_meanwhile_is_limited_too_and_then_freed():
    environment = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    assert (
        subprocess.check_output([sys.executable, "-c", LATE], env=environment, text=True) == "{1} 1\n{2} 2\n"
    )


def test_torch_is_limited_and_restored():
    torch = pytest.importorskip("torch")
    torch.set_num_threads(2)
    with one_thread():
        within = torch.get_num_threads()
    after = torch.get_num_threads()
    torch.set_num_threads(1)
    assert (within, after) == (1, 2)
