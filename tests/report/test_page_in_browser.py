import shutil
from dataclasses import astuple, replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from eegasr.corpus.directory import read_data_directory
from eegasr.labels.formats.registry import read_labels
from eegasr.labels.review import find_review
from eegasr.model.model import Model
from eegasr.recording.recording import Recording
from eegasr.report.page import eeg as page_eeg
from eegasr.report.page.write import write_page
from tests.support.browser import Reader, launch_chromium
from tests.support.label_results import quiet_recording, result_with_events, write_recording

# The highest and lowest dark pixel in a strip of the canvas, in CSS pixels.
INK_RANGE = """([left, right]) => {
  const canvas = document.getElementById("traces");
  const { data } = canvas.getContext("2d").getImageData(left, 0, right - left, canvas.height - 30);
  const rows = [];
  for (let i = 0; i < data.length; i += 4)
    if (data[i + 3] > 90 && data[i] < 120) rows.push(Math.floor(i / 4 / (right - left)));
  return [rows[0], rows.at(-1)];
}"""


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def open_page(chromium, tmp_path):
    """Opens a page, or first writes one for a result. Any error or request fails the test."""
    context = chromium.new_context(viewport={"width": 1400, "height": 900}, offline=True)
    readers = []

    def open_page(source):
        path = source
        if hasattr(source, "codes"):
            write_page(source, path := tmp_path / f"{len(readers)}.html")
        readers.append(Reader(context, path))
        return readers[-1]

    yield open_page
    context.close()
    assert [problem for reader in readers for problem in reader.problems] == []


def rows_of(path):
    return [astuple(event)[:4] for event in read_labels(path).events]


def test_a_review_of_real_eeg_becomes_labels_that_adapt_a_model(open_page, run, real_data, tmp_path):
    folder = tmp_path / "eeg"
    folder.mkdir()
    shutil.copy(real_data / "eegmmidb" / "S003" / "S003R01.edf", folder)
    run("annotate", "eeg/S003R01.edf", "--report")
    reader = open_page(tmp_path / "S003R01.eegasr.html")
    first = reader.chosen
    reader.press("ArrowDown")
    second = reader.chosen
    reader.press("ArrowUp")
    assert reader.chosen == first != second
    reader.press("ArrowDown", "3")
    reader.page.click(".event")
    reader.press("a")
    events = read_labels(reader.download(folder)).events
    assert {event.label for event in events} == {first.split()[0], "gped"}
    assert {event.source for event in events} == {"human"}

    run("prepare", "folder", "eeg", "data")
    assert set(read_data_directory(tmp_path / "data" / "train").events("S003R01")) == set(events)
    run("adapt", "default", "data/train", "mine")
    before, after = (Model.load(model).parts["hmms"]["means"] for model in (None, tmp_path / "mine"))
    assert not np.allclose(before, after)


def test_decisions_survive_a_reload_and_only_they_are_downloaded(open_page, tmp_path):
    rows = [
        ("F7-T3", 12, 13, "spsw"),
        ("T3-T5", 12, 13, "spsw"),
        ("C3-CZ", 2, 4, "eyem"),
        ("P4-O2", 25, 26, "artf"),
    ]
    result = result_with_events(quiet_recording(30), rows)
    reader = open_page(result)
    reader.press("r", "2", "u")
    reader.page.click("#label-filter >> text=artf")
    reader.page.click(".event >> text=eyem")
    reader.press("5")
    assert reader.page.locator(".event").count() == 2
    reader.page.reload()
    assert reader.text("#progress") == "2 of 3 decided"
    assert reader.chosen.startswith("artf")
    expected = [("C3-CZ", 2, 4, "artf"), ("F7-T3", 12, 13, "bckg"), ("T3-T5", 12, 13, "bckg")]
    assert rows_of(reader.download(tmp_path)) == expected

    other_recording = result_with_events(quiet_recording(30, dip_at=15.1), rows)
    assert open_page(other_recording).text("#progress") == "0 of 3 decided"
    other_model = result_with_events(result.traces.recording, [("F7-T3", 20, 21, "spsw")])
    assert rows_of(open_page(other_model).download(tmp_path)) == expected


def test_a_decision_covers_only_the_time_that_was_on_screen(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(60), [("F7-T3", 10, 50, "pled")]))
    assert reader.time == "0:00:09"
    reader.press("a")
    assert "in part" in reader.chosen
    assert rows_of(reader.download(tmp_path)) == [("F7-T3", 10, 19, "pled")]
    reader.press("ArrowRight", "ArrowRight", "ArrowRight", "a")
    assert rows_of(reader.download(tmp_path)) == [("F7-T3", 10, 50, "pled")]


