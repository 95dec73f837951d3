"""Scoring label files as NEDC does, channel by channel, and against a data directory."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from eegasr.corpus.directory import LABELS, DataDirectory, find_table
from eegasr.corpus.entries import Entry
from eegasr.errors import EegasrError, some_of
from eegasr.labels.channels import channel_key, matching_channels, on_channels
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.labels.formats.registry import read_labels_together
from eegasr.labels.label_file import LabelFile
from eegasr.labels.overrun import refuse_far_past_end
from eegasr.labels.review import is_review
from eegasr.labels.roles import LabelRoles
from eegasr.labels.sleep_stages import SLEEP_STAGES, with_same_stage_names
from eegasr.recording import limits
from eegasr.recording.electrodes import TCP_CHANNELS
from eegasr.scoring import tracks
from eegasr.scoring.confusion import scored_labels
from eegasr.scoring.data import Paired, labelled_epochs, score_pairs
from eegasr.scoring.events import sample_pairs
from eegasr.scoring.score import UNSTATED, Score
from eegasr.scoring.tally import Tally
from eegasr.scoring.tracks import DECIMALS, NO_LABEL, Span

NEDC_EPOCH = 0.25
Gaps = Literal["background", "unknown"]


@dataclass
class Notes:
    """Each kind of remark once, with the places that it is about."""

    places: dict[str, dict[str, None]] = field(default_factory=dict)

    def add(self, remark: str, place: object) -> None:
        """Note that `remark` holds for one more place."""
        self.places.setdefault(remark, {})[str(place)] = None

    def __iter__(self) -> Iterator[str]:
        return (f"{remark}: {some_of(list(places))}." for remark, places in self.places.items())


class Channels:
    """A label file as tracks, by `channel_key`. A row without a channel shows on every channel."""

    def __init__(self, name: object, labels: LabelFile, background: str) -> None:
        self.name = name
        self.background = background
        self.stated = None if labels.duration is None else round(labels.duration, DECIMALS)
        self.last_stop = round(max((event.stop for event in labels.events), default=0.0), DECIMALS)
        # A file that writes out its background says nothing about a channel that it leaves out.
        self.exhaustive = any(event.label == background for event in labels.events)
        rows = defaultdict(list)
        for event in labels.events:
            rows[event.channel].append((event.start, event.stop, event.label))
        self.shared = tracks.in_order(rows.pop(ALL_CHANNELS, []))
        self.names = {channel_key(channel): channel for channel in rows}
        spellings: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
        for channel, spans in rows.items():
            spellings[channel_key(channel)] += spans
        self._by_channel = {key: tracks.in_order(spans) for key, spans in spellings.items()}

    def lacks(self, key: str) -> bool:
        """Whether no row speaks for a channel."""
        return key not in self._by_channel and not self.shared

    def spans(self, key: str) -> list[Span]:
        """The rows that apply to a channel, in order."""
        return tracks.overlaid(self._by_channel.get(key, []), self.shared, self.last_stop)

    def hypothesis(self, key: str, duration: float, notes: Notes, gap: str | None = None) -> list[Span]:
        """A track from 0 to `duration`, with background in the gaps and no label where the file ends."""
        if self.lacks(key) and self.names:
            outcome = "count as wrong" if self.exhaustive else f"are taken as {self.background}"
            notes.add(f"channels that the hypothesis lacks {outcome}", self.name)
            if self.exhaustive:
                return [Span(0.0, duration, NO_LABEL)]
        end = duration if self.stated is None else min(duration, max(self.stated, self.last_stop))
        if self.exhaustive and gap != NO_LABEL and self.last_stop + 1 < end:
            notes.add(
                f"the hypothesis's rows end early, and the rest is taken as {self.background}", self.name
            )
        spans = self.spans(key)
        if (overlap := tracks.first_overlap(spans)) is not None:
            notes.add("the hypothesis has events that overlap", f"{self.name} at {overlap:g} s")
        inside = tracks.within(spans, [Span(0.0, end, NO_LABEL)])
        track = tracks.filled(inside, end, self.background if gap is None else gap)
        return [*track, Span(end, duration, NO_LABEL)] if end < duration else track


def score_label_files(
    pairs: Sequence[tuple[Path, Path | None]],
    roles: LabelRoles,
    epoch: float = NEDC_EPOCH,
    gaps: Gaps | None = None,
    rename: Callable[[LabelFile], LabelFile] = lambda labels: labels,
) -> Score:
    """Score pairs of reference and hypothesis files. A reference without a hypothesis is all missed."""
    tally, notes = Tally(), Notes()
    sources: defaultdict[str, float] = defaultdict(float)
    for reference_path, hypothesis_path in pairs:
        if hypothesis_path is None:
            notes.add("references without a hypothesis count as wholly missed", reference_path)
            labels, guesses = rename(read_labels_together([reference_path])[0]), LabelFile([], duration=0.0)
        else:
            files = read_labels_together([reference_path, hypothesis_path])
            labels, guesses = with_same_stage_names([rename(each) for each in files])
        for event in (event for event in labels.events if event.label):
            sources[event.source or UNSTATED] += event.stop - event.start
        _check_times(reference_path, labels, guesses)
        _check_times(hypothesis_path, guesses, labels)
        labels = _on_channels_of(guesses, labels, roles.background, reference_path)
        guesses = _on_channels_of(labels, guesses, roles.background, hypothesis_path)
        reference = Channels(reference_path, labels, roles.background)
        hypothesis = Channels(hypothesis_path, guesses, roles.background)
        for truth, guess in _channel_pairs(
            reference, hypothesis, gaps_are_unknown(reference_path, gaps), notes
        ):
            if not all(span.label for span in truth):  # `--map OLD=` leaves that time out.
                truth = [span for span in tracks.flattened(truth) if span.label]
                guess = tracks.within(tracks.flattened(guess), truth)
            tally.add_epochs(str(reference_path), sample_pairs(truth, guess, epoch))
            tally.add_events(str(reference_path), truth, guess)

    labels_scored = scored_labels(tally.labels, roles)
    confusion = tally.confusion(labels_scored)
    if not confusion.totals.sum():
        raise EegasrError(
            f"{pairs[0][0]}: has no labelled time that holds an epoch of {epoch:g} s. "
            "Check the reference, or give a shorter --epoch."
        )
    methods = tally.methods(labels_scored, roles.background, epoch)
    return Score(confusion, roles, "file", epoch, sources, {}, methods, tally.seconds, tuple(notes))


def _on_channels_of(partner: LabelFile, labels: LabelFile, background: str, path: Path | None) -> LabelFile:
    """The labels, with those on one electrode put on the pairs that the partner was made on."""
    channels = _montage_of(partner, background)
    return replace(labels, events=on_channels(labels.events, channels, path))


def _montage_of(labels: LabelFile, background: str) -> list[str]:
    """A file without background names only the channels with events. If they are TCP's, so are the rest."""
    channels = {channel_key(event.channel): event.channel for event in labels.events if event.channel}
    tcp = {channel_key(channel): channel for channel in TCP_CHANNELS if "A" not in channel}
    if tcp.keys() & channels.keys() and all(event.label != background for event in labels.events):
        channels = tcp | channels
    return list(channels.values())


