"""`eegasr review` without a browser: its guards, its files and its outputs. tests/report has its pages."""

import csv
import json
import re
import shlex
import shutil
import signal
import socket
from dataclasses import replace

import numpy as np
import psutil
import pytest

from eegasr.batch.annotate_file import Request, unreviewed_result
from eegasr.batch.result_cache import CACHE, ResultCache
from eegasr.decoding.recognizer import Recognizer
from eegasr.labels import table
from eegasr.labels.cells import Cell
from eegasr.labels.decisions import Decision, Review
from eegasr.labels.download import format_download
from eegasr.labels.formats.registry import read_labels
from eegasr.labels.review import reader_folder
from eegasr.labels.text import read_lines
from eegasr.model.model import Model
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Note
from tests.support.archives import wait_until
from tests.support.reviews import cells_in, review_in
from tests.support.server import Server, write_simulated


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    write_simulated(folder / "eeg" / "a.edf", 1, notes=[Note(1, 0, "Pt Sally awake")])
    write_simulated(folder / "eeg" / "sub" / "b.edf", 2)
    (folder / "eeg" / "bad.edf").write_text("no EEG")
    write_simulated(folder / "private.edf", 3, seconds=10)
    return folder


@pytest.fixture(scope="module")
def server(cohort):
    with Server(cohort, "eeg", "-o", "out") as server:
        yield server


ROUTES = {
    "/": None,
    "/recordings/a.edf": None,
    "/settle/a.edf": None,
    "/adapt": {"": 0},
    "/api/rename": {"": 0},
}
ROUTES |= {"/api/eeg?recording=a.edf&first=0&stop=1": None, "/api/decisions?recording=a.edf": {"": 0}}


@pytest.mark.posix
def test_it_listens_on_loopback_only_and_every_route_asks_for_the_token(server):
    listening = [
        one.laddr for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"
    ]
    assert listening == [("127.0.0.1", server.port)]
    for path, body in ROUTES.items():
        for headers in ({}, {"Authorization": "token é"}, {"Cookie": f"eegasr-{server.port}=0"}):
            assert server.request(path, body, headers)[:2] == (
                403,
                "Open the address that eegasr review printed, with its token.",
            )
    assert server.request("/", headers={}, token=server.token[:-1])[0] == 403
    status, _, headers = server.request("/", headers={}, token=server.token)
    assert (
        status == 200 and "HttpOnly" in headers["set-cookie"] and "SameSite=strict" in headers["set-cookie"]
    )
    assert headers["cache-control"] == "no-store" and server.token not in server.log
    assert (
        server.request("/recordings/a.edf", headers={"Cookie": headers["set-cookie"].split(";")[0]})[0] == 200
    )


