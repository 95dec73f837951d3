"""Configs on which a fuzzer once hung or ran out of memory, and which a short run would not meet."""

import pytest

import eegasr
from eegasr.errors import EegasrError
from tests.support.models import tone_corpus


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tone_corpus(tmp_path_factory.mktemp("corpus")).path


@pytest.mark.parametrize(
    ("classifier", "options", "cause"),
    [
        ({"parameters": {"C": 1e-300}}, {}, "'C' is 1e-300"),
        ({"grid": {"max_iter": [10, 2**40]}}, {}, "'max_iter' is 1,099"),
        ({"kind": "mlp", "parameters": {"hidden_layer_sizes": [10**7]}}, {}, "limit is 4,096"),
        ({"class_weights": {"hum": 1e-300}}, {}, "class_weights"),
        ({"windows": [1.0] * 100}, {}, "limit is 64"),
        ({"features": ["dwt_norms"]}, {"dwt_norms": {"levels": 10**9}}, "limit is 32"),
        ({"features": ["cwt_peaks"]}, {"cwt_peaks": {"frequencies": [4.0] * 5000}}, "limit is 1,000"),
    ],
)
@pytest.mark.filterwarnings("ignore::eegasr.EegasrWarning")
def test_a_huge_or_tiny_value_is_refused(data, classifier, options, cause):
    config = {"classifier": {"features": ["rms"], **classifier}, "features": {"options": options}}
    with pytest.raises(EegasrError, match=cause):
        eegasr.train(data, config=config)
