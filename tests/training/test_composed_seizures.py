"""Training a seizure tier on composed examples."""

import os
from pathlib import Path

import numpy as np
import pytest

import eegasr
from eegasr.model.config import read_config, read_toml
from eegasr.model.tier import Tier
from eegasr.nnet.head_pooling import HeadPooling
from eegasr.simulate import background, rhythms, scalp
from eegasr.simulate.waves import add_wave
from eegasr.training.nnet.waveform.seizures import read_segments

pytestmark = pytest.mark.filterwarnings("ignore::eegasr.errors.EegasrWarning")
CONF = Path(__file__).parents[2] / "recipes/seizure_detection/conf"
RENAMED = {"labels": {"order": ["fit", "calm"], "targets": ["fit"], "seizure": "fit", "background": "calm"}}
SMALL = {"waveform": {"width": 12, "passes": 2, "examples": 400, "batch": 4}, "context": {"layers": 1}}


@pytest.fixture
def torch():
    return __import__("torch") if os.environ.get("CI") else pytest.importorskip("torch")


def simulate(seed, with_seizure):
    rng = np.random.default_rng(seed)
    data, seizure = background.waking(rng, 60, 128), rhythms.sustained_spike_and_wave(rng, 20, 128)
    add_wave(data, with_seizure * seizure * 150 / scalp.steepest(seizure).std(), 20, 128)
    return data


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Two patients, and a healthy person whose O1 is dead and whose file ends in padding."""
    folder, events = tmp_path_factory.mktemp("seizures"), {}
    for seed in range(3):
        signals = simulate(seed, seed < 2)
        spans = [(0, 20, "calm"), (20, 40, "fit"), (40, 60, "calm")]
        if seed == 2:
            signals[scalp.ELECTRODES.index("O1")] = signals[:, -3 * 128 :] = 0
            spans = [(0, 60, "calm")]
        eegasr.write_edf(folder / f"p{seed}.edf", signals, 128, scalp.ELECTRODES)
        events[f"p{seed}"] = [eegasr.Event("", *span) for span in spans]
    eegasr.write_data_directory(
        folder / "data", [eegasr.Entry(id, folder / f"{id}.edf", id) for id in events], events
    )
    return folder / "data"


def config(*more):
    hybrid = read_toml(CONF / "hybrid.toml")
    hybrid["events"] = {"fit": hybrid["events"]["seiz"]}
    return [CONF / "common.toml", RENAMED, hybrid, SMALL, *more]


def test_segments_leave_faults_out_and_a_large_corpus_is_sampled_from_everyone(data):
    def segments(*more):
        tier = Tier.untrained(read_config(config(*more)))
        found = read_segments(tier, eegasr.read_data_directory(data))
        return sorted((one.person, one.is_seizure, one.seconds, one.recorded.sum()) for one in found)

    patient = [(False, 20, 18), (False, 20, 18), (True, 20, 18)]
    assert segments() == [*((name, *one) for name in ("p0", "p1") for one in patient), ("p2", False, 57, 16)]
    assert segments({"context": {"max_cells": 1000}}) == sorted(set(segments()))


@pytest.mark.slow
def test_a_tier_of_any_label_learns_to_score_a_new_patients_seizure(data, tmp_path, torch):
    eegasr.train(data, tmp_path / "model", config=config())
    result = eegasr.annotate(eegasr.Recording(simulate(7, True), 128, scalp.ELECTRODES), tmp_path / "model")
    scores = result.probabilities[0, :, result.labels.index("fit")]
    assert scores[23:37].min() > np.r_[scores[:16], scores[44:]].max()
    (tier,) = eegasr.Model.load(tmp_path / "model").tiers
    assert tier.searches == ("beam",)
    assert (
        tier.part("search").ends[0, 4] < 0.01 < 0.05 < tier.part("search").ends[0, 19]
    )  # The seizures last 20 s.


def test_torch_pools_the_channels_as_the_scorer_does(torch):
    from eegasr.training.nnet.waveform.fit import _pooled

    rng, context = np.random.default_rng(0), read_config(config()).context
    logits, good = rng.normal(0, 2, (2, 6, 50)), rng.random((6, 50)) < 0.4
    head = HeadPooling(1, context.pooled_channels)
    pooled = _pooled(torch.tensor(logits).permute(1, 2, 0)[None], torch.tensor(good)[None], 1, context)
    np.testing.assert_allclose(pooled[0].permute(2, 0, 1), head.pool(logits, head.shares(logits, good)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"signal": {"montage": "tcp"}}, "compose_seizures needs"),
        ({"labels": {"seizure": "seiz"}}, r'labels.targets = \["seiz"\]'),
        ({"context": {"whole_head": False}, "waveform": {"compose_seizures": False}}, '"beam" is for'),
    ],
)
def test_a_config_that_cannot_compose_is_refused(change, message):
    with pytest.raises(eegasr.EegasrError, match=message):
        read_config(config(change))
