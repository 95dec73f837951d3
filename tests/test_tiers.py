"""A further tier of simulated long events, whose label nothing in the package knows."""

import csv
import re
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import eegasr
from eegasr.batch.label_log import LabelLog
from eegasr.batch.listen import Listener
from eegasr.corpus.directory import DataDirectory, write_data_directory
from eegasr.corpus.entries import Entry
from eegasr.corpus.tiers import split_by_tier
from eegasr.decoding.options import Options
from eegasr.labels.formats.registry import read_labels
from eegasr.labels.roles import LabelRoles
from eegasr.recording.live import Began
from eegasr.recording.signal import Signal
from eegasr.recording.write import write_edf
from tests.support.browser import Reader, open_browser

pytestmark = pytest.mark.filterwarnings("ignore::eegasr.errors.EegasrWarning")
ELECTRODES = ["Fp1", "F7", "T3", "T5", "O1", "Fp2", "F8", "T4", "T6", "O2"]
RATE, SECONDS = 200, 90
NETWORK = {"width": 12, "layers": 1}
CONFIG = {
    "hmm": {"mixtures": 1, "passes": 2},
    "context": NETWORK,
    "tiers": {"drone": {"context": NETWORK | {"layers": 2, "pooled_channels": 2}}},
}


def simulate(seed, drones, buzzes):
    """Noise, with a 5 Hz drone on one side, and a 24 Hz buzz on all channels. Both are pairs of seconds."""
    rng, time = np.random.default_rng(seed), np.arange(SECONDS * RATE) / RATE
    data = rng.normal(0, 10, (len(ELECTRODES), len(time)))
    for rows, hertz, spans in (([[1, 3], [6, 8]][seed % 2], 5, drones), ([0, 2, 4, 5, 7, 9], 24, buzzes)):
        for start, stop in spans:
            data[rows] += 30 * np.sin(2 * np.pi * hertz * time) * ((time >= start) & (time < stop))
    return data


