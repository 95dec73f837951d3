import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegasr.scoring import events
from eegasr.scoring.alignment import align
from eegasr.scoring.events import any_overlap, sample_pairs, time_aligned
from eegasr.scoring.tracks import Span, filled, flattened, in_order, overlaid, within

DURATION = 30.0
hundredths = st.integers(0, 3000).map(lambda tick: tick / 100)
disjoint = (
    st.lists(hundredths, max_size=14, unique=True)
    .map(sorted)
    .map(lambda times: list(zip(times[::2], times[1::2], strict=False)))
)
overlapping = st.lists(st.tuples(hundredths, hundredths).map(sorted), max_size=7)


def track(times, duration=DURATION):
    return filled(in_order((start, stop, "seiz") for start, stop in times), duration, "bckg")


def only(label, spans):
    return [span for span in spans if span.label == label]


def seizures(times):
    return only("seiz", track(times))


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected"),
    [
        ([(2, 4)], [(4, 6)], (0, 1, 1)),
        ([(2, 4)], [(1, 2), (3, 3.5)], (0.25, 0.75, 0.5)),
        ([(2.2, 4.2)], [(2.2, 4.2), (4.6, 5.2)], (0.8, 1.2, 0.5)),
        ([(1.2, 3.2), (3.8, 5.8)], [(1.2, 3.2), (3.8, 5.8)], (0.7, 3.3, 1)),
        ([(2, 6)], [(2, 5), (4, 6)], (1.25, -0.25, 0)),
    ],
    ids=["touching", "touching-beside-overlap", "near-but-apart", "against-itself", "overlapping"],
)
def test_taes_keeps_the_quirks_of_nedc(reference, hypothesis, expected):
    assert time_aligned(seizures(reference), seizures(hypothesis)) == pytest.approx(expected)


def plain_taes(references, hypotheses):
    """The definition, with a loop over every pair."""

    def near(a, b):
        return math.floor(a.start) <= math.floor(b.stop) and math.floor(b.start) <= math.floor(a.stop)

    def credit(r, h):
        length = r.stop - r.start
        share = (min(r.stop, h.stop) - max(r.start, h.start)) / length
        return np.array(
            [share, -share, min(1, (max(0, r.start - h.start) + max(0, h.stop - r.stop)) / length)]
        )

    free_references, free_hypotheses = [True] * len(references), [True] * len(hypotheses)
    totals = np.zeros(3)
    for i, r in enumerate(references):
        if not free_references[i] or not any(h.start < r.stop and r.start < h.stop for h in hypotheses):
            continue
        for j, h in enumerate(hypotheses):
            if not free_hypotheses[j] or not near(r, h):
                continue
            totals += credit(r, h) + np.array([0, 1, 0])
            free_references[i] = free_hypotheses[j] = False
            for k in range(i + 1, len(references)):
                if h.stop >= r.stop and near(references[k], h):
                    totals[1] += 1
                    free_references[k] = False
            for k in range(j + 1, len(hypotheses)):
                if h.stop < r.stop and near(hypotheses[k], r):
                    totals += credit(r, hypotheses[k])
                    free_hypotheses[k] = False
    return totals + np.array([0, sum(free_references), sum(free_hypotheses)])


@given(disjoint, disjoint | overlapping, st.sampled_from(["seiz", "bckg"]))
def test_taes_equals_the_loop_over_every_pair(reference, hypothesis, label):
    references, hypotheses = only(label, track(reference)), only(label, track(hypothesis))
    assert time_aligned(references, hypotheses) == pytest.approx(plain_taes(references, hypotheses))


def test_taes_looks_only_at_events_that_are_near(monkeypatch):
    looked_at = []
    monkeypatch.setattr(
        events, "range", lambda *ends: looked_at.append(len(range(*ends))) or range(*ends), False
    )
    references = [Span(4 * n, 4 * n + 2, "seiz") for n in range(2000)]
    hypotheses = [Span(4 * n + 1, 4 * n + 2.5, "seiz") for n in range(2000)]
    assert time_aligned(references, hypotheses) == (1000, 1000, 500)
    assert 0 < sum(looked_at) <= 2 * len(references)


