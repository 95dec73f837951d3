from pathlib import Path

import pytest

from eegasr.errors import EegasrError
from eegasr.files import Marker, check_replaceable, locked, write_text
from eegasr.labels.table import write_table

MODEL, INDEX = Marker("model.json", ("format", "labels")), Marker("features.tsv", ("key", "file"))


@pytest.mark.parametrize(
    ("marker", "content", "ours"),
    [
        (MODEL, b'{"format": 1, "labels": [], "more": 2}', True),
        (MODEL, b"", True),
        (MODEL, b'{"format": "layers-model"}', False),
        (MODEL, b'["format", "labels"]', False),
        (MODEL, b"\xff\xfe not JSON", False),
        (INDEX, b"key\tfile\toffset\r\na\tb\t0\r\n", True),
        (INDEX, b"ENSG0001\tkey\n file", False),
    ],
)
def test_a_marker_counts_only_if_its_content_is_ours(tmp_path, marker, content, ours):
    (tmp_path / marker.name).write_bytes(content)
    assert marker.is_in(tmp_path) == ours
    if not ours:
        with pytest.raises(EegasrError, match=f"eegasr did not write its {marker.name}"):
            check_replaceable(tmp_path, marker)


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("file/x.csv", "part of its path is a file"),
        ("folder", "A folder has that name"),
        pytest.param("x" * 300, "shorter", marks=pytest.mark.posix),
    ],
    ids=["below a file", "a folder", "long name"],
)
def test_an_output_that_cannot_be_written_is_told_with_its_remedy_and_leaves_nothing(tmp_path, name, remedy):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    with pytest.raises(EegasrError, match=rf"{Path(name).name}: cannot be written \(.*\).*{remedy}"):
        write_text(tmp_path / name, "text")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "folder"]


def test_a_name_that_is_not_utf_8_is_spelled_out_in_text_and_refused_in_a_table(tmp_path):
    write_text(tmp_path / "score.txt", "b\udcff.edf")
    assert (tmp_path / "score.txt").read_text() == "b\\udcff.edf"
    with pytest.raises(EegasrError, match="not UTF-8"):
        write_table(tmp_path / "recordings.tsv", ["path"], [["b\udcff.edf"]])


@pytest.mark.posix
def test_an_output_is_locked_under_any_of_its_names_and_no_lock_stays(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    second = locked(tmp_path / "link" / "bed.csv")
    with locked(tmp_path / "bed.csv"), pytest.raises(EegasrError, match="another run"), second:
        pass
    with locked(tmp_path / "bed.csv"):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["link"]