@pytest.mark.parametrize(
    "header",
    [
        ("Host", "clinic.example"),
        ("Origin", "http://clinic.example"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_token(server, header):
    headers = dict([header, ("Authorization", f"token {server.token}")])
    assert {server.request(path, body, headers)[0] for path, body in ROUTES.items()} == {403}


def test_it_serves_its_recordings_with_their_notes_and_nothing_else(server, cohort):
    assert server.page("a.edf")["notes"] == [[1, "Pt Sally awake"]]
    assert not any(b"Sally" in path.read_bytes() for path in (cohort / "out").rglob("*") if path.is_file())
    for name in (
        "../private.edf",
        "%2e%2e/private.edf",
        str(cohort / "private.edf"),
        "../out/eegasr-summary.csv",
    ):
        assert server.request(f"/recordings/{name}")[0] == 404
        assert server.request("/api/eeg", recording=name, first=0, stop=1)[0] == 404
    for first, stop, status in ((29, 30, 200), (-1, 1, 400), (0, 10**9, 400), (40, 41, 400), ("x", 1, 400)):
        assert server.request("/api/eeg", recording="a.edf", first=first, stop=stop)[0] == status
    assert server.request("/api/decisions", {"decisions": "x"}, recording="a.edf")[0] == 400
    assert server.request("/api/eeg", recording="a.edf", first=0, stop=1, fingerprint="other")[0] == 409


def test_the_index_lists_the_recording_that_failed_with_its_cause(server):
    text = server.request("/")[1]
    assert re.findall(r'href="/recordings/([^"]+)"', text) == ["a.edf", "sub/b.edf", "bad.edf"]
    assert (
        re.search(r"bad.edf</a></dt><dd>\w", text)
        and "2 annotated, 0 skipped as finished, 1 failed" in server.log
    )


@pytest.mark.parametrize(
    "names", [("..", "."), ("a b", "a_b"), ("a/b", "a\\b"), ("CON", "Ана"), ("x" * 200, "x" * 199)]
)
def test_each_reader_has_a_plain_folder_of_their_own(names):
    folders = set(map(reader_folder, names))
    assert len(folders) == 2 and all(
        re.fullmatch(r"[\w%-]{1,100}", name) and name != "con" for name in folders
    )


def test_a_file_that_the_server_writes_anew_while_it_is_read_loses_no_decision(tmp_path, monkeypatch):
    def text_of(seconds):
        cells = [Cell("F7-T3", second, second + 1, "spsw") for second in seconds]
        made = [Decision("event", f"e{cell.start}", "ana", 1, "spsw").with_cells([cell]) for cell in cells]
        return format_download(Review(made), "a", 9, "", "ana")

    def read_and_then_replace(path):
        lines = read_lines(path)
        path.write_text(text_of([1, 5]))
        return lines

    (file := tmp_path / "a.reviewed.csv").write_text(text_of([1]))
    monkeypatch.setattr(table, "read_lines", read_and_then_replace)
    assert [len(decision.cells) for decision in review_in(file).decisions] == [1]


def table_in(folder):
    with (folder / "eegasr-summary.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.posix
def test_a_confirmed_decision_outlives_a_kill_and_the_outputs_follow_it(cohort, run, tmp_path):
    shutil.copy(cohort / "eeg" / "a.edf", tmp_path)
    file = tmp_path / "eegasr-reviews" / "ana" / "a.reviewed.csv"
    with Server(tmp_path, "a.edf") as server:
        assert "page-data" in server.request("/")[1]
        for time, labels in enumerate([[None], ["bckg", None]]):
            assert server.decide("a.edf", "Ana", labels, time + 1)[0] == 200
    saved = cells_in(file)
    with file.open("a") as lines:
        lines.write("\n# decision = event|spsw/1")  # As a power cut may leave it.
    with Server(tmp_path, "a.edf") as server:
        row = table_in(tmp_path)[0]
        assert (row["readers"], row["events_confirmed"], row["events_rejected"]) == ("Ana", "1", "1")
        assert cells_in(file) == saved and len(read_labels(file).events) == len(saved)
        answer = json.loads(server.decide("a.edf", "Ben", [])[1])
        assert [one["text"] for one in answer["decisions"]] == ["Ben"]
        assert server.request("/api/rename", {"old": "Ana", "new": "Ben"})[0] != 200
        assert server.request("/api/rename", {"old": "Ana", "new": "Anna"})[0] == 200
        server.decide("a.edf", "Ben", [None], 5)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(120) == 0
    assert [path.name for path in sorted(file.parents[1].iterdir())] == ["anna", "ben"]
    assert review_in(file.parents[1] / "anna" / file.name).readers == ("Anna",)
    assert [table_in(tmp_path)[0][name] for name in ("readers", "events_disputed")] == ["Anna | Ben", "1"]
    assert "Same label:    0.0%" in run("agree", "eegasr-reviews/anna", "eegasr-reviews/ben").stdout


@pytest.mark.slow
def test_what_annotate_has_done_is_not_done_again_and_one_button_adapts_the_model(cohort, run, tmp_path):
    shutil.copytree(cohort / "eeg", tmp_path / "eeg", ignore=shutil.ignore_patterns("bad.edf"))
    run("annotate", "eeg", "-o", "out", "--report")

    def adapted():
        assert server.request("/adapt", {"": 0})[0] == 303
        wait_until(lambda: "refresh" not in server.request("/adapt")[1], 600)
        return server.request("/adapt")[1]

    with Server(tmp_path, "eeg", "-o", "out", module="tests.support.quick_adaptation") as server:
        assert "0 annotated, 2 skipped" in server.log and "nothing to learn from yet" in adapted()
        events = [event["label"] for event in server.page("sub/b.edf")["events"]]
        server.decide("sub/b.edf", "Ana", ["artf" if label == "spsw" else None for label in events])
        text = adapted()
    row = re.search(r">sub/b.edf</a></th>(.*?)</tr>", text, re.DOTALL)[1]
    before, after = map(int, re.search(r"</td><td>(\d+) → <b>(\d+)", row).groups())
    assert after < before == events.count("spsw") and " spsw: <a" in row and ">a.edf<" in text
    words = shlex.split(re.search("<pre>(.*)</pre>", text)[1])
    assert words == ["eegasr", "review", "eeg", "-o", "out", "--model", "out/eegasr-model-1"]
    assert Model.load(tmp_path / words[-1]).name != table_in(tmp_path / "out")[0]["model"]
    assert 'href="./sub/b.eegasr.html"' in (tmp_path / "out" / "eegasr-index.html").read_text("utf-8")


def test_a_cached_result_is_the_models_and_a_damaged_cache_is_made_again(cohort, tmp_path, monkeypatch):
    path, request = cohort / "eeg" / "a.edf", Request(Model.load())

    def result(request=request):
        return unreviewed_result(path, open_recording(path), replace(request, cache=ResultCache(tmp_path)))

    first = result()
    with monkeypatch.context() as patch:
        patch.delattr(Recognizer, "label")
        second = result()
        with pytest.raises(AttributeError):
            result(replace(request, sensitivity="high"))
    assert (second.events, second.summary().to_dict()) == (first.events, first.summary().to_dict())
    (cached,) = (tmp_path / CACHE).iterdir()
    cached.write_bytes(cached.read_bytes()[:-500])
    np.testing.assert_array_equal(result().probabilities, first.probabilities)


def test_a_taken_port_or_a_bad_file_gets_one_message(run, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot be used" in run("review", "a.edf", "--port", taken.getsockname()[1], status=1).stderr
    (tmp_path / "bad.edf").write_text("no EEG")
    for name in ("bad.edf", "missing.edf"):
        outcome = run("review", name, "--port", 0, status=1)
        assert outcome.stderr.startswith(f"error: {name}: ") and not outcome.stdout
