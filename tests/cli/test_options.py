import pytest

from eegasr.cli import train


@pytest.mark.parametrize(
    ("words", "extra"),
    [
        ("data model --extra mfl wl", ("mfl", "wl")),
        ("data model --extra mfl wl --jobs 2 --extra v3", ("mfl", "wl", "v3")),
        ("--extra mfl data model", ("mfl",)),
        ("--jobs 2 --extra mfl wl data model", ("mfl", "wl")),
        ("data --extra mfl wl model", ("mfl", "wl")),
        ("--extra mfl wl --jobs 2 data model", ("mfl", "wl")),
        ("--extra=mfl data model", ("mfl",)),
    ],
)
def test_a_list_of_names_may_stand_before_or_after_the_arguments(words, extra):
    given = train.command.make_context("train", words.split()).params
    assert (given["data"].name, given["model"].name, given["extra"]) == ("data", "model", extra)


def test_an_unknown_unit_is_a_wrong_call(run):
    assert "not a unit of voltage" in run("annotate", "x.edf", "--unit", "ohm", status=2).stderr