def test_a_missed_event_is_marked_by_dragging_and_overrides_an_earlier_decision(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(10), [("FP1-F7", 2, 8, "artf")]))
    reader.press("a")
    box = reader.page.locator("#traces").bounding_box()
    second = (box["width"] - 64 - 54) / 10
    reader.page.mouse.move(box["x"] + 64 + 4.4 * second, box["y"] + 5)
    reader.page.mouse.down()
    reader.page.mouse.move(box["x"] + 64 + 4.6 * second, box["y"] + 5)
    reader.page.mouse.up()
    reader.press("Shift+ArrowDown", "1")
    assert rows_of(reader.download(tmp_path)) == [
        ("FP1-F7", 2, 4, "artf"),
        ("FP1-F7", 4, 5, "spsw"),
        ("F7-T3", 4, 5, "spsw"),
        ("FP1-F7", 5, 8, "artf"),
    ]


def test_traces_are_drawn_negative_up_at_the_chosen_gain(open_page):
    # F7 dips by 200 µV at 5.5 s, so F7-T3, the second row, rises above the first.
    reader = open_page(result_with_events(quiet_recording(10, dip_at=5.5), []))
    reader.page.select_option("#sensitivity", "20")
    reader.press("+")
    width = reader.page.locator("#traces").bounding_box()["width"]
    at = [round(64 + (width - 118) * seconds / 10) for seconds in (1.3, 1.35, 5.4, 5.6)]
    first_row, last_row = reader.page.evaluate(INK_RANGE, at[:2])
    peak = reader.page.evaluate(INK_RANGE, at[2:])[0]
    second_row = first_row + (last_row - first_row) / (19 + 4 * 0.6)
    assert second_row - peak == pytest.approx(200 / 15 * 96 / 25.4, abs=6)


def test_the_notch_and_the_high_frequency_filter_take_hum_off_the_traces(open_page):
    hum = 60 * np.sin(2 * np.pi * 50 * np.arange(2500) / 250)
    reader = open_page(result_with_events(Recording([hum, 0 * hum], 250, ["Fp1", "F7"]), []))

    def height():
        return np.ptp(reader.page.evaluate(INK_RANGE, [500, 520]))

    assert reader.page.input_value("#notch") == "50" and height() <= 2
    reader.press("n")
    assert height() == pytest.approx(120 / 7 * 96 / 25.4, rel=0.1)
    reader.page.select_option("#high-filter", "15")
    assert height() <= 8


def test_a_browser_that_stores_nothing_says_so_and_still_downloads(open_page, tmp_path):
    reader = open_page(result_with_events(quiet_recording(10), [("FP1-F7", 2, 3, "spsw")]))
    reader.page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    reader.press("a")
    assert "keeps nothing" in reader.text("#status")
    assert rows_of(reader.download(tmp_path)) == [("FP1-F7", 2, 3, "spsw")]


def test_paging_a_long_recording_skips_what_the_page_does_not_carry(open_page, monkeypatch):
    monkeypatch.setattr(page_eeg, "WHOLE_SECONDS", 60)
    monkeypatch.setattr(page_eeg, "BACKGROUND_PAGES", 1)
    reader = open_page(result_with_events(quiet_recording(120), [("F7-T3", 100, 101, "spsw")]))
    times = [reader.time]
    for key in ("ArrowLeft", "ArrowLeft", "ArrowRight", "Shift+ArrowRight"):
        reader.press(key)
        times.append(reader.time)
    assert times == ["0:01:36", "0:01:34", "0:00:00", "0:01:34", "0:01:35"]


def test_names_from_files_stay_text_in_the_page_and_in_the_download(open_page, run, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    recording = tmp_path / f"={markup}.edf"
    write_recording(recording, 4, note="</script><script>alert(2)</script>")
    label = f"=1+1;@{markup}</script>"
    (tmp_path / "labels.tsv").write_text(f"channel\tstart\tstop\tlabel\nC3-CZ\t1\t2\t{label}\n")
    run("report", recording, "labels.tsv", "-o", "a.html")
    reader = open_page(tmp_path / "a.html")
    assert reader.text("h1") == f"={markup}" and reader.chosen.startswith(label)
    assert reader.page.locator("img").count() == 0
    reader.press("a")
    download = reader.download(tmp_path)
    assert find_review(recording) == download
    assert "\"'=1+1;'@" in download.read_text() and rows_of(download) == [("C3-CZ", 1, 2, label)]


def test_a_model_of_the_whole_head_gets_labels_without_channels(open_page, tmp_path):
    result = result_with_events(quiet_recording(10), [("FP1-F7", 2, 3, "spsw")])
    reader = open_page(replace(result, channels=("",), codes=result.codes[:1]))
    reader.press("a", "m", "5")
    assert rows_of(reader.download(tmp_path)) == [("", 2, 3, "spsw"), ("", 4.5, 5.5, "artf")]
