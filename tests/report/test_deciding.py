"""No step in the page may lose or falsify a reader's work."""

import shlex
import shutil
from dataclasses import astuple, replace

import numpy as np
import pytest

import eegasr
from eegasr.errors import EegasrWarning
from eegasr.labels.formats.registry import read_labels
from eegasr.recording.recording import Recording
from eegasr.report.page.eeg import Scope
from eegasr.results.apply_review import apply_review
from eegasr.scoring.readings import agree
from eegasr.simulate.scalp import ELECTRODES
from tests.support.browser import in_firefox_too
from tests.support.label_results import add_spike, quiet_recording, result_with_events, write_recording
from tests.support.reviews import cells_in, review_in

THREE = [
    ("F7-T3", 12, 13, "spsw"),
    ("T3-T5", 12, 13, "spsw"),
    ("C3-CZ", 2, 4, "eyem"),
    ("P4-O2", 25, 26, "artf"),
]


def rows_of(path):
    """The download as any reader of label files sees it."""
    return [astuple(event)[:4] for event in read_labels(path).events]


def decided(reader):
    return sum(bool(row["verdict"]) for row in reader.rows())


@pytest.mark.usefixtures("quick_adaptation")
def test_the_commands_in_the_help_use_every_download_of_every_recording(open_page, run, real_data, tmp_path):
    for person in ("S003", "S004"):
        shutil.copy(real_data / "eegmmidb" / person / f"{person}R01.edf", tmp_path)
        run("annotate", f"{person}R01.edf", "--report")
        reader = open_page(tmp_path / f"{person}R01.eegasr.html")
        for seconds in (1, 5):
            reader.drag((seconds, 1), (seconds + 0.6, 2))
            reader.press("1")
            reader.download(tmp_path)
    reader.press("?")
    text = reader.window.evaluate(
        "() => [...document.querySelectorAll('#help pre')].map((e) => e.textContent)"
    )
    annotated, _, adapted = (run(*shlex.split(line)[1:]).stdout for line in "\n".join(text).splitlines())
    assert "2 added" in annotated and "spsw: 8 human" in adapted


def test_decisions_survive_a_reload_a_new_name_and_a_new_model(open_page, tmp_path):
    recording = quiet_recording(30)
    reader = open_page(result_with_events(recording, THREE))
    reader.press("r", "2", "u")
    reader.click(".event", "eyem")
    reader.press("5")
    reader.reload()
    assert reader.text("#progress") == "1 of 1 decided" and reader.chosen.startswith("artf")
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
    assert "so far" in reader.chosen and "Accepted 9 s of pled" in reader.text("#status")
    assert rows_of(reader.download(tmp_path)) == [("F7-T3", 10, 19, "pled")]
    reader.press("a", "a", "r")
    assert "Rejected 3 s of pled" in reader.text("#status")
    assert rows_of(reader.download(tmp_path)) == [("F7-T3", 10, 37, "pled"), ("F7-T3", 37, 40, "bckg")]
    reader.press("ArrowLeft", "5")
    assert [row[1:] for row in rows_of(reader.download(tmp_path))] == [
        *((10, 26, "pled"), (26, 36, "artf"), (36, 37, "pled"), (37, 40, "bckg"))
    ]


@pytest.mark.parametrize(("key", "label"), [("a", "eyem"), ("r", "bckg")])
def test_a_mark_inside_an_event_stays_when_the_event_is_decided(open_page, tmp_path, key, label):
    reader = open_page(result_with_events(quiet_recording(10), [("FP1-F7", 2, 8, "eyem")]))
    reader.drag((4, 0), (5, 0))
    reader.press("Shift+ArrowDown", "1", "ArrowDown")
    assert reader.chosen.startswith("eyem")
    reader.press(key)
    assert rows_of(reader.download(tmp_path)) == [
        ("FP1-F7", 2, 4, label),
        ("FP1-F7", 4, 5, "spsw"),
        ("F7-T3", 4, 5, "spsw"),
        ("FP1-F7", 5, 8, label),
    ]


def test_work_in_two_browsers_adds_up_and_what_is_taken_back_stays_so(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.press("a")
    first = reader.download(tmp_path)
    reader.change_browser()
    reader.click(".event", "artf")
    reader.press("r")
    second = reader.download(tmp_path)
    assert {cell[3] for cell in cells_in(first, second)} == {"spsw", "bckg"}
    assert reader.load(first).startswith("Loaded") and decided(reader) == 2
    reader.click(".event", "spsw")
    reader.press("Delete")
    assert [cell[3] for cell in cells_in(first, second, reader.download(tmp_path))] == ["bckg"]


def test_loading_takes_old_and_resaved_downloads_and_refuses_another_recordings(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30, dip_at=15.1), THREE))
    reader.press("a")
    foreign = reader.download(tmp_path)
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    assert "review of another recording" in reader.load(foreign)
    old = tmp_path / "old.csv"
    head = "# bname = rec;;\r\n# duration = 30.0000 secs;;\r\n# saved = 2026-01-01T00:00:00.000Z;;\r\n"
    old.write_text(f"{head}channel;start;stop;label;source\r\nC3-CZ;2,0;4,0;eyem;human\r\nC3-CZ;x\r\n")
    assert "was not loaded" in reader.load(old) and decided(reader) == 0
    old.write_text(old.read_text().replace("C3-CZ;x", ""))
    assert reader.load(old).startswith("Loaded") and decided(reader) == 1


