import pytest

from eegasr.kernels import load_kernel


@pytest.mark.parametrize(
    ("setting", "processor_fits", "loaded"),
    [("on", True, "_avx512"), ("on", False, ""), ("avx2", True, ""), ("off", True, None)],
)
def test_the_best_build_that_may_run_is_loaded(tmp_path, monkeypatch, setting, processor_fits, loaded):
    name = f"kernel_{setting}_{processor_fits}"
    (tmp_path / f"{name}.py").touch()
    (tmp_path / f"{name}_avx512.py").write_text("" if processor_fits else "raise ImportError")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("EEGASR_KERNELS", setting)
    kernel = load_kernel(name)
    assert (kernel and kernel.__name__.removeprefix(name)) == loaded
