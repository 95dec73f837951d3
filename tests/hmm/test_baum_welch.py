import itertools

import numpy as np
import pytest

from eegasr.hmm.baum_welch import mixture_sizes, reestimate, train_hmms
from eegasr.hmm.config import HmmConfig
from eegasr.hmm.convert import to_hmmlearn
from eegasr.hmm.decoder import Decoder
from eegasr.hmm.statistics import accumulate_stats
from tests.support.hmms import random_hmm

TOPOLOGIES = ["left-to-right", "ergodic"]


def train(classes, seed=0, **settings):
    def gatherer(hmms, aligned=False):
        return [accumulate_stats(hmm, own, aligned) for hmm, own in zip(hmms, classes, strict=True)]

    return train_hmms(gatherer, len(classes), classes[0].shape[-1], HmmConfig(**settings), seed)


def two_classes(seed=0, count=150):
    rng = np.random.default_rng(seed)
    ramp = np.linspace(-1, 1, 10)[:, np.newaxis]
    return [rng.standard_t(5, (count, 10, 4)) + sign * ramp for sign in (1, -1)]


@pytest.mark.parametrize("left_to_right", [True, False])
def test_one_step_equals_hmmlearns_within_1e_5(left_to_right):
    rng = np.random.default_rng(0)
    hmm, sequences = random_hmm(rng, 3, 4, 6, left_to_right), rng.normal(size=(300, 10, 6))
    theirs = to_hmmlearn(hmm).set_params(n_iter=1)
    with np.errstate(divide="ignore"):
        theirs.fit(np.concatenate(sequences), [10] * 300)

    statistics = accumulate_stats(hmm, sequences)
    ours = reestimate(hmm, statistics, floors=np.zeros(6), min_frames=1e-9)

    assert statistics.log_likelihood == pytest.approx(theirs.monitor_.history[-1], rel=1e-7)
    variances = theirs.covars_ - (theirs.means_ - hmm.means) ** 2  # hmmlearn's are about the old means.
    expected = (theirs.startprob_, theirs.transmat_, theirs.weights_, theirs.means_, variances)
    for found, wanted in zip(vars(ours).values(), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-5)


def test_statistics_add_up_across_shards():
    hmm, sequences = random_hmm(np.random.default_rng(1), dimensions=4), two_classes()[0]
    whole, parts = (
        accumulate_stats(hmm, sequences),
        accumulate_stats(hmm, sequences[:40]) + accumulate_stats(hmm, sequences[40:]),
    )
    for name, value in vars(whole).items():
        np.testing.assert_allclose(getattr(parts, name), value, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("count", [8, 150])
def test_the_likelihood_never_falls_within_a_mixture_size(topology, count):
    hmms, history = train(two_classes(count=count), topology=topology)
    assert [one.mixtures for one in history] == [size for size in (1, 2, 4, 8) for _ in range(5)]
    for before, after in itertools.pairwise(history):
        assert after.mixtures > before.mixtures or after.log_likelihood >= before.log_likelihood - 1e-6
    assert history[-1].log_likelihood > history[0].log_likelihood
    assert hmms[0].means.shape == (3, 8, 4)


def test_order_in_time_tells_classes_apart_that_share_their_frames():
    scorer = Decoder(train(two_classes())[0])
    for index, unseen in enumerate(two_classes(seed=1)):
        assert (scorer.scores(unseen).argmax(axis=1) == index).mean() > 0.95


def test_a_seed_repeats_the_model_and_another_seed_does_not():
    first, again, other = (train(two_classes(), seed)[0][0].means for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_features_unit_changes_no_decision():
    units = np.array([50, 1, 1e-4, 49])
    plain, scaled = train(two_classes())[0], train([own * units for own in two_classes()])[0]
    np.testing.assert_allclose(scaled[0].means / units, plain[0].means, atol=1e-4)


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize(
    "classes",
    [
        pytest.param([np.full((20, 10, 4), 3.7), np.full((20, 10, 4), 3.7)], id="all frames identical"),
        pytest.param([np.zeros((20, 10, 4)), two_classes()[0]], id="one class constant"),
        pytest.param([own[:, :2] for own in two_classes()], id="a state never reached"),
        pytest.param([two_classes()[0][:3], two_classes()[1]], id="three examples"),
        pytest.param([two_classes()[0][:1, :1], two_classes()[1][:1, :1]], id="one frame"),
        pytest.param([np.exp(3 * np.abs(own).clip(0, 8)) for own in two_classes()], id="huge outliers"),
    ],
)
def test_degenerate_data_give_a_finite_model(classes, topology):
    hmms, _ = train(classes, topology=topology)
    assert [hmm.fault() for hmm in hmms] == [None, None]
    assert np.isfinite(Decoder(hmms).scores(two_classes()[0])).all()


def test_variances_stop_at_a_share_of_the_overall_variance():
    classes = [np.zeros((20, 10, 4)), two_classes()[0]]
    hmms, history = train(classes, variance_floor=0.05)
    floors = 0.05 * np.concatenate(classes).reshape(-1, 4).var(axis=0)
    np.testing.assert_allclose(hmms[0].variances, np.broadcast_to(floors, (3, 8, 4)))
    assert history[-1].floored_variances >= 3 * 8 * 4


def test_no_gaussian_is_left_resting_on_a_few_frames():
    classes = two_classes()
    classes[0][0, 0] = 500.0
    hmms, history = train(classes, variance_floor=1e-4)
    assert any(one.starved_gaussians for one in history)
    assert np.abs(hmms[0].means).max() < 100


def test_mixtures_double_and_end_at_the_size_asked_for():
    assert [mixture_sizes(size) for size in (1, 6, 8)] == [[1], [1, 2, 4, 6], [1, 2, 4, 8]]
