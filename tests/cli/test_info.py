import json
from pathlib import Path

from tests.support.archives import tone_model
from tests.support.edf_files import noise, scalp, write


def odd_recording():
    signals = scalp(labels=["EEG Fp1-REF", "F7", "T7"], unit="mV")
    signals += [noise("ECG", samples=200), noise("\x1b[2J", limits=(0, 0))]
    return write(Path("x.edf"), signals, stamps=[0, 1, 12, 13], reserved="EDF+D", records=-1)


def test_json_gives_the_signals_gaps_pairs_and_each_repair(run):
    facts = json.loads(run("info", odd_recording(), "--json").stdout)
    assert (facts["start"], facts["duration"], facts["recorded"]) == ("2020-03-02T10:20:30", 14, 4)
    assert facts["stretches"] == [{"start": 0, "stop": 2}, {"start": 12, "stop": 14}]
    assert facts["channels"] == [
        {"name": "FP1-F7", "plus": 0, "minus": 1},
        {"name": "F7-T3", "plus": 1, "minus": 2},
    ]
    assert [(s["electrode"], s["rate"], s["unit"], s["read_as"], s["use"]) for s in facts["signals"][2:]] == [
        ("T3", 100, "mV", "uV", "eeg"),
        (None, 200, "uV", "uV", "ecg"),
        (None, 100, "uV", None, None),
    ]
    assert ["--unit" in warning for warning in facts["warnings"]] == [True, False]
    assert "no count of records" in facts["repairs"][0]


def test_the_text_gives_the_same_facts_and_no_control_characters(run):
    text = run("info", odd_recording()).stdout
    for fact in ("2 to 12 s", "FP1-F7, F7-T3", "cannot be EEG", "no count of records", "digital range"):
        assert fact in text
    assert "\x1b" not in text


def test_a_recording_that_forms_no_pair_is_still_described(run):
    write(Path("x.edf"), scalp(labels=["LH1", "LH2"]))
    assert "--montage" in json.loads(run("info", "x.edf", "--json").stdout)["refusal"]
    assert "2 of the montage as-is: LH1, LH2" in run("info", "x.edf", "--montage", "as-is").stdout


def test_a_model_shows_its_labels_front_end_and_training(run, tmp_path):
    tone_model(tmp_path, features={"extra": ["mfl"]})
    text = run("info", "model").stdout
    for fact in ("bckg, hum, whine", "0.5 to 30 Hz", "mfcc, mfl", "2 mixtures", "hum (simulated 48)"):
        assert fact in text
    assert json.loads(run("info", "model/model.json", "--json").stdout)["hmms"]["states"] == 3
    assert "has no model.json" in run("info", "data", status=1).stderr
