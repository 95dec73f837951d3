"""`eegasr find`, on recordings whose added events are known."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import eegasr
from eegasr.simulate import find_blinks, scalp, waves
from eegasr.spotting import find as search
from tests.support.own_events import RATE, burst, waking

LEFT, RIGHT = (scalp.focal_field(name, 0.55) for name in ("T3", "T4"))
PEAK = 0.3


def spike(field=LEFT, microvolts=70.0):
    clock = waves.clock(1, RATE)
    wave = 0.5 * waves.bump(clock, PEAK + 0.15, 0.07) - waves.bump(clock, PEAK, 0.018)
    return np.outer(field, microvolts * wave)


def run_of(seconds, hertz=3.0, field=LEFT):
    clock = waves.clock(seconds, RATE)
    return np.outer(field, 60 * waves.gate(clock, 0, seconds, 0.5) * np.sin(2 * np.pi * hertz * clock))


def recording(added, seconds=90, seed=0):
    eeg = waking(seed, seconds)
    for start, wave in added:
        waves.add_wave(eeg, wave, start, RATE)
    return eegasr.Recording(eeg, RATE, scalp.ELECTRODES), eeg


def times(found):
    return sorted(match.time for match in found)


@pytest.mark.parametrize("like", [10.3, 10.05, (10.1, 10.8)])
def test_faint_likes_outrank_large_events_of_another_field_sign_or_shape(like):
    alike = [(start, spike(microvolts=60)) for start in (0.1, 25.37, 60.81, 61.5)]
    decoys = [spike(RIGHT, 200), spike(LEFT, -200), burst(1, 9, 150, LEFT), burst(1, 1, 500, LEFT)]
    eeg, _ = recording([(10, spike(microvolts=140)), *alike, *zip((18, 33, 44, 75), decoys, strict=True)])
    found = eegasr.find(eeg, like, top=4)
    np.testing.assert_allclose(times(found), [start + PEAK for start, _ in alike], atol=0.04)
    assert abs(found.example.time - 10.3) < 0.04
    assert found.to_dataframe()["score"].is_monotonic_decreasing


@pytest.mark.parametrize("block", [240, 64])
def test_each_long_event_is_given_once_by_its_middle_wherever_the_blocks_are_cut(monkeypatch, block):
    monkeypatch.setattr(search, "BLOCK_SECONDS", block)
    alike = [(18, run_of(7, 3.1)), (55, run_of(32, 2.9))]
    eeg, _ = recording([(4, run_of(6)), *alike, (32, run_of(6, 6)), (44, run_of(6, field=RIGHT))], 110)
    first, second, *others = eegasr.find(eeg, (4, 10))
    short, long = times([first, second])
    assert abs(short - 21.5) < 1.1 and 55 < long < 87 and (block == 64 or abs(long - 71) < 1.1)
    assert not any(4 < one.time < 10 or 18 < one.time < 25 or 55 < one.time < 87 for one in others)


def test_an_oscillating_event_at_the_edge_of_a_block_is_given_once(monkeypatch):
    monkeypatch.setattr(search, "BLOCK_SECONDS", 20)
    eeg, _ = recording([(start, burst(1.2, microvolts=90)) for start in (5, 19.4, 39.45, 50)], 60)
    best = [match for match in eegasr.find(eeg, (5, 6.2)) if match.score > 0.5]
    np.testing.assert_allclose(times(best), [20, 40.05, 50.6], atol=0.3)


def test_a_folder_is_searched_on_the_channels_that_each_file_has(run, tmp_path):
    for name, starts in ("=a", (10, 20)), ("sub/b", (5,)):
        eeg = recording([(start, spike(microvolts=120)) for start in starts], 30, len(name))[1]
        rows = slice(None, None if name == "=a" else -2)
        eegasr.write_edf(tmp_path / f"eeg/{name}.edf", eeg[rows], RATE, scalp.ELECTRODES[rows])
    eegasr.write_edf(tmp_path / "eeg/few.edf", eeg[:2], RATE, scalp.ELECTRODES[:2])
    (tmp_path / "eeg/broken.edf").write_text("no EEG")
    outcome = run("find", "eeg/=a.edf", "--like", "0:00:10.3", "--in", "eeg", "--top", 2, status=1)
    rows = sorted(csv.DictReader(io.StringIO(outcome.stdout)), key=lambda row: row["recording"])
    assert [(Path(row["recording"]).as_posix(), round(float(row["time"]), 1)) for row in rows] == [
        ("eeg/=a.edf", 20.3),
        ("eeg/sub/b.edf", 5.3),
    ]
    assert list(rows[0]) == ["recording", "time", "score"]
    assert "broken.edf" in outcome.stderr and "few.edf: has only 1" in outcome.stderr


def test_flat_signal_matches_nothing():
    _, samples = recording([(5, spike(microvolts=120)), (50, spike(microvolts=120))], 60)
    samples[:, 20 * RATE : 40 * RATE] = 0
    eeg = eegasr.Recording(samples, RATE, scalp.ELECTRODES)
    assert not any(21 < match.time < 39 for match in eegasr.find(eeg, 5.3, top=100))
    with pytest.raises(eegasr.EegasrError, match="no usable signal at 30 s"):
        eegasr.find(eeg, 30)


@pytest.mark.parametrize(
    ("like", "status", "message"),
    [
        ("99", 1, "outside the recording"),
        ("8-3", 2, "stops before"),
        ("soon", 2, "not a number"),
        ("-4", 2, "no time"),
    ],
)
def test_a_wrong_example_is_named(run, tmp_path, like, status, message):
    eegasr.write_edf(tmp_path / "a.edf", waking(0, 10), RATE, scalp.ELECTRODES)
    assert message in run("find", "a.edf", "--like", like, status=status).stderr


def test_one_real_blink_finds_the_others(real_data):
    path = real_data / "eegmmidb/S001/S001R03.edf"
    blinks = find_blinks(*eegasr.read_signals(path, scalp.ELECTRODES)[:2])
    found = eegasr.find(path, blinks[3], top=len(blinks) // 2)
    assert len(blinks) > 10 and np.mean([np.abs(blinks - match.time).min() < 0.15 for match in found]) >= 0.9
