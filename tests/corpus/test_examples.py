import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from eegasr.corpus.examples import cut_examples
from eegasr.corpus.left_out import LeftOut
from eegasr.errors import collected_warnings
from eegasr.labels.event import Event

CHANNELS = ("FP1-F7", "F7-T3")


def cut(*events, channels=CHANNELS, epoch=1.0, hop=None):
    examples = cut_examples([Event(*event) for event in events], channels, epoch, hop)
    rows = zip(examples.channel, examples.start.tolist(), examples.label.tolist(), strict=True)
    return [(channels[channel], start, label) for channel, start, label in rows], examples


def test_an_example_starts_where_its_label_starts_and_never_leaves_it():
    assert cut(("F7-T3", 12.4, 14.9, "spsw"))[0] == [("F7-T3", 12.4, "spsw"), ("F7-T3", 13.4, "spsw")]


@given(
    st.lists(
        st.tuples(st.integers(0, 300), st.integers(1, 100), st.sampled_from("ab")), min_size=1, max_size=8
    ),
    st.integers(0, 40),
)
def test_two_parts_of_the_time_hold_the_examples_of_the_whole(spans, edge):
    events = [
        Event("", 40 * (row % 2) + start // 10, 40 * (row % 2) + start // 10 + length / 10, label)
        for row, (start, length, label) in enumerate(spans)
    ]
    whole, *parts = (
        cut_examples(events, ("",), 1.0, within=within)
        for within in ((-np.inf, np.inf), (0, edge), (edge, 100))
    )
    assert np.concatenate([part.start for part in parts]).tolist() == whole.start.tolist()
    assert np.concatenate([part.label for part in parts]).tolist() == whole.label.tolist()


def test_rounded_times_still_give_a_whole_epoch():
    assert len(cut(("F7-T3", 0.1, 1.0999, "spsw"), ("F7-T3", 7.2, 8.2, "spsw"))[0]) == 2


def test_a_label_without_a_channel_is_on_every_channel():
    assert cut(("", 0, 1, "bckg"))[0] == [("FP1-F7", 0, "bckg"), ("F7-T3", 0, "bckg")]


def test_channels_match_in_any_spelling_and_missing_ones_are_left_out():
    assert cut(("EEG T7-F7", 0, 1, "spsw"), ("A1-T3", 0, 1, "spsw"))[0] == [("F7-T3", 0, "spsw")]


def test_a_whole_head_task_takes_labels_of_any_channel_once():
    assert cut(("FP1-F7", 0, 1, "a"), ("F7-T3", 0, 1, "a"), channels=("",))[0] == [("", 0, "a")]


def test_a_second_that_is_labelled_twice_counts_once_also_off_the_grid():
    rows, examples = cut(("F7-T3", 0, 10, "a"), ("F7-T3", 0, 10, "a"), ("F7-T3", 0.3, 10.3, "a"))
    assert [start for _, start, _ in rows] == list(range(10))
    assert not examples.clashes


def test_both_sides_of_a_clash_are_left_out_and_reported():
    rows, examples = cut(("", 0, 4, "bckg"), ("F7-T3", 1.4, 2.4, "spsw"))
    assert [start for channel, start, _ in rows if channel == "F7-T3"] == [0, 3]
    assert len(rows) == 6
    assert examples.clashes == ["F7-T3, 1 to 3 s: bckg and spsw clash"]


def test_a_short_span_is_one_example_but_for_pieces_and_slivers_of_background():
    spikes = ("F7-T3", 2.2, 2.4, "spsw"), ("F7-T3", 2.6, 2.7, "spsw")
    background = [
        ("F7-T3", 0, 2.2),
        ("F7-T3", 2.4, 2.6),
        ("F7-T3", 5, 5.5),
        ("F7-T3", 7, 8),
        ("F7-T3", 8, 8.3),
    ]
    rows, examples = cut(*spikes, *((*span, "bckg") for span in background))
    assert [row[1] for row in rows] == [0, 1, 2.2, 2.6, 5, 7]
    np.testing.assert_allclose(examples.length, [1, 1, 0.2, 0.1, 0.5, 1])


def test_a_short_event_clashes_with_another_label_as_a_long_one_does():
    rows, examples = cut(("F7-T3", 0, 2, "bckg"), ("F7-T3", 1.2, 1.4, "spsw"))
    assert rows == [("F7-T3", 0, "bckg")] and "bckg and spsw clash" in examples.clashes[0]


def test_with_a_hop_windows_of_different_labels_may_overlap():
    rows, _ = cut(("", 0, 3.5, "no"), ("", 1, 4, "yes"), channels=("",), epoch=3, hop=0.5)
    assert rows == [("", 0, "no"), ("", 0.5, "no"), ("", 1, "yes")]


def test_no_labels_give_no_examples():
    assert cut()[0] == []


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["", *CHANNELS]), st.integers(0, 12), st.integers(1, 5), st.sampled_from("ab")
        )
    )
)
def test_on_whole_seconds_the_examples_are_the_seconds_with_exactly_one_label(spans):
    painted = {}
    for channel, start, length, label in spans:
        for name in [channel] if channel else CHANNELS:
            for second in range(start, start + length):
                painted.setdefault((name, second), set()).add(label)
    rows, examples = cut(
        *((channel, start, start + length, label) for channel, start, length, label in spans)
    )
    assert sorted(rows) == sorted((*place, *labels) for place, labels in painted.items() if len(labels) == 1)
    assert bool(examples.clashes) == any(len(labels) > 1 for labels in painted.values())


def test_a_label_on_one_electrode_counts_on_its_pairs_and_a_stray_channel_is_told():
    events = [Event("T7", 0, 1, "spsw"), Event("XX", 0, 1, "spsw"), Event("XX", 2, 3, "spsw")]
    channels = ("F7-T3", "C3-P3", "T3-T5")
    assert cut_examples(events, channels, 1.0).channel.tolist() == [0, 2]
    left_out = LeftOut()
    left_out.note_channels("a", events, channels, whole_head=False)
    with collected_warnings() as told:
        left_out.warn("data")
    assert "each pair that holds it: 1. The first: a, T7 on F7-T3, T3-T5." in told[0]
    assert "the montage lacks, left out: 2. The first: a, XX." in told[1]
