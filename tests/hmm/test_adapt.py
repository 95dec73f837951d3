import numpy as np

from eegasr.hmm.adapt import map_adapt
from eegasr.hmm.gmm_hmm import Hmm
from eegasr.hmm.statistics import accumulate_stats
from tests.support.hmms import random_hmm


def test_the_mean_is_the_textbook_blend_and_an_unmet_gaussian_stays():
    means = np.array([[[0.0], [1000.0]]])
    hmm = Hmm(np.ones(1), np.ones((1, 1)), np.full((1, 2), 0.5), means, np.ones((1, 2, 1)))
    new = map_adapt(hmm, accumulate_stats(hmm, np.full((3, 10, 1), 2.0)), relevance=10)
    np.testing.assert_allclose(new.means.ravel(), [30 * 2 / (30 + 10), 1000], atol=1e-6)
    np.testing.assert_allclose(new.weights, [[0.8, 0.2]])


def test_more_trust_in_the_data_fits_it_better():
    rng = np.random.default_rng(0)
    hmm, sequences = random_hmm(rng), rng.normal(0.7, 1, (20, 10, 27))
    statistics = accumulate_stats(hmm, sequences)
    adapted = [map_adapt(hmm, statistics, relevance) for relevance in (1000, 100, 10)]
    assert [one.fault() for one in adapted] == [None] * 3
    assert (np.diff([accumulate_stats(one, sequences).log_likelihood for one in (hmm, *adapted)]) > 0).all()
