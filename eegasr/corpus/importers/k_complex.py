"""K-complex prediction: each half second is labelled by whether a K-complex begins in it."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from eegasr.corpus.directory import TRAIN, is_data_directory, read_data_directory
from eegasr.corpus.entries import Entry
from eegasr.corpus.importers.base import Item, Source
from eegasr.corpus.importers.sleep_edf import read_sleep_edf
from eegasr.corpus.k_complexes import infer_onsets
from eegasr.errors import EegasrError, warn
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.labels.text import collecting
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from eegasr.recording.traces import Traces

LABELS = NONE, ONSET = ("none", "onset")
HORIZON = 0.5
HISTORY = 3.0  # The first seconds of a recording have too little past to predict from.
MARK = re.compile(r"kc|k[-_ ]?complex|onset")
SLEEP_EDF_CHANNEL, SLEEP_EDF_RATE, STAGE = "Fpz-Cz", 100.0, "n2"

Span = tuple[float, float]


def read_k_complex(source: Source) -> Iterator[Item]:
    """The onsets marked in a data directory, or else those inferred in stage N2 of Sleep-EDF."""
    if is_data_directory(source.folder) or is_data_directory(source.folder / TRAIN):
        return _marked(source)
    return _inferred(source)


def _marked(source: Source) -> Iterator[Item]:
    data = read_data_directory(source.folder, source.faults, join=True)
    marks = {label for label in data.labels if MARK.fullmatch(label)}
    if not marks and not source.faults:
        raise EegasrError(
            f"{source.folder}: has no K-complex, only: {', '.join(data.labels)}. Label each one 'kc'."
        )
    whole_files = marks == set(data.labels)
    if marks and whole_files:
        warn(
            f"{source.folder}: has only K-complexes, so all of each file that has one is taken as searched. "
            "To say which time was searched, add rows with another label, such as 'n2'."
        )
    for entry in data.recordings:
        if events := data.events(entry.id):
            with collecting(source.faults):
                marked = [event for event in events if event.label in marks]
                searched = [(0.0, math.inf)] if whole_files else [(e.start, e.stop) for e in events]
                maker = (marked or events)[0].source
                yield _item(entry, np.array([event.start for event in marked]), searched, maker)


def _inferred(source: Source) -> Iterator[Item]:
    for night in read_sleep_edf(source):
        with collecting(source.faults):
            recording = open_recording(night.entry.path)
            traces = Traces(recording, form_montage(recording, "as-is", [SLEEP_EDF_CHANNEL]), SLEEP_EDF_RATE)
            onsets = infer_onsets(np.nan_to_num(traces.between(0, recording.duration)[0]), SLEEP_EDF_RATE)
            stage = [(event.start, event.stop) for event in night.events if event.label == STAGE]
            in_stage = [onset for onset in onsets if any(start <= onset < stop for start, stop in stage)]
            yield _item(night.entry, np.array(in_stage), stage, "inferred")


def _item(entry: Entry, onsets: np.ndarray, searched: Sequence[Span], maker: str) -> Item:
    duration = open_recording(entry.path).duration
    if len(onsets) and onsets.max() >= duration:
        raise EegasrError(
            f"{entry.path}: ends at {duration:g} s, before the onset at {onsets.max():g} s. Check its labels."
        )
    return Item(entry, label_half_seconds(onsets, searched, duration, maker))


def label_half_seconds(
    onsets: np.ndarray, searched: Sequence[Span], duration: float, maker: str
) -> list[Event]:
    """Labels on a grid that takes no notice of the onsets: a predictor does not know where they will be."""
    unknown = -1
    codes = np.full(math.floor(duration / HORIZON), unknown)
    for start, stop in _joined(searched):
        codes[math.ceil(start / HORIZON) : math.floor(min(stop, duration) / HORIZON)] = LABELS.index(NONE)
    cells = np.floor(onsets / HORIZON).astype(int)
    codes[cells[cells < len(codes)]] = LABELS.index(ONSET)
    codes[: math.ceil(HISTORY / HORIZON)] = unknown
    changes = np.flatnonzero(np.diff(codes, prepend=unknown, append=unknown)).tolist()
    return [
        Event(ALL_CHANNELS, first * HORIZON, last * HORIZON, LABELS[codes[first]], source=maker)
        for first, last in pairwise(changes)
        if codes[first] != unknown
    ]


def _joined(spans: Sequence[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(stop, joined[-1][1])
        else:
            joined.append((start, stop))
    return joined
