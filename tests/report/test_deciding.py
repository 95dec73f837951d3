"""No step in the page may lose or falsify a reader's work."""

import json
import os
import random
import shlex
import shutil
from dataclasses import astuple, replace

import numpy as np
import pytest

from eegasr.labels.decisions import MARK, UNSURE, Download, read_review
from eegasr.labels.formats.registry import read_labels
from eegasr.model.model import Model
from eegasr.recording.recording import Recording
from eegasr.simulate.scalp import ELECTRODES
from tests.support.browser import in_firefox_too
from tests.support.label_results import add_spike, quiet_recording, result_with_events, write_recording

THREE = [
    ("F7-T3", 12, 13, "spsw"),
    ("T3-T5", 12, 13, "spsw"),
    ("C3-CZ", 2, 4, "eyem"),
    ("P4-O2", 25, 26, "artf"),
]


def rows_of(path):
    """The download as any reader of label files sees it."""
    return [astuple(event)[:4] for event in read_labels(path).events]


def review_in(*paths):
    return read_review([Download.read(path) for path in paths])


def test_the_commands_in_the_help_work_for_one_recording_of_real_eeg(open_page, run, real_data, tmp_path):
    shutil.copy(real_data / "eegmmidb" / "S003" / "S003R01.edf", tmp_path)
    run("annotate", "S003R01.edf", "--report")
    reader = open_page(tmp_path / "S003R01.eegasr.html")
    reader.press("a", "r")
    reader.drag((1, 1), (2, 2))
    reader.press("1")
    reader.download(tmp_path)
    reader.press("?")
    text = reader.window.evaluate(
        "() => [...document.querySelectorAll('#help pre')].map((e) => e.textContent)"
    )
    printed = [run(*shlex.split(line)[1:]).stdout for line in "\n".join(text).splitlines()]
    assert "1 added" in printed[0]
    before, after = (Model.load(model).parts["hmms"]["means"] for model in (None, tmp_path / "my_model"))
    assert not np.allclose(before, after)


def test_decisions_survive_a_reload_a_new_name_and_a_new_model(open_page, tmp_path):
    recording = quiet_recording(30)
    reader = open_page(result_with_events(recording, THREE))
    reader.press("r", "2", "u")
    reader.click(".event", "eyem")
    reader.press("5")
    reader.reload()
    assert reader.text("#progress") == "2 of 3 decided" and reader.chosen.startswith("artf")
    expected = [("C3-CZ", 2, 4, "artf"), ("F7-T3", 12, 13, "bckg"), ("T3-T5", 12, 13, "bckg")]
    assert rows_of(reader.download(tmp_path)) == expected

    assert open_page(result_with_events(quiet_recording(30, dip_at=15.1), THREE)).text("#progress")[0] == "0"
    found_again = [("F7-T3", 12, 13, "spsw"), ("T5-O1", 12, 13, "spsw"), ("F7-T3", 20, 21, "spsw")]
    reader = open_page(result_with_events(quiet_recording(30, name="renamed"), found_again))
    assert reader.text("#progress") == "1 of 2 decided" and reader.chosen.startswith("spsw 0:00:20")
    assert "eyem 0:00:02 · 2 s earlier" in reader.texts(".event")[-1]
    assert rows_of(reader.download(tmp_path)) == expected


def test_a_long_run_is_decided_page_by_page_and_earlier_pages_stay(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(60), [("F7-T3", 10, 40, "pled")]))
    reader.press("a")
    assert "so far" in reader.chosen
    assert rows_of(reader.download(tmp_path)) == [("F7-T3", 10, 19, "pled")]
    reader.press("a", "a", "r")
    assert rows_of(reader.download(tmp_path)) == [("F7-T3", 10, 37, "pled"), ("F7-T3", 37, 40, "bckg")]
    reader.press("ArrowLeft", "5")
    assert [row[1:] for row in rows_of(reader.download(tmp_path))] == [
        *((10, 26, "pled"), (26, 36, "artf"), (36, 37, "pled"), (37, 40, "bckg"))
    ]