@in_firefox_too
def test_one_click_is_one_decision(open_page):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    for then in ("click again", "Space", "Enter", "Backspace"):
        reader.click("#accept", clicks=2 if then == "click again" else 1)
        if then != "click again":
            reader.press(then)
        assert [row["verdict"] for row in reader.rows()] == ["✓ accepted", "", ""], then
        reader.press("u")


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


def test_what_is_typed_before_the_comment_box_opens_is_in_the_comment(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    press = "document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}))"
    script = f"(keys) => [...keys].forEach((key) => {press})"
    reader.window.evaluate(script, "cA rash")
    reader.wait()
    reader.press("Enter")
    download = reader.download(tmp_path)
    assert [remark.text for remark in review_in(download).remarks] == ["A rash"] and not rows_of(download)


def test_a_key_just_after_the_comment_box_closes_is_a_command(open_page):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.press("c")
    reader.window.evaluate(
        """() => {
            document.querySelector("#comment-form").requestSubmit();
            document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: "?", bubbles: true }));
        }"""
    )
    reader.wait()
    assert reader.is_open("#help")


def test_doubts_comments_and_the_readers_name_are_downloaded_but_are_no_labels(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.click("#reader")
    reader.press(*"dr a,b", "Enter", "c", *'=a; "r" 5%', "Enter", "q", "a")
    assert "unsure" in reader.texts(".event")[0]
    download = reader.download(tmp_path)
    review = review_in(download)
    assert review.readers == ("dr a,b",) and [remark.text for remark in review.remarks] == ['=a; "r" 5%']
    assert [cell[0] for cell in cells_in(download) if cell[3] == "?"] == ["F7-T3", "T3-T5"]
    assert len(rows_of(download)) == 1
    shown = reader.texts(".event")
    reader.change_browser()
    reader.load(download)
    assert reader.texts(".event") == shown


@pytest.mark.usefixtures("quick_adaptation")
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
    assert "keeps nothing" in reader.text("#unsaved") and "Not saved" in reader.text("#status")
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


def counts_of(result, *downloads):
    apply_review(result, review_in(*downloads))
    return {
        name: count
        for name in ("confirmed", "rejected", "unsure", "added")
        if (count := getattr(result.review_counts, name))
    }


def test_a_mark_across_two_seconds_is_the_spike_that_it_holds(open_page, real_data, tmp_path):
    with pytest.warns(EegasrWarning):
        result = eegasr.annotate(real_data / "ifcn6" / "sampleInput.edf", sensitivity="low")
    assert not any(532 < time < 535 for time in result.summary().spikes.times)
    reader = open_page(result, scope=Scope(530, 540))
    reader.drag((3.7, 5.6), (4.4, 7.6))
    reader.press("1")
    download = reader.download(tmp_path)
    assert rows_of(download) == [(name, 533.7, 534.4, "spsw") for name in ("F8-T4", "T4-T6", "T6-O2")]
    apply_review(result := replace(result), review_in(download))
    spikes = result.summary().spikes
    assert [time for time in spikes.times if 530 < time < 540] == [533]
    assert [peak.time for peak in spikes.peaks if 530 < peak.time < 540] == [pytest.approx(533.78, abs=0.03)]
    assert "O2" not in [focus.electrode for focus in spikes.foci]


def test_trimming_a_channel_of_an_event_is_no_agreement_with_a_reader_who_rejects_it(open_page, tmp_path):
    rows = [(name, second, second + 1, "spsw") for second in range(2, 20, 3) for name in ("F7-T3", "T3-T5")]
    reader = open_page(result_with_events(quiet_recording(20), rows))
    reader.type("#reader", "Ana")
    reader.press(*["e", "Shift+ArrowUp", "a", "ArrowDown"] * 6)
    first = reader.download(tmp_path)
    reader.type("#reader", "Ben")
    reader.click("#other-reader")
    assert reader.text("#progress") == "0 of 6 decided"
    reader.click(".event")
    reader.press(*"rrrrrr")
    (pair,) = agree([first, reader.download(tmp_path)])
    assert (pair.first, pair.second, pair.same.count, pair.same.total) == ("Ana", "Ben", 0, 6)


@pytest.mark.parametrize("keys", [["q"], ["a", "q"]])
def test_an_event_that_is_edited_and_then_doubted_is_unsure(open_page, tmp_path, keys):
    reader = open_page(result := result_with_events(quiet_recording(30), THREE))
    reader.press("e", "Shift+ArrowUp", *keys)
    assert reader.rows()[0]["verdict"] == "? unsure"
    assert counts_of(result, reader.download(tmp_path)) == {"unsure": 1} and not result.decided.any()


@in_firefox_too
def test_the_newer_decisions_win_in_whichever_browser_they_are_loaded(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.type("#reader", "Ana")
    reader.press("a", "a")
    older, first_browser = (
        reader.download(tmp_path),
        reader.window.evaluate("() => JSON.stringify(localStorage)"),
    )
    reader.change_browser()
    reader.load(older)
    assert reader.value("#reader") == "Ana"
    reader.click(".event", "spsw")
    reader.press("r", "ArrowUp", "Delete")
    newer, shown = reader.download(tmp_path), reader.rows()
    reader.change_browser()
    reader.window.evaluate("(stored) => void Object.assign(localStorage, JSON.parse(stored))", first_browser)
    reader.reload()
    reader.load(newer)
    assert reader.rows() == shown and [row["verdict"] for row in shown] == ["✗ rejected", "", ""]


def test_a_remade_page_or_a_corrected_name_changes_nothing_and_no_work_changes_hands(open_page, tmp_path):
    def remade(*downloads):
        apply_review(result := result_with_events(quiet_recording(30), THREE), review_in(*downloads))
        return open_page(result)

    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.type("#reader", "Ana")
    downloads = []
    for seconds in (1, 7):
        reader.drag((seconds, 3), (seconds + 0.7, 3))
        reader.press("1")
    downloads.append(reader.download(tmp_path))
    reader.press("Backspace")
    shown = reader.rows()
    reader = remade(*downloads)
    reader.type("#reader", "Anna")
    reader.click("#same-reader")
    assert reader.rows() == shown and [row["origin"] for row in shown].count("mark") == 1
    downloads.append(reader.download(tmp_path))
    assert review_in(*downloads).readers == ("Anna",)
    reader = remade(*downloads)
    reader.change_browser()
    assert (reader.value("#reader"), reader.rows()) == ("Anna", shown)
    reader.type("#reader", "Ben")
    reader.click("#other-reader")
    reader.press("r")
    assert "type that name" in reader.load(downloads[-1]) and len(reader.rows()) == 3
    assert [cell[3] for cell in cells_in(reader.download(tmp_path))] == ["bckg", "bckg"]


def test_after_marking_the_keys_act_on_the_mark_and_the_list_keeps_its_place(open_page):
    reader = open_page(result_with_events(quiet_recording(30), THREE))
    reader.press("ArrowRight")
    reader.drag((2, 3), (3, 3))
    reader.press("1", "c", *"why", "Enter", "5")
    *given, mark = reader.rows()
    assert (mark["label"], mark["comment"]) == ("artf", "why") and not any(row["verdict"] for row in given)
    reader.press("Delete")
    assert reader.rows() == given
    reader.press("u")
    assert reader.rows() == [*given, mark]
    reader.drag((6, 3), (7, 3))
    reader.press("1", "ArrowDown")
    assert reader.chosen.startswith("spsw 0:00:12")


@pytest.mark.parametrize("key", ["Delete", "c"])
def test_no_key_acts_on_an_event_that_is_off_the_page(open_page, key):
    reader = open_page(result_with_events(quiet_recording(40), THREE))
    reader.press("a", "ArrowUp", "End", key)
    assert "off the page" in reader.text("#status") and "accepted" in reader.chosen
    assert not reader.is_open("#comment-box")


def test_a_rejected_left_spike_and_a_marked_right_one_in_its_second_count_apart(open_page, tmp_path):
    reader = open_page(result := result_with_events(quiet_recording(10), [("F7-T3", 4, 5, "spsw")]))
    reader.press("r")
    reader.drag((4.2, 5.6), (4.8, 6.6))
    reader.press("1")
    assert counts_of(result, reader.download(tmp_path)) == {"rejected": 1, "added": 1}
    assert {event.channel for event in result.events if event.label == "spsw"} == {"F8-T4", "T4-T6"}


def test_stretching_an_event_leaves_its_neighbours_decision_and_says_so(open_page, tmp_path):
    rows = [("F7-T3", 1, 3, "pled"), ("F7-T3", 4, 5, "spsw"), ("F7-T3", 6, 7, "artf")]
    reader = open_page(result_with_events(quiet_recording(10), rows))
    reader.click(".event", "spsw")
    reader.press("a")
    reader.click(".event", "pled")
    reader.press("e", *["Shift+ArrowRight"] * 4, "a")
    assert "leaves out spsw at 0:00:04" in reader.text("#status")
    assert "also changed artf at 0:00:06" in reader.text("#status")
    assert [row[1:] for row in rows_of(reader.download(tmp_path))] == [
        (1, 4, "pled"),
        (4, 5, "spsw"),
        (5, 7, "pled"),
    ]


def test_the_decisions_on_a_recording_are_there_after_it_has_grown(open_page, tmp_path):
    longer = quiet_recording(31)
    reader = open_page(result_with_events(Recording(longer._data[:, :6000], 200, ELECTRODES), THREE))
    reader.press("a")
    download = reader.download(tmp_path)
    reader = open_page(result_with_events(longer, THREE))
    assert reader.text("#progress") == "1 of 1 decided"
    reader.change_browser()
    assert reader.load(download).startswith("Loaded") and reader.text("#progress") == "1 of 1 decided"