@given(disjoint, disjoint)
def test_epoch_and_ovlp_agree_with_timescoring(reference, hypothesis):
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring, SampleScoring

    def annotations(scale):
        samples = round(DURATION * scale * 100)
        return [
            Annotation([(start * scale, stop * scale) for start, stop in times], 100, samples)
            for times in (reference, hypothesis)
        ]

    sampled = SampleScoring(*annotations(1), fs=4)
    pairs = sample_pairs(track(reference), track(hypothesis), 0.25)
    ours = pairs["seiz", "seiz"], pairs["seiz", "bckg"], pairs["bckg", "seiz"]
    assert ours == (sampled.tp, sampled.refTrue - sampled.tp, sampled.fp)

    whole = EventScoring(*annotations(10), EventScoring.Parameters(0, 0, 0, math.inf, 0))
    ours = any_overlap(seizures(reference), seizures(hypothesis))
    assert ours == (whole.tp, whole.refTrue - whole.tp, whole.fp)


@given(disjoint | overlapping, disjoint | overlapping, st.sampled_from([0.1, 0.25, 0.3, 1.0, 4.0]))
def test_a_sample_takes_the_first_event_that_holds_it(reference, hypothesis, epoch):
    tracks = track(reference), track(hypothesis)
    times = [time for n in range(400) if (time := round(epoch / 2 + n * epoch, 6)) <= DURATION]
    expected = Counter(
        tuple(next(span.label for span in spans if span.start <= time <= span.stop) for spans in tracks)
        for time in times
    )
    assert sample_pairs(*tracks, epoch) == expected


def plain_alignment(reference, hypothesis):
    """The whole cost table, traced back."""
    cost = np.add.outer(np.arange(len(reference) + 1), np.arange(len(hypothesis) + 1)).tolist()
    for i, r in enumerate(reference):
        for j, h in enumerate(hypothesis):
            cost[i + 1][j + 1] = min(cost[i][j] + (r != h), cost[i + 1][j] + 1, cost[i][j + 1] + 1)
    steps, i, j = Counter(), len(reference), len(hypothesis)
    while i or j:
        if i and j and cost[i][j] == cost[i - 1][j - 1] + (reference[i - 1] != hypothesis[j - 1]):
            i, j = i - 1, j - 1
            steps[reference[i], hypothesis[j]] += 1
        elif j and cost[i][j] == cost[i][j - 1] + 1:
            j -= 1
            steps[None, hypothesis[j]] += 1
        else:
            i -= 1
            steps[reference[i], None] += 1
    return steps


@given(st.text("abc", max_size=25), st.text("abcd", max_size=25))
def test_dpalign_equals_the_cost_table_and_breaks_ties_alike(reference, hypothesis):
    assert align(reference, hypothesis) == plain_alignment(reference, hypothesis)


@pytest.mark.parametrize("lengths", [(300, 600), (600, 257), (3, 513)])
def test_dpalign_is_exact_across_stored_columns(lengths):
    generator = np.random.default_rng(0)
    reference, hypothesis = (generator.choice(list("abcd"), length).tolist() for length in lengths)
    assert align(reference, hypothesis) == plain_alignment(reference, hypothesis)


def test_a_gap_of_a_ten_thousandth_is_a_gap_and_a_smaller_one_is_not():
    assert len(seizures([(1, 2), (2.0001, 3)])) == 2
    assert seizures([(1, 2), (2.00001, 3)]) == [Span(1, 3, "seiz")]


def test_flattening_gives_each_moment_to_the_earliest_span():
    spans = in_order([(0, 2, "a"), (1, 3, "a"), (2, 4, "b"), (2.5, 3.5, "c"), (6, 7, "b")])
    assert flattened(spans) == [(0, 3, "a"), (3, 4, "b"), (6, 7, "b")]


def test_a_span_is_cut_only_where_the_windows_leave_a_gap():
    windows = [Span(1, 2, "a"), Span(2, 3, "b"), Span(5, 9, "a")]
    assert within([Span(0, 6, "x")], windows) == [(1, 3, "x"), (5, 6, "x")]


def test_a_channel_s_own_rows_cover_those_for_all_channels():
    shown = overlaid([Span(2, 3, "own")], [Span(0, 5, "all")], 5)
    assert shown == [(0, 2, "all"), (2, 3, "own"), (3, 5, "all")]
