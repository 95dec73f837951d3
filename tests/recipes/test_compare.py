"""The comparison loop that the task recipes share."""

import json

import numpy as np
import pytest

from eegasr.corpus.directory import write_data_directory
from eegasr.corpus.entries import Entry
from eegasr.labels.event import Event
from eegasr.model.model import Model
from eegasr.recording.write import write_edf
from recipes.compare import main
from tests.support.segments import CHANNELS, RHYTHMS, write_config, write_spells

TABLE = """
config = "base.toml"
figures = ["accuracy", "roc_auc"]
[rows.Bands]
published = { Tree = "0.12" }
[rows.HMM]
config = "hmm.toml"
[columns.Tree]
classifier = { kind = "tree", grid = { max_depth = [1, 2] } }
[columns.SVM]
"""


def test_each_cell_gets_its_config_model_decisions_and_figures(run, tmp_path):
    write_spells(tmp_path / "data", range(3))
    write_config(tmp_path / "base.toml", 'features = ["band_power"]\ngrid = { C = [1, 2] }')
    write_config(tmp_path / "hmm.toml", 'kind = "hmm"')
    (tmp_path / "table.toml").write_text(TABLE)

    main(["table.toml", "out", "data", "--set", "seed = 7"])

    text = (tmp_path / "out/table.md").read_text()
    assert "| Bands | 100.0% (94.9 to 100.0; 72/72); published 0.12 | 100.0% (94.9 to 100.0; 72/72) |" in text
    assert "3 folds by patient, pooled: 36 drowsy, 36 alert. Labels: simulated." in text
    configs = [Model.load(f"out/{name}/model").config for name in ("bands_tree", "bands_svm", "hmm")]
    assert [(own.classifier.kind, own.seed) for own in configs] == [
        ("tree", 7),
        ("linear_svm", 7),
        ("hmm", 7),
    ]
    assert json.loads(run("score", "data", "out/hmm/decoded", "--json").stdout)["accuracy"] == 1


@pytest.mark.parametrize(("options", "low", "high"), [([], 0, 0.7), (["--leaky"], 0.9, 1)])
def test_labels_that_only_a_patients_identity_tells_are_learned_on_the_leaky_split_alone(
    tmp_path, monkeypatch, options, low, high
):
    monkeypatch.chdir(tmp_path)
    entries, events = [], {}
    for patient, size in enumerate(2 * 1.5 ** np.arange(10)):
        entries.append(Entry(f"p{patient}", tmp_path / f"p{patient}.edf", f"p{patient}"))
        write_edf(entries[-1].path, np.random.default_rng(patient).normal(0, size, (2, 2000)), 100, CHANNELS)
        events[f"p{patient}"] = [Event("", 0, 20, list(RHYTHMS)[patient % 2])]
    write_data_directory(tmp_path / "data", entries, events)
    write_config(tmp_path / "base.toml", 'features = ["band_power"]\nkind = "neighbours"')
    (tmp_path / "table.toml").write_text('config = "base.toml"\n[rows.Near]')

    main(["table.toml", "out", "data", "--no-models", *options])

    assert low <= json.loads((tmp_path / "out/near/score.json").read_text())["accuracy"] <= high