def _check_times(path: Path | None, labels: LabelFile, partner: LabelFile) -> None:
    """Either file may state how long the recording is."""
    duration = labels.duration or partner.duration
    if not labels.events:
        return
    first, last = min(event.start for event in labels.events), max(event.stop for event in labels.events)
    if duration:
        refuse_far_past_end(path, first, last, duration)
    elif last > limits.MAX_SECONDS:
        raise EegasrError(
            f"{path}: a label stops at {last:.10g} s, and no recording is so long. "
            "Are the times in milliseconds? Write seconds from the recording's start."
        )


def gaps_are_unknown(reference: Path, gaps: Gaps | None) -> bool:
    """Whether a reference file's unlabelled time is left out. Two kinds of file label chosen seconds only."""
    if gaps is None:
        return reference.suffix.lower() == ".rec" or is_review(reference)
    return gaps == "unknown"


def as_data_directory(
    references: Mapping[Path, LabelFile],
    channels: Mapping[Path, Sequence[str]],
    background: str,
    gaps: Gaps | None,
) -> DataDirectory:
    """Reference files as a data directory, with a group for each, and background filled in on `channels`."""
    events = {}
    for path, labels in references.items():
        labels = replace(labels, events=on_channels(labels.events, channels.get(path, ()), path))
        reference = Channels(path, labels, background)
        events[str(path)] = [event for event in labels.events if event.label]
        if gaps_are_unknown(path, gaps):
            continue
        for channel in channels.get(path) or [ALL_CHANNELS]:
            key = channel_key(channel)
            if reference.lacks(key) and reference.exhaustive:
                continue
            spans = tracks.flattened(reference.spans(key))
            edges = [0.0, *(time for span in spans for time in (span.start, span.stop)), labels.end]
            holes = zip(edges[::2], edges[1::2], strict=True)
            events[str(path)] += [
                Event(channel, start, stop, background) for start, stop in holes if start < stop
            ]
    entries = [Entry(str(path), path, str(path)) for path in references]
    return DataDirectory.of(entries[0].path, entries, events, unit="file")