@pytest.mark.parametrize(("key", "label"), [("a", "eyem"), ("r", "bckg")])
def test_a_mark_inside_an_event_stays_when_the_event_is_decided(open_page, tmp_path, key, label):
    reader = open_page(result_with_events(quiet_recording(10), [("FP1-F7", 2, 8, "eyem")]))
    reader.drag((4.4, 0), (4.6, 0))
    reader.press("Shift+ArrowDown", "1")
    assert reader.chosen.startswith("eyem")
    reader.press(key)
    assert rows_of(reader.download(tmp_path)) == [
        ("FP1-F7", 2, 4, label),
        ("FP1-F7", 4, 5, "spsw"),
        ("F7-T3", 4, 5, "spsw"),
        ("FP1-F7", 5, 8, label),
    ]


@in_firefox_too
def test_work_in_two_browsers_adds_up_and_what_is_taken_back_stays_so(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.press("a")
    first = reader.download(tmp_path)
    reader.change_browser()
    reader.click(".event", "artf")
    reader.press("r")
    second = reader.download(tmp_path)
    assert {event.label for event in review_in(first, second).events} == {"spsw", "bckg"}
    assert reader.load(first).startswith("Loaded") and reader.text("#progress") == "2 of 3 decided"
    reader.click(".event", "spsw")
    reader.press("Delete")
    assert [event.label for event in review_in(first, second, reader.download(tmp_path)).events] == ["bckg"]


def test_loading_takes_old_and_resaved_downloads_and_refuses_another_recordings(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30, dip_at=15.1), THREE))
    reader.press("a")
    foreign = reader.download(tmp_path)
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    assert "review of another recording" in reader.load(foreign)
    old = tmp_path / "old.csv"
    head = "# bname = rec;;\r\n# duration = 30.0000 secs;;\r\n# saved = 2026-01-01T00:00:00.000Z;;\r\n"
    old.write_text(f"{head}channel;start;stop;label;source\r\nC3-CZ;2,0;4,0;eyem;human\r\nC3-CZ;x\r\n")
    assert "was not loaded" in reader.load(old) and reader.text("#progress") == "0 of 3 decided"
    old.write_text(old.read_text().replace("C3-CZ;x", ""))
    assert reader.load(old).startswith("Loaded") and reader.text("#progress") == "1 of 3 decided"


def test_what_the_pages_of_the_first_release_stored_is_still_there(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    stored = [
        ['mark [["C3-CZ",2,3]]', {"label": "spsw", "parts": [["C3-CZ", 2, 3]]}],
        ["0123456789ab", {"label": "eyem", "parts": [["C3-CZ", 2, 4]]}],
    ]
    key = "eegasr-review-54259a8aa9cd98802555d1ff"  # As release 0.1.0 gives it for this recording.
    reader.window.evaluate("([key, text]) => localStorage.setItem(key, text)", [key, json.dumps(stored)])
    reader.reload()
    assert rows_of(reader.download(tmp_path)) == [("C3-CZ", 2, 3, "spsw"), ("C3-CZ", 3, 4, "eyem")]


@pytest.mark.parametrize("then", ["click again", "Space", "Enter", "Backspace"])
@in_firefox_too
def test_one_click_is_one_decision(open_page, then):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.click("#accept", clicks=2 if then == "click again" else 1)
    if then != "click again":
        reader.press(then)
    assert reader.text("#progress") == "1 of 3 decided" and "accepted" in reader.texts(".event")[0]


@in_firefox_too
def test_a_pending_mark_outlives_menus_and_the_arrows_still_turn_the_page(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), []))
    reader.drag((4.4, 1), (4.6, 1))
    reader.select("#montage", "Average")
    reader.select("#sensitivity", "20 µV/mm")
    reader.press("ArrowRight")
    assert (reader.time, reader.value("#sensitivity")) == ("0:00:10", "20")
    reader.press("1")
    assert "off the page" in reader.text("#status")
    reader.press("1")
    assert rows_of(reader.download(tmp_path)) == [("F7-T3", 4, 5, "spsw")]


