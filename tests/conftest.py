import os
from importlib import import_module
from pathlib import Path

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["MPLBACKEND"] = "Agg"

import pytest  # noqa: E402
from click.testing import CliRunner  # noqa: E402
from hypothesis import settings  # noqa: E402

from eegasr.cli.main import cli  # noqa: E402
from eegasr.features import cepstra  # noqa: E402
from eegasr.features.plugins import use_plugins  # noqa: E402
from eegasr.features.registry import feature_names, forget_features  # noqa: E402
from eegasr.hmm import decoder  # noqa: E402
from eegasr.nnet import back_end  # noqa: E402
from eegasr.nnet.waveform import inputs, network  # noqa: E402
from eegasr.quality import extremes  # noqa: E402
from eegasr.recording import resample, scale, thin  # noqa: E402
from eegasr.search import smoothing  # noqa: E402

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    if {"window", "chromium", "firefox"} & set(item.fixturenames):
        item.add_marker("slow")
    if item.get_closest_marker("posix") and os.name != "posix":
        item.add_marker(pytest.mark.skip("needs a POSIX system"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of real EEG. Without it a test skips, except in CI, where it fails."""
    folder = Path(os.environ.get("EEGASR_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not (folder / "eegmmidb").is_dir():
        message = f"no real EEG in {folder}: set EEGASR_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    return folder


@pytest.fixture(autouse=True)
def forget_plugins():
    known = set(feature_names())
    yield
    use_plugins({})
    forget_features(set(feature_names()) - known)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run `eegasr ARGS...` in this process, in a scratch folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        outcome = CliRunner().invoke(cli, [str(word) for word in arguments], catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return run


@pytest.fixture(params=["numpy", "kernel", "kernel without AVX-512"])
def arithmetic(request, monkeypatch):
    """Run a test on each build of the compiled kernels, and again on their NumPy twins."""
    for module in (back_end, cepstra, decoder, extremes, inputs, network, resample, scale, smoothing, thin):
        if request.param == "numpy":
            monkeypatch.setattr(module, "kernel", None)
        elif module.kernel is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("the compiled kernels are not built")
        elif request.param != "kernel":
            monkeypatch.setattr(
                module, "kernel", import_module(module.kernel.__spec__.name.removesuffix("_avx512"))
            )
    return request.param
