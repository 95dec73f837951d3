"""Models, data directories and features are replaced only if nothing is lost, or by force."""

from pathlib import Path

import pytest

import eegasr
from eegasr.receipts import RECEIPTS
from tests.support.archives import contents
from tests.support.models import tone_corpus

SMALL = "hmm = {mixtures = 1, passes = 1}\ncontext.enabled = false\n"
PLUGIN = "import eegasr\neegasr.feature('mine')(lambda windows, rate: {})\n"


@pytest.fixture
def train(run):
    for seed, name in enumerate("ab"):
        tone_corpus(Path(name), seed=seed, patients=2 + seed)
    Path("small.toml").write_text(SMALL)
    return lambda *words, status=0: run("train", *words, "--config", "small.toml", status=status)


@pytest.mark.parametrize("verb", ["train", "adapt"])
def test_only_an_unchanged_second_run_replaces_a_model(run, train, verb):
    def make(data, *words, status=0):
        if verb == "train":
            return train(data, "model", *words, status=status)
        return run("adapt", "base", data, "model", *words, status=status)

    train("a/data", "base")
    make("a/data")
    first = contents(Path())
    make("a/data")
    assert "holds another model" in make("b/data", status=1).stderr
    assert contents(Path()) == first, "the model or its log changed"
    Path("b/edf/p0.edf").replace("a/edf/p0.edf")  # The same labels, so only the finished model differs.
    assert "holds another model" in make("a/data", status=1).stderr
    assert Path("model/hmms.npz").read_bytes() == first["model/hmms.npz"]
    make("a/data", "--force")
    assert Path("model/hmms.npz").read_bytes() != first["model/hmms.npz"]


def test_saving_replaces_only_an_equal_model(train):
    train("a/data", "model")
    model = eegasr.Model.load("model")
    model.save("model")
    with pytest.raises(eegasr.EegasrError, match="holds another model"):
        model.with_training(site="x").save("model")
    model.with_training(site="x").save("model", force=True)
    assert "holds another model" in train("a/data", "model", status=1).stderr


@pytest.mark.parametrize(
    ("words", "table"),
    [
        (["prepare", "simulated", "corpus", "out", "--limit", "2"], "out/eval/labels.tsv"),
        (["split", "b/data", "out", "--folds", "2"], "out/fold2/train/recordings.tsv"),
    ],
)
def test_an_edited_table_is_replaced_only_by_force(run, train, words, table):
    eegasr.simulate_corpus("simulated", "corpus", patients=3, seconds=20)
    run(*words, "--seed", 1)
    run(*words)
    for receipts in Path("out").rglob(RECEIPTS):  # As an earlier release left it.
        receipts.unlink()
    run(*words)
    Path(table).write_text("".join(Path(table).read_text().splitlines(keepends=True)[:-1]))
    edited = contents(Path("out"))
    assert f"{Path(table)}: has been edited" in run(*words, status=1).stderr
    assert contents(Path("out")) == edited
    run(*words, "--force")
    assert contents(Path("out")) != edited


def test_corrections_to_an_alignment_and_typed_tables_are_kept(run, train):
    train("a/data", "model")
    for _ in range(2):
        run("align", "model", "a/data", "out")
    labels = Path("out/labels.tsv")
    labels.write_text(work := labels.read_text().replace("hum", "whine", 1))
    run("align", "model", "a/data", "out", status=1)
    with pytest.raises(eegasr.EegasrError, match="has been edited"):
        eegasr.write_data_directory("out", [eegasr.Entry("a", "a.edf", "a")], {})
    assert labels.read_text() == work


def test_features_of_other_recordings_are_replaced_only_by_force(run, train):
    for data in ("a/data", "b/data"):
        run("features", data, "out", "--format", "npy")
    assert "(p2)" in run("features", "a/data", "out", status=1).stderr
    assert Path("out/p2.npy").exists()
    run("features", "a/data", "out", "--force")
    assert not Path("out/p2.npy").exists()


def test_a_model_is_refused_once_its_own_feature_gives_other_values(run, train):
    def with_feature(code, *words, status=0):
        Path("mine.py").write_text(PLUGIN.format(code))
        return run(*words, "--plugin", "mine.py", status=status)

    with_feature("windows.std(-1)", "train", "a/data", "model", "--config", "small.toml", "--extra", "mine")
    words = "annotate", "a/edf/p0.edf", "--model", "model"
    with_feature("windows.var(-1) ** 0.5", *words)
    assert "'mine' has changed" in with_feature("windows.var(-1)", *words, status=1).stderr
