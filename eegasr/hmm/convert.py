"""HMMs to and from hmmlearn's `GMMHMM`."""

from typing import Any

import numpy as np

from eegasr.errors import EegasrError
from eegasr.hmm.gmm_hmm import Hmm


def to_hmmlearn(hmm: Hmm) -> Any:
    """A fitted `GMMHMM` with copies of the parameters. Fitting it again starts from them."""
    from hmmlearn.hmm import GMMHMM

    states, mixtures, dimensions = hmm.means.shape
    theirs = GMMHMM(n_components=states, n_mix=mixtures, covariance_type="diag", init_params="")
    theirs.n_features = dimensions
    theirs.startprob_, theirs.transmat_ = hmm.start.copy(), hmm.transitions.copy()
    theirs.weights_, theirs.means_, theirs.covars_ = (
        hmm.weights.copy(),
        hmm.means.copy(),
        hmm.variances.copy(),
    )
    return theirs


def from_hmmlearn(theirs: Any) -> Hmm:
    """The parameters of a fitted `GMMHMM` with diagonal covariances."""
    names = ("startprob_", "transmat_", "weights_", "means_", "covars_")
    if getattr(theirs, "covariance_type", None) != "diag" or not all(hasattr(theirs, name) for name in names):
        raise EegasrError("only a fitted hmmlearn GMMHMM with covariance_type='diag' can be converted.")
    hmm = Hmm(*(np.array(getattr(theirs, name), dtype=float) for name in names))
    if fault := hmm.fault():
        raise EegasrError(
            f"the GMMHMM cannot be converted: {fault}. Fit it again, with more data or fewer Gaussians."
        )
    return hmm
