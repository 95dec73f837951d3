import pytest

from eegasr.version import __version__
from tests.cli.test_cluster import Cluster
from tests.support.archives import archive, wait_until


@pytest.mark.posix
def test_a_worker_of_another_version_is_reported_as_that(run, tmp_path, monkeypatch):
    """Its eegasr has none of today's modules, so it could not even unpack a job."""
    older = tmp_path / "older" / "eegasr"
    older.mkdir(parents=True)
    (older / "__init__.py").touch()
    (older / "version.py").write_text('__version__ = "0.0.7"')
    archive(tmp_path / "in", ["x.edf", "y.edf"])
    cluster = Cluster(tmp_path)
    try:
        cluster.start("scheduler", "--port", "0")
        monkeypatch.setenv("PYTHONPATH", str(older.parent))
        cluster.start("worker", "--nthreads", "1", "--no-nanny")
        wait_until(lambda: cluster.file.exists() and cluster.file.read_text().rstrip().endswith("}"))
        refusal = run("annotate", "in", "-o", "out/", "--scheduler", cluster.address, status=1).stderr
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()
    assert f"has eegasr 0.0.7, not {__version__}. Install one version" in refusal