def write_corpus(folder, seeds):
    entries, events = [], {}
    folder.mkdir(exist_ok=True)
    for seed in seeds:
        drones, buzzes = [(8 + seed, 24 + seed), (55, 75)], [(15, 20), (40, 46)]
        entries.append(Entry(f"p{seed}", folder / f"p{seed}.edf", f"p{seed}"))
        write_edf(entries[-1].path, simulate(seed, drones, buzzes), RATE, ELECTRODES)
        spans = {"drone": drones, "artf": buzzes, "bckg": [(0, 15), (20, 40), (46, SECONDS)]}
        events[f"p{seed}"] = [
            eegasr.Event("", *span, label, source="simulated") for label in spans for span in spans[label]
        ]
    write_data_directory(folder / "data", entries, events)
    return folder / "data"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Has the data to train on, the two-tier `model`, and `new.edf`."""
    folder = tmp_path_factory.mktemp("tiers")
    eegasr.train(write_corpus(folder, range(6)), folder / "model", config=CONFIG)
    # The drone has a dip of one second, and comes again for one second only.
    write_edf(folder / "new.edf", simulate(11, [(20, 31), (32, 45), (70, 71)], [(25, 29)]), RATE, ELECTRODES)
    return folder


def spans_of(result, label):
    return sorted({(event.start, event.stop) for event in result.events if event.label == label})


def is_near(spans, expected):
    return len(spans) == len(expected) and np.allclose(spans, expected, atol=1)


def test_its_kind_is_learned_and_it_lies_over_the_first_tiers_labels(folder):
    result = eegasr.annotate(folder / "new.edf", folder / "model")
    first, further = result.tiers
    assert (first.labels, further.tier, further.channels) == (("artf", "bckg"), "drone", ("",))
    assert (further.kinds[0].min_duration, further.kinds[0].max_gap) == (8, 3)
    assert is_near(spans_of(further, "drone"), [(20, 45)])
    assert is_near(spans_of(first, "artf"), [(25, 29)])


def test_its_channels_scores_show_the_side(folder):
    tier = eegasr.annotate(folder / "new.edf", folder / "model").tiers[1]
    by_channel = tier.channel_store.read(22, 30)[..., tier.labels.index("drone")].mean(axis=1)
    assert {tier.traces.channels[row] for row in by_channel.argsort()[-2:]} <= {
        "FP2-F8",
        "F8-T4",
        "T4-T6",
        "T6-O2",
    }


def test_it_changes_nothing_in_the_first_tier_and_raw_leaves_it_out(folder):
    model = eegasr.Model.load(folder / "model")
    both, alone = (eegasr.annotate(folder / "new.edf", one) for one in (model, eegasr.Model(model.tiers[:1])))
    assert np.array_equal(both.codes, alone.codes)
    np.testing.assert_allclose(both.probabilities, alone.probabilities, atol=1e-5)
    assert len(eegasr.annotate(folder / "new.edf", model, raw=True).tiers) == 1


def test_two_jobs_and_short_blocks_give_the_same_labels(folder, monkeypatch):
    whole = eegasr.annotate(folder / "new.edf", folder / "model")
    monkeypatch.setattr("eegasr.decoding.nnet_scorer.BLOCK_SAMPLES", 7 * 250)
    shared = eegasr.annotate(folder / "new.edf", folder / "model", jobs=2)
    assert all(
        np.array_equal(one.codes, other.codes) for one, other in zip(whole.tiers, shared.tiers, strict=True)
    )


@pytest.mark.parametrize("piece", [37, 4000])
def test_a_stream_gives_the_files_events_within_each_tiers_delay(folder, piece):
    data = simulate(11, [(20, 31), (32, 45), (80, 90)], [(25, 29)])
    stream, seconds = eegasr.Stream(RATE, ELECTRODES, folder / "model"), {}
    for first in range(0, data.shape[1] + piece, piece):
        for event in stream.push(data[:, first : first + piece]) if first < data.shape[1] else stream.close():
            assert first / RATE <= event.stop + stream.delays["" if event.channel else "drone"] + piece / RATE
            seconds.setdefault((event.channel, event.label), []).extend(np.arange(event.start, event.stop))
    result = eegasr.annotate(eegasr.Recording(data, RATE, ELECTRODES), folder / "model")
    first, further = result.tiers
    assert seconds["", "drone"] == result.starts[further.codes[0] == further.labels.index("drone")].tolist()
    assert seconds["F7-T3", "artf"] == result.starts[first.codes[1] == first.labels.index("artf")].tolist()
    assert ("", "bckg") not in seconds and stream.delay < stream.delays["drone"]


@pytest.mark.posix
def test_a_batch_counts_it_and_takes_a_readers_decisions_on_it(folder, run, tmp_path):
    def annotate(*words):
        run("annotate", "in", "-o", "out", "--model", folder / "model", "--report", *words)
        with Path("out/eegasr-summary.csv").open() as file:
            return next(csv.DictReader(file)), read_labels("out/new.eegasr.csv")

    Path("in").mkdir()
    shutil.copy(folder / "new.edf", "in")
    row, before = annotate()
    assert (row["drone_count"], row["drone_per_hour"]) == ("1", "40")
    assert float(row["drone_minutes_per_hour"]) == pytest.approx(60 * 25 / SECONDS, abs=1.5)
    with open_browser("chromium", tmp_path) as window:
        window.resize(1400, 900)
        reader = Reader(window, Path("out/new.eegasr.html"))
        assert reader.chosen.startswith("drone") and "drone: 1 event, 40.0 per hour" in reader.text(
            ".summary"
        )
        reader.select("#page-seconds", "60 s")
        reader.press("r")
        start = int(reader.time[-2:])
        reader.drag((50 - start, 1), (58 - start, 2))
        reader.press("3")
        reader.download(Path("in"))
        assert window.problems == []
    row, after = annotate("--reviewed", "in")
    assert [row[f"events_{name}"] for name in ("found", "rejected", "added")] == ["1", "1", "1"]
    assert spans_of(after, "drone") == [(50, 58)]
    assert [e for e in after.events if e.channel] == [e for e in before.events if e.channel]


def test_listen_reports_it_once_although_it_comes_in_pieces_and_late(folder, run):
    lines = run("listen", folder / "new.edf", "--model", folder / "model", "--timeout", 0).stdout
    ((start, stop),) = spans_of(eegasr.annotate(folder / "new.edf", folder / "model"), "drone")
    assert [line for line in lines.splitlines() if "drone" in line] == [
        f"0:00:{start:.0f} drone begins",
        f"0:00:{stop:.0f} drone ends, after {stop - start:.0f} s",
    ]
    pieces = spans_of(read_labels("new.eegasr.csv"), "drone")
    assert (pieces[0][0], pieces[-1][1], np.diff(pieces).sum()) == (start, stop, stop - start)


def test_listen_reports_its_end_while_the_feed_goes_on(folder):
    data, said = simulate(11, [(20, 45)], [(25, 60)]), []
    signals = [Signal(name, RATE, "uV") for name in ELECTRODES]
    arrivals = iter([Began(signals, ()), *({RATE: second} for second in np.split(data, SECONDS, axis=1))])
    feed = SimpleNamespace(name="bed", backlog=0, poll=lambda: arrivals, close=tuple)
    options = Options(eegasr.Model.load(folder / "model"))
    with LabelLog(folder / "bed.csv", "bed", "") as log:
        listener = Listener(feed, options, log, lambda line: said.append((line, listener.seconds)))
        listener.run(lambda: listener.seconds == SECONDS, None)
    (begins, _), (ends, said_at) = (one for one in said if "drone" in one[0])
    assert "begins" in begins and "ends" in ends
    assert said_at <= 48 + eegasr.Stream(RATE, ELECTRODES, folder / "model").delays["drone"] < SECONDS


@pytest.mark.parametrize(
    ("labels", "line"),
    [
        ("a.csv", "drone: 1 event"),
        ("a.csv_bi", "drone: 1 event"),
        ("none.csv", "drone: none"),
        ("mine.csv", ""),
    ],
)
def test_report_knows_the_models_tiers_and_says_none_found_only_of_what_was_looked_for(
    folder, run, labels, line
):
    model = "--model", folder / "model"
    for name in ("a.csv", "a.csv_bi"):
        run("annotate", folder / "new.edf", *model, "-o", name)
    Path("none.csv").write_text(re.sub("TERM.*\n", "", Path("a.csv").read_text()))
    Path("mine.csv").write_text("channel,start,stop,label\nF7-T3,1,2,artf\n")
    run("report", folder / "new.edf", labels, *model, "-o", "a.html")
    page = Path("a.html").read_text("utf-8")
    assert "".join(re.findall(r'"text":"(drone: (?:1 event|none))', page)) == line
    assert '"track":"TERM drone"' in page


def test_decode_gives_each_tier_its_own_decisions(folder, tmp_path):
    eegasr.decode(folder / "model", write_corpus(tmp_path, [7]), tmp_path / "decoded")
    decoded = eegasr.decode(folder / "model", tmp_path / "data")
    table = decoded.tiers["drone"].to_dataframe()
    assert len(table) == SECONDS and abs((table["label"] == "drone").sum() - 36) <= 2
    assert len(decoded.to_dataframe()) == 8 * SECONDS


def test_score_finds_the_same_events_in_a_decoding_a_result_and_a_csv(folder, tmp_path):
    data, model = write_corpus(tmp_path, [7]), folder / "model"
    result = eegasr.annotate(tmp_path / "p7.edf", model)
    result.save(tmp_path / "p7.eegasr.csv")
    for hypothesis in eegasr.decode(model, data), result, tmp_path / "p7.eegasr.csv":
        scored = eegasr.score(data, hypothesis)
        events = scored.tiers["drone"].methods["ovlp"].by_label["drone"]
        assert (events.hits, events.misses, events.false_alarms, scored.tiers["drone"].seconds) == (
            2,
            0,
            0,
            90,
        )
        assert (scored.recall["artf"].total, scored.recall["bckg"].total) == (11, 79)
    raw = eegasr.score(data, eegasr.decode(model, data, raw=True))
    assert (raw.tiers, raw.accuracy.total, raw.confusion.missing) == ({}, SECONDS, 0)


def test_a_tier_trained_alone_can_be_added_to_the_shipped_model(folder, tmp_path):
    tier = eegasr.Model.load(folder / "model").tiers[1]
    alone = eegasr.Model((replace(tier, name=""),))
    eegasr.Model.load().with_tier("drones", alone).save(tmp_path)
    result = eegasr.annotate(folder / "new.edf", tmp_path)
    assert "spsw" in result.labels and is_near(spans_of(result.target_tiers["drone"], "drone"), [(20, 45)])


def test_adapting_keeps_the_further_tier_and_says_so(folder):
    with pytest.warns(eegasr.EegasrWarning, match="rows of drone are left out"):
        adapted = eegasr.adapt(folder / "model", folder / "data")
    np.testing.assert_equal(adapted.tiers[1].parts, eegasr.Model.load(folder / "model").tiers[1].parts)


def test_a_long_target_of_the_first_tier_is_no_spike(tmp_path):
    """Each channel has the label, so the dip and the lone second are the rules' alone to mend."""
    entries, events = [], {}
    for seed in range(0, 8, 2):
        entries.append(Entry(f"p{seed}", tmp_path / f"{seed}.edf", f"p{seed}"))
        write_edf(entries[-1].path, simulate(seed, [(10, 30), (50, 70)], [])[:5], RATE, ELECTRODES[:5])
        spans = [(0, 10, "bckg"), (10, 30, "seiz"), (30, 50, "bckg"), (50, 70, "seiz"), (70, 90, "bckg")]
        events[f"p{seed}"] = [eegasr.Event("", *span) for span in spans]
    write_data_directory(tmp_path / "data", entries, events)
    recording = eegasr.Recording(simulate(10, [(20, 31), (32, 45), (70, 71)], [])[:5], RATE, ELECTRODES[:5])
    config = {"hmm": CONFIG["hmm"], "context": NETWORK, "labels": {"targets": ["seiz"]}}
    learned, given = (
        spans_of(eegasr.annotate(recording, eegasr.train(tmp_path / "data", config=[config, events])), "seiz")
        for events in ({}, {"events": {"seiz": {"min_duration": 1, "max_gap": 0}}})
    )
    assert is_near(learned, [(20, 45)]) and is_near(given, [(20, 31), (32, 45), (70, 71)])


