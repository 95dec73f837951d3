"""The shipped tier for rhythmic delta, on rhythms of known place, frequency and length."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import eegasr
from eegasr.nnet.delta_measures import CONTEXT_EPOCHS, describe_delta
from eegasr.nnet.layout import layout_of
from eegasr.search.across_tiers import Discount, Exclusion, Watcher
from eegasr.search.scores import EpochScores
from eegasr.simulate import background, epileptiform, scalp, waves
from tests.support.pdf import pages_of

RATE, SECONDS = 200, 40
TIME = waves.clock(SECONDS, RATE)
FRONTAL = scalp.focal_field("F3", 0.8) + scalp.focal_field("F4", 0.8)
RHYTHMIC = ("lrda", "grda")


def with_rhythm(field, hertz, cycles, start=10):
    wave = np.sin(2 * np.pi * hertz * (TIME - start)) * waves.gate(TIME, start, start + cycles / hertz, 0.1)
    return background.waking(np.random.default_rng(0), SECONDS, RATE) + 60 * np.outer(
        scalp.unit_contrast(field), wave
    )


def annotated(data, **options):
    return eegasr.annotate(eegasr.Recording(data, RATE, scalp.ELECTRODES), **options)


def seconds_of(events, labels):
    return {
        (event.channel, event.label, second)
        for event in events
        if event.label in labels
        for second in range(round(event.start), round(event.stop))
    }


@pytest.mark.parametrize(
    ("field", "label", "side", "hertz"),
    [
        (scalp.focal_field("T3", 0.7), "lrda", "left", 1.0),
        (scalp.focal_field("F8", 0.7), "lrda", "right", 1.5),
        (FRONTAL, "grda", "both", 1.5),
        (FRONTAL, "grda", "both", 2.2),
    ],
)
def test_a_rhythm_has_its_label_time_side_and_frequency_and_is_not_periodic(field, label, side, hertz):
    result = annotated(with_rhythm(field, hertz, 14 * hertz))
    (run,) = result.summary().rhythmic_delta
    assert (run.label, run.side, run.frequency) == (label, side, pytest.approx(hertz, abs=0.1))
    assert (run.start, run.stop) == pytest.approx((10, 24), abs=1)
    assert [(e.channel, e.start, e.stop) for e in result.events if e.label == label] == [
        ("", run.start, run.stop)
    ]
    assert not seconds_of(result.events, ("pled", "gped"))


@pytest.mark.parametrize("hertz", [1.0, 2.0, 3.0])
def test_four_cycles_are_no_event_and_eight_are(hertz):
    field = scalp.focal_field("T3", 0.7)
    assert [len(annotated(with_rhythm(field, hertz, n)).summary().rhythmic_delta) for n in (4, 8)] == [0, 1]


@pytest.mark.parametrize("hertz", [1.0, 2.0, 3.0])
def test_a_train_of_blinks_is_none(hertz):
    field = scalp.listed_field({"FP1": 1, "FP2": 1, **dict.fromkeys(("F7", "F3", "FZ", "F4", "F8"), 0.35)})
    blinks = np.exp(-0.5 * ((TIME % (1 / hertz) - 0.5 / hertz) / 0.08) ** 2)
    summary = annotated(with_rhythm(field, 1, 0.5) + 200 * np.outer(field, blinks)).summary()
    assert summary.rhythmic_delta == [] and "Rhythmic delta: none found." in str(summary)


def test_a_swaying_electrode_and_periodic_discharges_are_none():
    assert annotated(with_rhythm(scalp.listed_field({"C4": 1}), 1.5, 30)).summary().rhythmic_delta == []
    train = epileptiform.periodic_discharges(np.random.default_rng(0), SECONDS, RATE, size=220, hertz=1.5)
    summary = annotated(with_rhythm(FRONTAL, 1, 0.5) + train.data).summary()
    assert summary.rhythmic_delta == [] and summary.periodic_prevalence == "continuous"


@pytest.mark.parametrize("piece", [170, 5000])
def test_a_live_feed_gives_the_files_labels_within_the_tiers_delay(piece):
    data = with_rhythm(scalp.focal_field("T3", 0.7), 1.2, 10, 2) + with_rhythm(FRONTAL, 1.5, 30, 18)
    data = np.hstack([data, data[:, 11 * RATE : 17 * RATE], data[:, 11 * RATE : 17 * RATE]])
    stream, events = eegasr.Stream(RATE, scalp.ELECTRODES), []
    for first in range(0, data.shape[1], piece):
        events += stream.push(data[:, first : first + piece])
        heard = min(first + piece, data.shape[1]) / RATE
        assert (("", "lrda", 5) in seconds_of(events, RHYTHMIC)) or heard < 6 + stream.delays["delta"]
    events += stream.close()
    result = annotated(data)
    assert {label for _, label, _ in seconds_of(events, RHYTHMIC)} == set(RHYTHMIC)
    assert seconds_of(events, result.all_labels) == seconds_of(result.events, result.all_labels)
    assert stream.delay <= 12 and heard >= 6 + stream.delays["delta"]


def test_it_stands_in_the_print_the_csv_the_table_the_trends_and_the_page(run, tmp_path):
    edf, out = tmp_path / "a.edf", tmp_path / "a.csv"
    eegasr.write_edf(edf, with_rhythm(scalp.focal_field("T3", 0.7), 1.5, 30), RATE, scalp.ELECTRODES)
    result = eegasr.annotate(edf)
    result.save(out)
    summary, (row,) = (
        result.summary(),
        (row for row in csv.reader(out.read_text().splitlines()) if "lrda" in row),
    )
    assert row[0] == "TERM" and "lrda left, 1.5 Hz" in str(summary)
    assert (
        summary.columns["lrda_min_per_h"] == pytest.approx(30, abs=3)
        and summary.columns["grda_min_per_h"] == 0
    )
    assert summary.trends.delta_share["left"][1] == 1 and "Rhythmic delta" in [
        lane.title for lane in summary.lanes
    ]
    assert set(summary.to_dict()["rhythmic_delta"][0]) == {"label", "start", "stop", "side", "frequency"}
    assert eegasr.annotate(edf, raw=True).summary().rhythmic_delta is None
    run("report", edf, out, "-o", tmp_path / "a.html")
    assert "lrda left, 1.5 Hz" in (tmp_path / "a.html").read_text("utf-8")


def test_it_has_a_row_in_a_batchs_table_of_findings_and_a_page_of_eeg_in_the_pdf(run):
    eegasr.write_edf("in/a.edf", with_rhythm(scalp.focal_field("T4", 0.7), 1.5, 30), RATE, scalp.ELECTRODES)
    run("annotate", "in", "-o", "out")
    (row,) = csv.DictReader(Path("out/eegasr-findings.csv").read_text("utf-8-sig").splitlines())
    assert [row[name] for name in ("recording", "kind", "label", "side")] == [
        "a.edf",
        "rhythm",
        "lrda",
        "right",
    ]
    assert [float(row[name]) for name in ("start", "stop")] == pytest.approx([10, 30], abs=1)
    assert float(row["frequency"]) == pytest.approx(1.5, abs=0.1)
    run("report", "in/a.edf", "-o", "a.pdf")
    first, second = pages_of("a.pdf")
    assert "lrda right, 1.5 Hz" in first and "Lateralized rhythmic delta activity at 0:00:" in second


def scores_of(probabilities, codes=None, by_channel=None):
    probabilities = np.array(probabilities, np.float32)
    return EpochScores(np.arange(probabilities.shape[1]), probabilities, codes=codes, by_channel=by_channel)


def test_it_waits_for_a_seizure_and_gives_way_to_it_and_to_artifact_on_its_own_channels():
    # Codes: 0 is a seizure or an artifact, and 1 is background. The first three channels carry the rhythm.
    seizures, artifacts = Watcher([0], [], [-1] * 5), Watcher([], [0], range(5))
    exclusion = Exclusion([seizures, artifacts], 1, 0)
    by_channel = np.repeat([[[0.9, 0.1]]] * 3 + [[[0.1, 0.9]]] * 2, 4, axis=1)
    marked = np.ones((5, 4), int)
    marked[:3, 1] = marked[1:, 2] = 0
    artifacts.push(scores_of(by_channel, marked))
    assert exclusion.push(scores_of(by_channel[:1], by_channel=by_channel)) == []
    seizures.push(scores_of(by_channel[:1], np.array([[1, 1, 1, 0]])))
    (given,) = exclusion.flush()
    assert given.probabilities[0, :, 0] == pytest.approx([0.9, 0, 0.9, 0])


def test_it_stays_the_last_tier_when_another_is_added():
    model = eegasr.Model.load()
    delta = model.tiers[-1]
    roles = replace(delta.config.labels, targets=("a", "b"))
    other = replace(
        delta, name="", labels=("a", "b", "bckg"), config=replace(delta.config, labels=roles), kinds=()
    )
    assert [tier.name for tier in model.with_tier("other", eegasr.Model((other,))).tiers[-2:]] == [
        "other",
        "delta",
    ]


def test_likely_delta_divides_the_odds_of_periodic_labels_and_unlikely_delta_leaves_them():
    first = scores_of([[[0.9, 0.1]] * 3 + [[1, 0]]])
    delta = scores_of([[[0.1, 0.9], [0.75, 0.25], [0.9, 0.1], [0.999, 0.001]]])
    after = Discount(0, [0], 1, 1, [0]).apply(first, delta).probabilities[0]
    assert after[:, 0] == pytest.approx([0.9, 0.75, 0.5, 0], abs=1e-3) and after.sum(axis=1) == pytest.approx(
        1
    )


def test_the_measures_look_no_further_than_their_context_and_find_a_sine():
    signal = np.random.default_rng(0).normal(0, 5, (2, 30 * 50)).astype(np.float32)
    signal[0] += 50 * np.sin(2 * np.pi * 1.6 * waves.clock(30, 50))
    good, layout = np.ones((2, 30), bool), layout_of(("F7-T3", "F8-T4"))
    whole, part = (
        describe_delta(signal, good, layout),
        describe_delta(signal[:, 250:1000], good[:, 5:20], layout),
    )
    inner = part[..., CONTEXT_EPOCHS:-CONTEXT_EPOCHS]
    np.testing.assert_allclose(inner, whole[..., 5 + CONTEXT_EPOCHS : 20 - CONTEXT_EPOCHS], atol=1e-3)
    log_hertz, best_share = whole[12, 0, 15], whole[14, :, 15]
    assert np.exp(log_hertz) == pytest.approx(1.6, rel=0.07) and best_share[0] > 0.9 > 0.4 > best_share[1]
