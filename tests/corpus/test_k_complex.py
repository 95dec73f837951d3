from collections import Counter

import numpy as np
import pytest

from eegasr import annotate
from eegasr.corpus.directory import read_data_directory, write_data_directory
from eegasr.corpus.entries import Entry
from eegasr.corpus.examples import cut_examples
from eegasr.corpus.k_complexes import infer_onsets
from eegasr.labels.event import Event
from eegasr.recording.write import write_edf

RATE = 100


def night(waves, seconds=60, seed=0):
    """Noise with one cycle of a sine for each `(onset, seconds, size)`."""
    time = np.arange(seconds * RATE) / RATE
    signal = np.random.default_rng(seed).normal(0, 5, len(time))
    for onset, length, size in waves:
        signal += (
            size * np.sin(2 * np.pi * (time - onset) / length) * ((time >= onset) & (time < onset + length))
        )
    return signal


def marked(folder, rows, signal=None):
    path = folder.with_suffix(".edf")
    write_edf(path, (night([]) if signal is None else signal)[np.newaxis], RATE, ["Fpz-Cz"], limit=3000)
    events = [Event("", start, stop, label, source="human") for start, stop, label in rows]
    write_data_directory(folder, [Entry("night", path, "p")], {"night": events})
    return folder


def prepared(run, tmp_path, rows):
    outcome = run("prepare", "k_complex", marked(tmp_path / "marks", rows), "data", "--eval-share", 0)
    events = read_data_directory(tmp_path / "data").events("night")
    assert {event.source for event in events} == {"human"}
    return [(event.start, event.stop, event.label) for event in events], outcome.stderr


def test_the_rule_takes_large_slow_waves_and_no_small_brief_or_huge_ones():
    waves = [(10, 1.0, 70), (20, 1.0, 20), (30, 0.3, 70), (40, 1.0, 2000), (50, 0.7, 60)]
    onsets = infer_onsets(night(waves), RATE)
    assert onsets[np.abs(onsets - 40) > 3] == pytest.approx([10, 50], abs=0.15)
    assert not (np.abs(onsets - 40) < 0.5).any()
    assert len(infer_onsets(np.zeros(3000), RATE)) == 0


def test_marked_onsets_label_their_half_second_and_unsearched_time_stays_unknown(run, tmp_path):
    rows = [(0, 12.4, "n2"), (12.4, 13.3, "K-complex"), (13.3, 20.2, "n2"), (40, 41, "kc")]
    assert prepared(run, tmp_path, rows)[0] == [
        *[(3, 12, "none"), (12, 12.5, "onset"), (12.5, 20, "none")],
        *[(40, 40.5, "onset"), (40.5, 41, "none")],
    ]


def test_a_file_with_only_onsets_is_taken_as_searched_with_a_warning(run, tmp_path):
    events, stderr = prepared(run, tmp_path, [(12.5, 13, "kc")])
    assert events == [(3, 12.5, "none"), (12.5, 13, "onset"), (13, 60, "none")]
    assert "taken as searched" in stderr


@pytest.mark.parametrize(
    ("row", "message"), [((0, 9, "n2"), "Label each one 'kc'"), ((1240, 1340, "kc"), "ends at 60 s")]
)
def test_a_directory_without_usable_onsets_is_refused(run, tmp_path, row, message):
    assert message in run("prepare", "k_complex", marked(tmp_path / "marks", [row]), "data", status=1).stderr


def test_a_real_night_has_inferred_onsets_at_a_likely_rate_in_all_of_n2(run, real_data, tmp_path):
    run("prepare", "k_complex", real_data / "sleep_edf", "data")
    data = read_data_directory(tmp_path / "data", join=True)
    counts = Counter(cut_examples(data.events(data.recordings[0].id), [""], 0.5).label.tolist())
    assert data.sources == ("inferred",) and counts.total() == 250 * 60
    assert 1 < counts["onset"] / 125 < 4


@pytest.mark.parametrize("variant", ["", "[features.options.scattering]\ndenoise = true"])
def test_later_samples_move_no_feature_and_no_prediction_of_the_recipe(run, tmp_path, pytestconfig, variant):
    config = tmp_path / "config.toml"
    config.write_text((pytestconfig.rootpath / "recipes/k_complex/conf/k_complex.toml").read_text() + variant)
    waves = [(onset, 1.0, 70) for onset in np.arange(5, 58, 4.3)]
    original = night(waves)
    changed = np.concatenate([original[: 30 * RATE], 500 + 20 * night([], 30, seed=1)])
    marked(tmp_path / "original", [(onset, onset + 1, "kc") for onset, _, _ in waves], original)
    marked(tmp_path / "changed", [], changed)
    run("prepare", "k_complex", "original", "data", "--block", 10)
    run("train", "data/train", "model", "--config", config)

    features, predictions = [], []
    for name in ("original", "changed"):
        run(
            "features",
            name,
            f"{name}_out",
            "--config",
            config,
            "--extra",
            "scattering_exponents",
            "--format",
            "npy",
        )
        features.append(np.load(tmp_path / f"{name}_out" / "night.npy")[0])
        result = annotate(tmp_path / f"{name}.edf", model=tmp_path / "model")
        predictions.append(result.probabilities[0])
    before = result.starts <= 30  # The epoch that begins with the first changed sample is among them.
    for one, other in (features, predictions):
        np.testing.assert_array_equal(one[before], other[before])
        assert (one[~before][0] != other[~before][0]).all()
