"""The stored models and their answers are as releases 0.1.0 and 0.2.0 wrote them: never make them again."""

import json
from pathlib import Path

import numpy as np
import pytest

import eegasr
from tests.support import models
from tests.support.stored import ELECTRODES, RATE, pinned_signal

pytestmark = pytest.mark.filterwarnings("ignore::eegasr.errors.EegasrWarning")
STORED = Path(__file__).with_name("stored")
# How many labels today's rules give otherwise than the release's did, of 960.
MOVED = {
    "format1_back_end": 14,
    "format1_viterbi": 0,
    "format2_back_end": 14,
    "format2_back_end_search": 3,
    "format2_hmm_search": 0,
    "format2_live": 0,
    "format2_viterbi": 0,
}


@pytest.mark.parametrize("name", MOVED)
def test_a_stored_model_keeps_its_name_probabilities_and_labels_also_when_saved_again(name, tmp_path):
    recording, model = (
        eegasr.Recording(pinned_signal(99)[0], RATE, ELECTRODES),
        eegasr.Model.load(STORED / name),
    )
    result = eegasr.annotate(recording, model)
    with np.load(STORED / name / "expected.npz") as expected:
        assert result.model == expected["name"]
        np.testing.assert_allclose(result.probabilities[:3], expected["probabilities"], atol=2e-3)
        assert np.count_nonzero(result.codes != expected["codes"]) == MOVED[name]
    model.save(tmp_path)
    again = eegasr.annotate(recording, tmp_path)
    assert np.array_equal(again.probabilities, result.probabilities) and np.array_equal(
        again.codes, result.codes
    )


@pytest.mark.parametrize("mode", ["raw", "default"])
def test_a_first_format_model_of_other_labels_keeps_its_probabilities_and_labels(mode):
    folder = Path(__file__).with_name("stored_model")
    signals = models.tone_signals(7, [(1.5, 4.3, "hum"), (6.6, 9.2, "whine")], 12)
    result = eegasr.annotate(eegasr.Recording(signals, 200, models.ELECTRODES), folder, raw=mode == "raw")
    expected = np.array(json.loads((folder / "expected.json").read_text())[mode])
    np.testing.assert_allclose(result.probabilities[1], expected, atol=2e-3)
    assert np.array_equal(result.codes[1], expected.argmax(axis=1))


def test_the_shipped_first_tier_gives_real_eeg_the_labels_of_the_last_release(real_data):
    first = eegasr.Model(eegasr.Model.load().tiers[:1])  # Rhythmic delta counts against periodic discharges.
    paths = [real_data / "ifcn6/sampleInput.edf", real_data / "eegmmidb/S001/S001R03.edf"]
    with np.load(STORED / "default_labels.npz") as expected:
        moved = sum(
            np.count_nonzero(eegasr.annotate(path, first).codes != expected[path.stem])
            for path in [*paths, *real_data.glob("grond/*/raw_eeg/*.mat")]
        )
    assert moved <= 2  # Of 29,900. Another processor rounds otherwise, which can tip a tie.