def _channel_pairs(
    reference: Channels, hypothesis: Channels, skip_gaps: bool, notes: Notes
) -> Iterator[tuple[list[Span], list[Span]]]:
    duration = _duration(reference, hypothesis, skip_gaps, notes)
    if (reference.shared or hypothesis.shared) and (reference.names or hypothesis.names):
        notes.add("rows for all channels (TERM) are scored on each channel", reference.name)
    for key, name in reference.names.items():
        if hypothesis.names and key not in hypothesis.names and not matching_channels(name, TCP_CHANNELS):
            notes.add(
                "labels on a channel that is neither the hypothesis's nor TCP's",
                f"{name} in {reference.name}",
            )
    for key in {**reference.names, **hypothesis.names} or [ALL_CHANNELS]:
        if reference.lacks(key) and (skip_gaps or reference.exhaustive):
            notes.add("channels that only the hypothesis has are not scored", hypothesis.name)
            continue
        spans, guess = reference.spans(key), hypothesis.hypothesis(key, duration, notes)
        if (overlap := tracks.first_overlap(spans)) is not None:
            notes.add("the reference has events that overlap", f"{reference.name} at {overlap:g} s")
        if skip_gaps:
            truth = tracks.flattened(spans)
            yield truth, tracks.within(tracks.flattened(guess), truth)
        elif duration:
            yield tracks.filled(spans, duration, reference.background), guess


def _duration(reference: Channels, hypothesis: Channels, skip_gaps: bool, notes: Notes) -> float:
    if reference.stated is None:
        if hypothesis.stated is None and not skip_gaps:
            notes.add("no duration is stated, so scoring ends with the last event", reference.name)
        duration = max(reference.last_stop, hypothesis.last_stop, hypothesis.stated or 0.0)
    else:
        if reference.last_stop > reference.stated:
            notes.add("the reference has events past its stated duration, which are scored", reference.name)
        duration = max(reference.stated, reference.last_stop)
    end = max(hypothesis.stated or 0.0, hypothesis.last_stop)
    place = f"{hypothesis.name} ({end:g} s against {duration:g} s)"
    if end > duration:
        notes.add("the hypothesis is longer than the reference, and the rest is not scored", place)
    elif hypothesis.name and hypothesis.stated is not None and end < duration:
        notes.add("the hypothesis is shorter than the reference, and the rest counts as wrong", place)
    return duration


def score_files_against_data(
    data: DataDirectory,
    find: Callable[[Entry], LabelFile | None],
    roles: LabelRoles,
    epoch: float,
    gaps: Gaps = "background",
) -> Score:
    """Give each labelled epoch the label that the recording's hypothesis has at its midpoint."""
    notes = Notes()
    gap = roles.background if gaps == "background" else NO_LABEL
    every_channel: dict[str, str] = {}
    is_sleep = set(data.labels) <= set(SLEEP_STAGES)

    def pair(entry: Entry, labels: LabelFile | None) -> Paired:
        if labels and not entry.path.exists():  # Else the recording itself has told how long it is.
            _check_times(find_table(data.path, LABELS), LabelFile(data.events(entry.id)), labels)
        if labels and is_sleep:
            labels = with_same_stage_names([LabelFile(data.events(entry.id)), labels])[1]
        hypothesis = Channels(entry.id, labels or LabelFile([], duration=0.0), roles.background)
        every_channel.update(hypothesis.names)
        names = hypothesis.names if labels else every_channel
        montage = _montage_of(labels, roles.background) if labels else list(names.values())
        channels, examples = labelled_epochs(data, entry.id, list(names.values()), epoch, montage=montage)
        for_all = any(event.channel == ALL_CHANNELS for event in data.events(entry.id))
        if for_all and hypothesis.names and not hypothesis.exhaustive:
            notes.add("labels for all channels are scored only on channels that some row names", entry.id)
        predicted = np.full(len(examples), NO_LABEL, dtype=object)
        for index in np.unique(examples.channel):
            mask = examples.channel == index
            middles = np.round(examples.start[mask] + epoch / 2, DECIMALS)
            track = hypothesis.hypothesis(channel_key(channels[index]), middles[-1] + epoch, notes, gap)
            stops = np.maximum.accumulate([span.stop for span in track])
            predicted[mask] = np.array([span.label for span in track])[np.searchsorted(stops, middles)]
        return Paired(entry.id, channels, examples, predicted.astype(str))

    found = {entry: pair(entry, labels) for entry in data.recordings if (labels := find(entry))}
    # A recording without a hypothesis is missing on all the channels that the others have.
    pairs = [found.get(entry) or pair(entry, None) for entry in data.recordings]
    score = score_pairs(data, pairs, roles, epoch)
    return replace(score, notes=(*score.notes, *notes))
