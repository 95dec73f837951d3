import csv
from pathlib import Path

import numpy as np
import pytest

import eegasr
from eegasr.experiments import timing
from eegasr.scoring.decoded import read_decoded
from tests.support.models import tone_corpus

pytestmark = pytest.mark.filterwarnings("ignore::eegasr.errors.EegasrWarning")

BASE = """
hmm = { mixtures = 1, passes = 2 }
context = { enabled = false, width = 6, layers = 1 }
labels = { order = ["hum", "whine", "bckg"], targets = ["hum"] }
"""
SYSTEMS = {
    "plain": "",
    "second": "context.enabled = true",
    "band": "signal.band = [1, 15]\nfeatures = { filters = 6, cepstra = 4 }",
    "=svm": 'epoch = 2\nclassifier.features = ["band_power"]',
}


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    monkeypatch.setattr(timing, "SAMPLE_SECONDS", 4)
    (tmp_path / "base.toml").write_text(BASE)
    for name, text in SYSTEMS.items():
        (tmp_path / f"{name}.toml").write_text(text)
    return tone_corpus(tmp_path / "tones", patients=4)


def test_each_kind_of_system_decides_as_train_and_decode_do_on_the_same_folds(run, corpus):
    outcome = run(
        "compare",
        corpus.path,
        "out",
        *(f"{name}.toml" for name in SYSTEMS),
        "--config",
        "base.toml",
        "--folds",
        2,
    )
    run("split", corpus.path, "folds", "--folds", 2)
    for name in SYSTEMS:
        model = eegasr.train("folds/fold2/train", config=["base.toml", f"{name}.toml"])
        alone = eegasr.decode(model, "folds/fold2/eval").recordings[0]
        (shared,) = (
            one
            for one in read_decoded(Path("out/systems", name.replace("=", "_"), "decoded"))
            if one.id == alone.id
        )
        ours, theirs = (one.scores[np.lexsort((one.starts, one.channels))] for one in (shared, alone))
        np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=0.1)

    rows = list(csv.DictReader(Path("out/comparison.csv").read_text().splitlines()))
    assert [row["system"] for row in rows] == ["plain", "second", "band", "'=svm"]
    assert [row["epochs"] for row in rows] == ["288", "288", "288", "48"]
    for row in rows:
        change = float(row["error_3way"]) - float(rows[0]["error_3way"])
        assert float(row["change_3way"]) == pytest.approx(change, abs=1e-5)
    assert "cut different epochs" in outcome.stderr
    assert "hum events found" in Path("out/comparison.md").read_text()
    assert Path("out/comparison.tex").is_file() and Path("out/det.png").is_file()


def test_configs_of_one_name_are_told_apart_and_one_named_twice_is_refused(run, corpus):
    Path("other").mkdir()
    Path("other/plain.toml").write_text("seed = 1")
    printed = run(
        "compare", corpus.path, "out", "plain.toml", "other/plain.toml", "--config", "base.toml"
    ).stdout
    assert [line.split()[0] for line in printed.splitlines()[1:3]] == ["plain.toml", "other/plain.toml"]
    assert "named twice" in run("compare", corpus.path, "out", "plain.toml", "plain.toml", status=1).stderr
    Path("bad.toml").write_text("hmm.states = 50")
    assert (
        "hold only 10 frames" in run("compare", corpus.path, "new", "plain.toml", "bad.toml", status=1).stderr
    )
    assert not Path("new").exists()