def test_a_tiers_background_is_the_labelled_time_outside_its_events(tmp_path):
    rows = [
        ("F7-T3", 0, 4, "spsw"),
        ("", 2, 30, "bckg"),
        ("", 10, 20, "seiz"),
        ("", 40, 45, "no_seiz"),
        ("", 50, 60, "lrda"),
    ]
    data = DataDirectory.of(
        tmp_path, [Entry("a", tmp_path, "a")], {"a": [eegasr.Event(*row) for row in rows]}
    )
    first, further = split_by_tier(data, {name: LabelRoles(targets=(name,)) for name in ("seiz", "lrda")})
    assert first.labels == ("bckg", "spsw")
    assert [(event.start, event.stop, event.label) for event in further["seiz"].events("a")] == [
        (0, 10, "bckg"),
        (10, 20, "seiz"),
        (20, 30, "bckg"),
        (40, 45, "bckg"),
    ]


@pytest.mark.parametrize(
    ("tiers", "message"),
    [
        ({"Drone!": {}}, "cannot be called"),
        ({"drone": {"epoch": 2}}, "first tier's epoch"),
        ({"drone": {"context": {"whole_head": False}}}, "whole head"),
        ({"drone": {"contxt": {}}}, r"in \[tiers.drone\].*Did you mean 'context'"),
        ({"drone": {"labels": {"targets": ["spsw"]}}}, "no other tier's"),
        ({"drones": {}}, "has no label drones"),
    ],
)
def test_a_bad_tier_is_named(folder, tiers, message):
    with pytest.raises(eegasr.EegasrError, match=message):
        eegasr.train(folder / "data", config={"tiers": tiers})


def test_validate_takes_overlapping_tiers_for_no_clash(folder, run, tmp_path):
    (tmp_path / "tiers.toml").write_text("[tiers.drone]")
    assert "clash" not in run("validate", folder / "data", "--config", "tiers.toml").output
    assert "clash" in run("validate", folder / "data", "--labels", "drone").output