def test_an_events_edges_and_channels_can_be_changed(open_page, tmp_path):
    reader = open_page(
        result_with_events(quiet_recording(10), [("F7-T3", 2, 6, "pled"), ("T3-T5", 2, 6, "pled")])
    )
    reader.press("e")
    reader.drag((2, 8), (3, 8))
    reader.drag((6, 8), (8, 8))
    for row in (0, 2):
        reader.drag((-0.3, row))
    reader.press("a")
    expected = [
        ("F7-T3", 2, 3, "bckg"),
        ("T3-T5", 2, 6, "bckg"),
        ("FP1-F7", 3, 8, "pled"),
        ("F7-T3", 3, 8, "pled"),
    ]
    assert rows_of(reader.download(tmp_path)) == expected
    assert len(reader.texts(".event")) == 1 and "FP1-F7" in reader.chosen and "T3-T5" not in reader.chosen
    reader.press("a")
    assert rows_of(reader.download(tmp_path)) == expected


def test_doubts_comments_and_the_readers_name_are_downloaded_but_are_no_labels(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.click("#reader")
    reader.press(*"dr a,b", "Enter", "c", *'=a; "r" 5%', "Enter", "q", "a")
    assert "unsure" in reader.texts(".event")[0]
    download = reader.download(tmp_path)
    review = review_in(download)
    assert review.readers == ("dr a,b",) and [remark.text for remark in review.remarks] == ['=a; "r" 5%']
    assert [one.channel for one in review.decisions if one.label == UNSURE] == ["F7-T3", "T3-T5"]
    assert len(rows_of(download)) == len(review.events) == 1
    shown = reader.texts(".event")
    reader.change_browser()
    reader.load(download)
    assert reader.texts(".event") == shown


def test_decisions_on_a_page_of_single_electrodes_reach_the_adapted_model(open_page, run, tmp_path):
    write_recording(tmp_path / "a.edf", 8)
    (tmp_path / "labels.tsv").write_text("channel\tstart\tstop\tlabel\nF7\t2\t4\tartf\n")
    run("report", "a.edf", "labels.tsv", "--montage", "as-is", "-o", "a.html")
    (tmp_path / "labels.tsv").unlink()
    reader = open_page(tmp_path / "a.html")
    reader.press("a")
    assert rows_of(reader.download(tmp_path)) == [("F7", 2, 4, "artf")]
    run("prepare", "folder", ".", "data")
    outcome = run("adapt", "default", "data/train", "mine")
    assert "artf: 4 human" in outcome.stdout and "F7 on FP1-F7, F7-T3" in outcome.stderr


def test_one_decision_covers_a_focus_but_not_the_other_nor_what_is_decided(open_page, tmp_path):
    data = np.random.default_rng(0).normal(0, 3, (19, 40 * 200))
    spikes = [(5, "F8", "F8-T4"), (15, "F8", "F8-T4"), (25, "F8", "F8-T4"), (26, "T5", "T3-T5")]
    for second, electrode, _ in spikes:
        add_spike(data, 200, second + 0.5, electrode, -150)
    rows = [(channel, second, second + 1, "spsw") for second, _, channel in spikes]
    reader = open_page(
        result_with_events(Recording(data, 200, ELECTRODES), [*rows, ("F8-T4", 26, 27, "spsw")])
    )
    reader.click(".event", "0:00:05")
    reader.press("a")
    reader.click("#tab-foci")
    assert [text.split(" ·")[0] for text in reader.texts(".focus")] == ["F8 right 3", "T5 left 1"]
    reader.click(".focus", "F8")
    reader.click("#reject-focus", "Reject 2")
    expected = [("F8-T4", 5, 6, "spsw"), ("F8-T4", 15, 16, "bckg"), ("F8-T4", 25, 26, "bckg")]
    assert rows_of(reader.download(tmp_path)) == expected


def test_a_browser_that_stores_nothing_says_so_and_still_downloads(open_page, window, tmp_path):
    reader = open_page(result_with_events(quiet_recording(10), [("FP1-F7", 2, 3, "spsw")]))
    window.evaluate("""() => {
      for (let size = 1 << 22, key = 0; size; key++)
        try { localStorage.setItem(key, "x".repeat(size)); } catch { size >>= 1; }
    }""")
    reader.press("a")
    assert "keeps nothing" in reader.text("#status")
    assert rows_of(reader.download(tmp_path)) == [("FP1-F7", 2, 3, "spsw")]
    reader.press("u")
    reader.change_browser()


def test_a_model_of_the_whole_head_gets_labels_without_channels(open_page, tmp_path):
    result = result_with_events(quiet_recording(10), [("FP1-F7", 2, 3, "spsw")])
    reader = open_page(replace(result, channels=("",), codes=result.codes[:1]))
    reader.press("a")
    reader.drag((4.9, 1), (5.1, 2))
    reader.press("5")
    assert rows_of(reader.download(tmp_path)) == [("", 2, 3, "spsw"), ("", 4.5, 5.5, "artf")]


def test_a_page_made_with_a_review_does_not_ask_for_it_again(open_page, run, tmp_path):
    run("demo", ".", "--no-open")
    reader = open_page(tmp_path / "simulated.eegasr.html")
    reader.click(".event", "eyem")
    reader.press("r")
    download = reader.download(tmp_path)
    run("annotate", "simulated.edf", "--report", "--reviewed", download)
    reader.change_browser()
    assert rows_of(reader.download(tmp_path)) == rows_of(download)


EVENTS = [
    ("F7-T3", 3, 4, "spsw"),
    ("FP1-F7", 2, 8, "eyem"),
    ("T3-T5", 11, 36, "pled"),
    ("T5-O1", 14, 16, "artf"),
]


def expected_verdict(event, decisions):
    """What the list should say of an event, worked out from the download alone."""
    channel, start, stop, label = event
    on_it = [one for one in decisions if one.channel == channel and one.start < stop and start < one.stop]
    covered = sum(min(one.stop, stop) - max(one.start, start) for one in on_it)
    labels = {one.label for one in on_it if one.was != MARK}
    words = {UNSURE: "? unsure", "bckg": "✗ rejected", label: "✓ accepted"}
    if len(labels) > 1:
        return (
            {"✓ accepted in part"} if label in labels else {words.get(name, f"→ {name}") for name in labels}
        )
    if not labels:
        return {"under your mark"} if covered > stop - start - 0.01 else {""}
    (name,) = labels
    return {words.get(name, f"→ {name}") + ("" if covered > stop - start - 0.01 else " so far")}


def shown_and_downloaded(reader, folder):
    rows = reader.texts(".event")
    verdicts = reader.texts(".event .verdict")
    decisions = ()
    if any(verdicts):
        download = reader.download(folder)
        decisions = tuple(sorted(review_in(download).decisions, key=astuple))
    for event in EVENTS:
        (verdict,) = (
            v for row, v in zip(rows, verdicts, strict=True) if row.startswith(event[3]) and v != "your mark"
        )
        assert set(verdict.split(", ")) == expected_verdict(event, decisions), (event, decisions)
    marks = {(one.start, one.stop, one.label) for one in decisions if one.was == MARK}
    listed = [row.split()[:2] for row in rows if row.endswith("your mark")]
    assert sorted(listed) == sorted([label, f"0:00:{int(start):02}"] for start, _, label in marks)
    assert len(rows) == len(EVENTS) + len(marks)
    return decisions


@pytest.mark.parametrize("seed", range(int(os.environ.get("EEGASR_SEEDS", "1"))))
@in_firefox_too
def test_after_any_steps_the_download_is_what_the_page_shows(open_page, tmp_path, seed):
    rng = random.Random(seed)
    reader = open_page(result_with_events(quiet_recording(40), EVENTS))
    state = ()
    for _ in range(25):
        step = rng.choice(["decide"] * 5 + ["mark"] * 2 + ["undone", "reload", "other browser", "old file"])
        reader.press(*rng.choices(["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"], k=rng.randrange(3)))
        downloads = sorted(tmp_path.glob("*.csv"), key=lambda path: path.stat().st_mtime_ns)
        if step == "decide":
            reader.press(*rng.choices(["a", "a", "r", "q", "5", "Delete", "u"], k=2))
        elif step in ("mark", "undone"):
            seconds, row = rng.uniform(1, 8), rng.randrange(4)
            reader.drag((seconds, row), (seconds + rng.uniform(0.2, 2), row + rng.randrange(2)))
            reader.press(rng.choice("156"))
            if step == "undone":
                reader.press("u")
        elif step == "reload":
            reader.reload()
        elif step == "other browser" and state:
            reader.change_browser()
            reader.load(downloads[-1])
        elif step == "old file" and downloads:
            reader.load(rng.choice(downloads))
        before, state = state, shown_and_downloaded(reader, tmp_path)
        if step in ("undone", "reload", "other browser"):
            assert state == before, step
