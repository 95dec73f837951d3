"""The search across epochs, against brute force and hmmlearn."""

from itertools import pairwise, product

import numpy as np
import pytest
from hmmlearn.base import BaseHMM

from eegasr.search.config import SearchConfig
from eegasr.search.language_model import LEAST_CHANCE, LanguageModel, learn_language_model
from eegasr.search.learned import LearnedSearch
from eegasr.search.scores import EpochScores, place_of_highest

METHODS = ("forward-backward", "viterbi")


def random_language_model(rng, labels=3, ages=3):
    moves = rng.random((labels, labels)) * (1 - np.eye(labels))
    shares = rng.dirichlet(np.ones(labels * ages)).reshape(labels, ages)
    return LanguageModel(
        rng.uniform(0.05, 0.9, (labels, ages)), moves / moves.sum(axis=1, keepdims=True), shares
    )


def search(language_model, logs, sizes=(), **settings):
    """Decide `logs[channels, epochs, labels]`, pushed in pieces of these sizes and then the rest."""
    labels = logs.shape[2]
    searcher = LearnedSearch(
        language_model,
        SearchConfig(**settings),
        settings.get("acoustic_scale", 1),
        language_model.prior if "prior" in settings else np.ones(labels),
        settings.get("prior") == "run",
        np.ones(labels),
    )
    scores = EpochScores(np.arange(logs.shape[1]), np.exp(logs), logs)
    parts = []
    for low, high in pairwise([0, *np.cumsum(sizes, dtype=int), logs.shape[1]]):
        parts += searcher.push(scores[low:high])
        assert sum(map(len, parts)) == max(high - searcher.delay, 0)
    return EpochScores.join([*parts, *searcher.flush()])


def path_weight(language_model, path, first_age, penalty):
    ends, age = language_model.ends, first_age
    weight = language_model.shares[path[0], age]
    for before, after in pairwise(path):
        if before == after:
            weight, age = weight * (1 - ends[before, age]), min(age + 1, ends.shape[1] - 1)
        else:
            weight, age = (
                weight * ends[before, age] * language_model.moves[before, after] * np.exp(-penalty),
                0,
            )
    return weight


@pytest.mark.parametrize("method", METHODS)
def test_it_equals_brute_force_over_all_paths(arithmetic, method):
    rng = np.random.default_rng(0)
    language_model, logs = random_language_model(rng), rng.normal(0, 3, (1, 6, 3))
    join, expected = max if method == "viterbi" else np.add, np.zeros((6, 3))
    for path, age in product(product(range(3), repeat=6), range(3)):
        weight = path_weight(language_model, path, age, 0.7) * np.exp(0.5 * logs[0, range(6), path].sum())
        for epoch, label in enumerate(path):
            expected[epoch, label] = join(expected[epoch, label], weight)
    found = search(language_model, logs, method=method, acoustic_scale=0.5, insertion_penalty=0.7)
    np.testing.assert_allclose(
        found.probabilities[0], expected / expected.sum(axis=1, keepdims=True), rtol=1e-5
    )


def as_hmmlearn(language_model):
    labels, ages = language_model.ends.shape

    class Given(BaseHMM):
        def _compute_log_likelihood(self, logs):
            return np.repeat(logs, ages, axis=1)

    transitions = np.zeros((labels, ages, labels, ages))
    for label, age in np.ndindex(labels, ages):
        transitions[label, age, :, 0] = language_model.ends[label, age] * language_model.moves[label]
        transitions[label, age, label, min(age + 1, ages - 1)] = 1 - language_model.ends[label, age]
    theirs = Given(labels * ages)
    theirs.startprob_, theirs.transmat_ = (
        language_model.shares.ravel(),
        transitions.reshape(labels * ages, -1),
    )
    return theirs


@pytest.mark.parametrize("delay", [0, 4])
def test_each_epoch_is_what_hmmlearn_makes_of_the_signal_up_to_its_delay(arithmetic, delay):
    rng = np.random.default_rng(1)
    language_model, logs = random_language_model(rng, 4, 2), rng.normal(0, 2, (5, 40, 4))
    theirs = as_hmmlearn(language_model)
    smoothed, best = (search(language_model, logs, method=method, delay=delay) for method in METHODS)
    for channel, epoch in product((0, 4), range(40)):
        seen = logs[channel, : epoch + delay + 1]
        posteriors = theirs.predict_proba(seen)[epoch].reshape(4, 2).sum(axis=1)
        np.testing.assert_allclose(smoothed.probabilities[channel, epoch], posteriors, rtol=1e-5)
        assert best.codes[channel, epoch] == theirs.predict(seen)[epoch] // 2


