"""Composed examples with and without a seizure."""

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import cross_val_score

from eegasr.recording.electrodes import DOUBLE_BANANA
from eegasr.simulate import background, rhythms, scalp, variants
from eegasr.simulate.compose import seizures
from eegasr.simulate.compose.seizure_material import TO_PAIRS, Segment, SeizureMaterial
from eegasr.simulate.compose.seizures import SEIZURE, compose

NO_OCCIPUT = tuple(name for name in DOUBLE_BANANA if "O" not in name)


def segment(person, is_seizure, names=DOUBLE_BANANA):
    return Segment.of(
        person,
        "",
        is_seizure,
        scalp.bipolar(background.waking(np.random.default_rng(0), 40, 200), names),
        names,
    )


@pytest.fixture(scope="module")
def material():
    """All are one plain EEG. Only patients lack O1 and O2, and only one has a background of their own."""
    patients = [segment(name, True, NO_OCCIPUT) for name in "abc"] + [segment("d", True)]
    return SeizureMaterial(
        [*patients, segment("a", False, NO_OCCIPUT), *(segment(name, False) for name in "efgh")]
    )


def test_a_segments_electrodes_give_back_its_pairs():
    electrodes = background.waking(np.random.default_rng(0), 5, 200)
    pairs = scalp.bipolar(electrodes, NO_OCCIPUT)
    made = Segment.of("a", "", True, pairs, NO_OCCIPUT)
    np.testing.assert_allclose((TO_PAIRS @ made.data.T)[made.recorded], pairs, atol=0.1)


def test_missing_electrodes_do_not_tell_the_classes_apart(material):
    rng = np.random.default_rng(1)
    examples = [compose(rng, material) for _ in range(800)]
    classes = [SEIZURE in example.truth for example in examples]
    missing = [example.good.mean(axis=1) for example in examples]
    assert 0.7 < np.mean([not one[DOUBLE_BANANA.index("T5-O1")] for one in missing]) < 0.9
    learner = HistGradientBoostingClassifier(max_iter=20)
    assert cross_val_score(learner, missing, classes, scoring="roc_auc", cv=3).mean() < 0.56


def test_the_joins_and_the_recorder_do_not_tell_the_classes_apart(material, monkeypatch):
    """With plain EEG for seizures and no mimics, only the composer's own traces are left to go by."""
    for name in ("SIMULATED", "LOOKALIKE", "BURSTS"):
        monkeypatch.setattr(seizures, name, 0)
    monkeypatch.setattr(seizures, "_add_distractor", lambda *given: None)
    rng, features, classes = np.random.default_rng(2), [], []
    for _ in range(800):
        example = compose(rng, material)
        signal = example.signal[example.good.any(axis=1)]
        by_second = np.log(signal.reshape(len(signal), 16, -1).std(axis=(0, 2)))
        by_band = np.log(np.add.reduceat(np.abs(np.fft.rfft(signal)).mean(axis=0), [0, 16, 64, 200, 400]))
        features.append([*by_second - by_second.mean(), *by_band])
        classes.append(SEIZURE in example.truth)
    learner = HistGradientBoostingClassifier(max_iter=30)
    assert cross_val_score(learner, features, classes, scoring="roc_auc", cv=3).mean() < 0.58


def test_seizures_begin_and_end_inside_examples_and_the_known_channels_show_them(material):
    rng = np.random.default_rng(3)
    examples = [compose(rng, material, with_seizure=True) for _ in range(300)]
    edges = {(example.truth[0] == SEIZURE, example.truth[-1] == SEIZURE) for example in examples}
    assert len(edges) == 4 and min((example.truth == SEIZURE).sum() for example in examples) >= 4
    growth = []
    for example in examples:
        sizes = example.signal.reshape(18, 16, -1).std(axis=2)
        carrying = (example.channel_truth == SEIZURE).any(axis=1)
        if carrying.any() and (example.truth == 0).sum() > 2:
            growth.append(
                sizes[carrying][:, example.truth == SEIZURE].mean()
                / sizes[carrying][:, example.truth == 0].mean()
            )
    assert len(growth) > 20 and np.median(growth) > 1.4


@pytest.mark.parametrize(
    ("make", "low", "high"),
    [
        (rhythms.fast_activity, 10, 24),
        (lambda *given: variants.temporal_theta(*given).data, 4, 8),
        (rhythms.diffuse_theta_and_beta, 3.5, 26),
    ],
)
def test_a_rhythm_lies_in_its_band(make, low, high):
    rng, hertz = np.random.default_rng(0), np.fft.rfftfreq(16 * 96, 1 / 96)
    powers = np.array([np.abs(np.fft.rfft(scalp.steepest(make(rng, 16, 96)))) ** 2 for _ in range(20)])
    assert np.median(powers[:, (low < hertz) & (hertz < high)].sum(axis=1) / powers.sum(axis=1)) > 0.85


@pytest.mark.parametrize(
    ("make", "evolves"), [(rhythms.evolving_rhythm, True), (rhythms.steady_delta, False)]
)
def test_a_seizures_frequency_changes_and_a_steady_rhythms_does_not(make, evolves):
    rng, changes = np.random.default_rng(0), []
    for _ in range(30):
        trace = scalp.steepest(make(rng, 16, 96))
        first, last = (
            np.abs(np.fft.rfft(part * np.hanning(480), 4096)).argmax() for part in (trace[:480], trace[-480:])
        )
        changes.append(abs(np.log(last / first)))
    assert (np.median(changes) > 0.3) if evolves else (np.median(changes) < 0.15)
