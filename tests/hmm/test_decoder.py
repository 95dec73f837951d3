import itertools

import numpy as np
import pytest

from eegasr.hmm.convert import from_hmmlearn, to_hmmlearn
from eegasr.hmm.decoder import Decoder
from eegasr.hmm.trellis import forward_backward, viterbi_path
from tests.support.hmms import random_hmm


@pytest.mark.parametrize(
    ("states", "mixtures", "dimensions", "frames", "left_to_right", "level"),
    [(3, 8, 27, 10, True, 0), (3, 8, 30, 10, False, 1e3), (1, 1, 1, 1, False, 0), (5, 3, 7, 2, True, 0)],
)
def test_viterbi_scores_equal_hmmlearns_within_1e_5_of_their_size(
    arithmetic, states, mixtures, dimensions, frames, left_to_right, level
):
    rng = np.random.default_rng(1)
    hmms = [random_hmm(rng, states, mixtures, dimensions, left_to_right, level) for _ in range(3)]
    sequences = (level + rng.normal(size=(29, frames, dimensions))).astype(np.float32)
    sequences[0] += 300  # Far from every Gaussian: each density underflows.
    with np.errstate(divide="ignore"):
        expected = [[to_hmmlearn(hmm).decode(one.astype(float))[0] for hmm in hmms] for one in sequences]
    np.testing.assert_allclose(Decoder(hmms).scores(sequences), expected, rtol=1e-5)


def test_scores_do_not_depend_on_layout_or_on_the_other_sequences(arithmetic):
    rng = np.random.default_rng(2)
    scorer = Decoder([random_hmm(rng) for _ in range(2)])
    strided = rng.normal(size=(27, 2, 2500, 10)).astype(np.float32).transpose(1, 2, 3, 0)
    together = scorer.scores(strided)
    np.testing.assert_allclose(together[1, :-51:-1], scorer.scores(strided[1, :-51:-1].copy()), rtol=1e-6)
    assert scorer.scores(strided[0, :0]).shape == (0, 2)


def test_wrong_dimensions_are_refused_not_misread(arithmetic):
    with pytest.raises(ValueError, match=r"shapes"):
        Decoder([random_hmm(np.random.default_rng(0))]).scores(np.zeros((4, 10, 30), np.float32))


def test_the_trellis_agrees_with_listing_every_path():
    rng = np.random.default_rng(3)
    hmm, emissions = random_hmm(rng, left_to_right=True), rng.normal(0, 3, (5, 3))
    paths = np.array(list(itertools.product(range(3), repeat=5)))
    odds = hmm.start[paths[:, 0]] * hmm.transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    odds *= np.exp(emissions[np.arange(5), paths].sum(axis=1))

    posteriors, moves, likelihood = forward_backward(hmm.start, hmm.transitions, emissions.T[..., np.newaxis])

    assert viterbi_path(hmm.start, hmm.transitions, emissions).tolist() == paths[odds.argmax()].tolist()
    assert likelihood[0] == pytest.approx(np.log(odds.sum()))
    assert posteriors[1, 3, 0] == pytest.approx(odds[paths[:, 3] == 1].sum() / odds.sum())
    steps = ((paths[:, :-1] == 0) & (paths[:, 1:] == 1)).sum(axis=1)
    assert moves[0, 1] == pytest.approx(steps @ odds / odds.sum())


def test_an_hmm_comes_back_from_hmmlearn_unchanged():
    hmm = random_hmm(np.random.default_rng(4))
    np.testing.assert_equal(vars(from_hmmlearn(to_hmmlearn(hmm))), vars(hmm))
