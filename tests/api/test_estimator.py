import pickle

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import eegasr
from eegasr import HmmClassifier

SMALL = {"mixtures": 1, "passes": 2}
NAMES = np.array(["theta", "alpha", "beta"])


def rhythms(count=36, rate=200, seconds=2):
    y = NAMES[np.arange(count) % 3]
    hertz = np.array([5, 10, 20])[np.arange(count) % 3, None, None]
    noise = np.random.default_rng(count).normal(0, 10, (count, 2, rate * seconds))
    return noise + 25 * np.sin(2 * np.pi * hertz * np.arange(rate * seconds) / rate), y


def as_epochs(X, rate=200):
    info = mne.create_info(["C3", "C4", "STI"], rate, ["eeg", "eeg", "stim"])
    return mne.EpochsArray(np.concatenate([X * 1e-6, X[:, :1]], axis=1), info, verbose="error")


def test_it_works_in_pipelines_grid_searches_and_pickles():
    X, y = rhythms()
    pipeline = make_pipeline(FunctionTransformer(np.negative), HmmClassifier(200, **SMALL))
    search = GridSearchCV(pipeline, {"hmmclassifier__states": np.arange(1, 3)}, cv=2).fit(X, y)
    again = pickle.loads(pickle.dumps(search.best_estimator_))
    assert search.best_score_ == again.score(*rhythms(9)) == 1


def test_the_constructor_only_stores_its_arguments():
    extra = ["nothing"]
    classifier = HmmClassifier(rate=-1, states=0, extra=extra)
    assert vars(classifier) == classifier.get_params() == clone(classifier).get_params()
    assert classifier.extra is extra
    with pytest.raises(NotFittedError):
        classifier.predict(np.zeros((1, 1, 400)))


def test_epochs_give_what_their_array_in_microvolts_gives():
    X, y = rhythms()
    expected = HmmClassifier(200, **SMALL).fit(X, y).predict_proba(X)
    found = HmmClassifier(**SMALL).fit(as_epochs(X), y).predict_proba(as_epochs(X))
    np.testing.assert_allclose(found, expected, atol=1e-4)
    assert cross_val_score(HmmClassifier(**SMALL), as_epochs(X), y, cv=2).tolist() == [1, 1]


def test_columns_follow_the_sorted_classes_also_when_a_fold_lacks_one():
    X, y = rhythms()
    classifier = HmmClassifier(200, **SMALL)
    assert classifier.fit(X, y).classes_.tolist() == ["alpha", "beta", "theta"]
    assert (classifier.classes_[classifier.predict_proba(X).argmax(axis=1)] == y).all()
    held = (y == "beta") | (np.arange(len(y)) < 6)
    folds = [(np.flatnonzero(~held), np.flatnonzero(held)), (np.flatnonzero(held), np.flatnonzero(~held))]
    with pytest.warns(RuntimeWarning, match="Number of classes in training fold"):
        probabilities = cross_val_predict(classifier, X, y, cv=folds, method="predict_proba")
    assert (probabilities[held, 1] == 0).all() and (probabilities[y == "theta"].argmax(axis=1) == 2).all()


def test_its_front_end_is_annotates():
    X, y = rhythms(12)
    vectors = [
        eegasr.extract_features(eegasr.Recording(x, 200, ["a", "b"]), montage="as-is", extra=["mfl"]).vectors
        for x in X
    ]
    ours = HmmClassifier(200, extra=["mfl"], **SMALL).fit(X, y)
    theirs = HmmClassifier(features="precomputed", **SMALL).fit(vectors, y)
    np.testing.assert_allclose(ours.hmms_[0].means, theirs.hmms_[0].means, atol=1e-3)


def test_vectors_of_any_lengths_teach_the_order_of_states():
    rng = np.random.default_rng(0)
    y = np.arange(40) % 2
    ramps = [np.linspace(-2, 2, rng.integers(8, 15))[:: 1 - 2 * label, None] for label in y]
    X = [ramp + rng.normal(0, 0.5, (len(ramp), 3)) for ramp in ramps]
    accuracy = {
        states: cross_val_score(HmmClassifier(features="precomputed", states=states, **SMALL), X, y).mean()
        for states in (1, 3)
    }
    assert accuracy[1] < 0.75 and accuracy[3] == 1


def test_only_joined_channels_tell_left_from_right():
    X, y = np.random.default_rng(0).normal(0, 10, (40, 2, 200)), np.arange(40) % 2
    X[np.arange(40), y] *= 3
    shared, joined = (
        cross_val_score(HmmClassifier(200, join_channels=join, **SMALL), X, y, cv=2).mean()
        for join in (False, True)
    )
    assert shared < 0.75 and joined == 1


@pytest.mark.parametrize(
    ("options", "X", "words"),
    [
        ({}, np.zeros((2, 1, 400)), "Give the samples' rate"),
        ({"rate": 200}, np.full((2, 1, 400), np.nan), "NaN"),
        ({"rate": 200}, np.zeros((2, 400, 2)), "shorter than one frame"),
        ({"rate": 200}, np.zeros((3, 1, 400)), "3 examples and y 2"),
        ({"rate": 200, "states": 21}, np.zeros((2, 1, 400)), "only 20 frames"),
        ({"rate": 200, "topology": "ring"}, np.zeros((2, 1, 400)), "use one of"),
        ({"rate": 100}, as_epochs(np.zeros((2, 2, 400))), "the Epochs have 200"),
    ],
)
def test_bad_input_is_a_value_error_and_ours(options, X, words):
    with pytest.raises(ValueError, match=words) as caught:
        HmmClassifier(**options).fit(X, [0, 1])
    assert isinstance(caught.value, eegasr.EegasrError)
