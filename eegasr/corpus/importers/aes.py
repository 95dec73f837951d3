"""The American Epilepsy Society's seizure prediction clips, as Kaggle gives them."""

import re
from collections.abc import Iterator
from pathlib import Path

from eegasr.corpus.entries import Entry
from eegasr.corpus.importers.base import Item, Source
from eegasr.errors import EegasrError
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.labels.text import collecting

LABELS = ("interictal", "preictal")
UNLABELLED = "test"
_CLIP = re.compile(rf"(.+)_({'|'.join(LABELS)}|{UNLABELLED})_segment_(\d+)")


def read_aes(source: Source) -> Iterator[Item]:
    """Each subject is a collection of its own, and the clips of one hour are one group."""
    named = ((_CLIP.fullmatch(path.stem), path) for path in source.files(".mat"))
    clips = sorted((name[1], name[2], int(name[3]), path) for name, path in named if name)
    latest: dict[tuple[str, str], tuple[int, int]] = {}
    for subject, kind, _, path in clips:
        if kind == UNLABELLED:
            yield Item(Entry(path.stem, path, subject), [], UNLABELLED, subject)
            continue
        with collecting(source.faults):
            seconds, place = _length_and_place(path)
            hour, last_place = latest.get((subject, kind), (0, place))
            hour += place <= last_place
            latest[subject, kind] = hour, place
            entry = Entry(path.stem, path, subject, group=f"{subject}_{kind}_hour_{hour}")
            yield Item(entry, [Event(ALL_CHANNELS, 0.0, seconds, kind, source="human")], collection=subject)


def _length_and_place(path: Path) -> tuple[float, int]:
    """The clip's seconds, and its place in its hour."""
    from scipy.io import loadmat

    try:
        (clip,) = (value for name, value in loadmat(path, simplify_cells=True).items() if name[0] != "_")
        return round(clip["data"].shape[-1] / float(clip["sampling_frequency"]), 6), int(clip["sequence"])
    except Exception as error:  # SciPy raises many kinds of error on a damaged file
        raise EegasrError(
            f"{path}: is not one struct with data, sampling_frequency and sequence. Download it again."
        ) from error