@pytest.mark.parametrize("method", METHODS)
def test_the_result_does_not_depend_on_the_blocks(arithmetic, method):
    rng = np.random.default_rng(2)
    language_model, logs = random_language_model(rng), rng.normal(0, 30, (3, 80, 3))
    whole = search(language_model, logs, method=method)
    for sizes in ([1] * 79, rng.integers(1, 9, 9)):
        np.testing.assert_allclose(
            search(language_model, logs, sizes, method=method).probabilities, whole.probabilities, rtol=1e-6
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_one_second_spike_survives_beside_a_ten_minute_run_and_a_flicker_in_the_run_does_not(
    arithmetic, method
):
    spike, run, background = range(3)
    taught = np.array(
        [*([background] * 19 + [spike]) * 30, *[background] * 20, *[run] * 600, *[background] * 20]
    )
    truth = np.array([*[background] * 9, spike, *[background] * 5, *[run] * 600, spike, *[background] * 9])
    logs = 6.0 * np.eye(3)[truth][None]
    logs[0, 300], logs[0, 615] = [0, 0, 6], [12, 0, 0]
    assert (
        search(learn_language_model([taught], 3, 4), logs, method=method).codes[0].tolist() == truth.tolist()
    )


def test_durations_are_counted_and_a_run_that_is_cut_off_has_not_ended():
    bursts = np.array([1] * 9 + [0, 0, 1, 1, 1, 1, 1, 1] * 200)
    learned = learn_language_model([bursts, *[np.array([2] * 10)] * 200], 3, 4)
    np.testing.assert_allclose(learned.ends[0, :2], [0, 1], atol=0.003)
    assert (learned.ends[2] == LEAST_CHANCE).all()
    assert learned.moves[0, 1] > 0.98 and learned.moves[2].tolist() == [0.5, 0.5, 0]
    learned.check(3, 4)


def test_single_labelled_epochs_teach_no_transitions():
    learned = learn_language_model([np.array([code]) for code in (0, 1, 2) * 9], 3, 4)
    logs = np.random.default_rng(3).normal(0, 1, (2, 50, 3))
    assert (search(learned, logs).codes == logs.argmax(axis=2)).all()


def test_one_label_and_scores_of_no_chance_stay_finite(arithmetic):
    assert (
        search(learn_language_model([np.zeros(9, int)], 1, 2), np.zeros((1, 9, 1))).probabilities == 1
    ).all()
    logs = np.where(np.eye(3)[np.arange(500) % 3][None], 0, -1e30)
    found = search(random_language_model(np.random.default_rng(4)), logs, insertion_penalty=20)
    assert (found.codes[0] == np.arange(500) % 3).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_networks_steady_doubt_is_no_run_and_its_lone_spike_stays(method):
    """A network has seen the epochs round each one, so their evidence is shared."""
    spike, run, background = range(3)
    taught = np.array([*([background] * 99 + [spike]) * 5, *[background] * 50, *[run] * 30] * 20)
    probabilities = np.tile([0.001, 0.001, 0.998], (1, 60, 1))
    probabilities[0, 5], probabilities[0, 10:30], probabilities[0, 40:50] = (
        (0.9, 0.001, 0.099),
        (0.001, 0.3, 0.699),
        (0.001, 0.9, 0.099),
    )
    per_run, per_epoch = (
        search(learn_language_model([taught], 3, 4), np.log(probabilities), method=method, prior=prior).codes[
            0
        ]
        for prior in ("run", "epoch")
    )
    assert per_run.tolist() == probabilities[0].argmax(axis=1).tolist()
    assert (per_epoch[12:28] == run).all()


@pytest.mark.parametrize("rows", [1, 6, 300])
def test_the_place_of_the_highest_is_the_first_among_equals(rows):
    values = np.random.default_rng(0).integers(0, rows, (rows, 7, 50)).astype(np.float32)
    np.testing.assert_array_equal(place_of_highest(values), values.argmax(axis=0))
