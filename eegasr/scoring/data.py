"""Scoring against a data directory: each labelled epoch counts once, and unlabelled time never."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.examples import Examples, cut_examples
from eegasr.errors import EegasrError, collected_warnings, some_of
from eegasr.labels.channels import channel_key, on_channels
from eegasr.labels.event import ALL_CHANNELS
from eegasr.labels.roles import LabelRoles
from eegasr.scoring.decoded import Decoded
from eegasr.scoring.score import UNSTATED, Score, score_examples
from eegasr.scoring.tally import Tally
from eegasr.scoring.tracks import NO_LABEL, flattened, in_order

# A decoder may move a span to its nearest sample.
_SAME_START = 0.02


@dataclass(frozen=True)
class Paired:
    """One recording's labelled epochs and what the hypothesis says of each: empty, and NaN, for nothing."""

    id: str
    channels: Sequence[str]
    examples: Examples
    predicted: np.ndarray
    scores: np.ndarray | None = None


def score_decoded(
    data: DataDirectory,
    decoded: Iterable[Decoded],
    labels: Sequence[str],
    roles: LabelRoles,
    epoch: float,
    hop: float | None = None,
    events: bool = True,
) -> Score:
    """Score decisions, from one model or from the models of several folds, against `data`.

    `labels` names the columns of the scores. Without `events`, NEDC's methods are skipped.
    """
    parts = defaultdict(list)
    for recording in decoded:
        if len(recording.starts):
            parts[recording.id].append(recording)
    every_channel = _channels_of(part for recording in parts.values() for part in recording)

    def pairs() -> Iterator[Paired]:
        for entry in data.recordings:
            pieces = parts.get(entry.id, [])
            channels, examples = labelled_epochs(
                data, entry.id, _channels_of(pieces) or every_channel, epoch, hop
            )
            yield _pair(
                entry.id, channels, examples, pieces, len(labels), min(_SAME_START, (hop or epoch) / 4)
            )

    score = score_pairs(data, pairs(), roles, min(hop or epoch, epoch), labels, events)
    notes = []
    total = int(score.confusion.totals.sum())
    spare = (
        sum(len(part.starts) for pieces in parts.values() for part in pieces)
        - total
        + score.confusion.missing
    )
    if spare:
        notes.append(f"{spare} decoded spans have no label in {data.path}, and are not scored.")
    if unknown := [label for label, found in score.recall.items() if found.total and label not in labels]:
        notes.append(f"the model cannot give these labels of the reference: {some_of(unknown)}.")
    return replace(score, notes=(*score.notes, *notes))


def labelled_epochs(
    data: DataDirectory,
    name: str,
    channels: Sequence[str],
    epoch: float,
    hop: float | None = None,
    montage: Sequence[str] = (),
) -> tuple[list[str], Examples]:
    """A recording's examples on `channels`, and on any other channel that its labels name.

    A label on one electrode counts on the pairs that hold it: those of `montage`, or else of `channels`.
    """
    events = data.events(name)
    if ALL_CHANNELS not in channels:
        with collected_warnings():  # `validate` and `decode` tell of it, once for all recordings.
            events = on_channels(events, montage or channels, name)
    known = {channel_key(channel) for channel in channels}
    named = {channel_key(event.channel): event.channel for event in events if event.channel}
    lacking = [] if ALL_CHANNELS in channels else [named[key] for key in sorted(named.keys() - known)]
    every_channel = [*channels, *lacking] or [ALL_CHANNELS]
    return every_channel, cut_examples(events, every_channel, epoch, hop)


def score_pairs(
    data: DataDirectory,
    pairs: Iterable[Paired],
    roles: LabelRoles,
    seconds: float,
    labels: Sequence[str] = (),
    events: bool = True,
) -> Score:
    """Score every recording's epochs, each of which stands for so many `seconds`."""
    pairs = list(pairs)
    notes = list(_left_out(pairs))
    pairs = [pair for pair in pairs if len(pair.examples)]
    if not pairs:
        raise EegasrError(" ".join([f"{data.path}: has no labelled epoch to score.", *notes]))
    if all((pair.predicted == NO_LABEL).all() for pair in pairs):
        raise EegasrError(
            f"{data.path}: the hypothesis has none of its labelled epochs. "
            "Check that it was made from these recordings and labels."
        )
    groups = [data.groups(pair.id, pair.examples.start) for pair in pairs]
    scores = [pair.scores for pair in pairs if pair.scores is not None]
    score = score_examples(
        np.concatenate([pair.examples.label for pair in pairs]),
        np.concatenate([pair.predicted for pair in pairs]),
        np.concatenate(groups),
        roles,
        np.concatenate(scores) if scores else None,
        labels,
    )
    sources = Counter(source or UNSTATED for pair in pairs for source in pair.examples.source.tolist())
    score = replace(
        score,
        unit=data.unit,
        epoch=seconds,
        sources={source: count * seconds for source, count in sources.most_common()},
        notes=(*notes, *_missing(pairs)),
    )
    if not events:
        return score
    tally = Tally()
    for pair, pair_groups in zip(pairs, groups, strict=True):
        _add_tracks(tally, pair, pair_groups, seconds)
    methods = tally.methods(score.confusion.labels, roles.background, seconds)
    return replace(score, methods=methods, seconds=tally.seconds)


def _channels_of(parts: Iterable[Decoded]) -> list[str]:
    names = {str(name) for part in parts for name in np.unique(part.channels)}
    return sorted({channel_key(name): name for name in sorted(names)}.values())


def _pair(
    name: str, channels: list[str], examples: Examples, parts: list[Decoded], labels: int, tolerance: float
) -> Paired:
    predicted = np.full(len(examples), NO_LABEL, dtype=object)
    scores = np.full((len(examples), labels), np.nan, np.float32)
    position = {channel_key(channel): index for index, channel in enumerate(channels)}
    for part in parts:
        for channel in np.unique(part.channels).tolist():
            rows = np.flatnonzero(part.channels == channel)
            first, end = np.searchsorted(examples.channel, position[channel_key(channel)] + np.arange(2))
            nearest = first + np.searchsorted(examples.start[first:end], part.starts[rows] - tolerance)
            rows, nearest = rows[nearest < end], nearest[nearest < end]
            same = examples.start[nearest] <= part.starts[rows] + tolerance
            rows, nearest = rows[same], nearest[same]
            if (predicted[nearest] != NO_LABEL).any():
                raise EegasrError(
                    f"recording '{name}' has spans that were decoded twice. "
                    "Name several hypotheses only to pool folds that share no span."
                )
            predicted[nearest], scores[nearest] = part.predicted[rows], part.scores[rows]
    return Paired(name, channels, examples, predicted.astype(str), scores)


def _add_tracks(tally: Tally, pair: Paired, groups: np.ndarray, seconds: float) -> None:
    examples = pair.examples
    tracks = defaultdict(list)
    columns = groups, examples.channel, examples.start, examples.label, pair.predicted
    for group, channel, *row in zip(*(column.tolist() for column in columns), strict=True):
        tracks[group, channel].append(row)
    for (group, _), rows in tracks.items():
        tally.add_epochs(group, Counter((label, guess) for _, label, guess in rows))
        reference = in_order((start, start + seconds, label) for start, label, _ in rows)
        hypothesis = in_order((start, start + seconds, guess) for start, _, guess in rows)
        tally.add_events(group, flattened(reference), flattened(hypothesis))


def _left_out(pairs: Sequence[Paired]) -> Iterator[str]:
    if clashes := [f"{pair.id}, {clash}" for pair in pairs for clash in pair.examples.clashes]:
        yield f"reference labels that clash are not scored: {some_of(clashes, '; ')}."
    if too_short := sum(pair.examples.too_short for pair in pairs):
        yield f"{too_short} reference spans are shorter than one epoch, and are not scored."


def _missing(pairs: Sequence[Paired]) -> Iterator[str]:
    counts: Mapping[str, int] = {pair.id: int((pair.predicted == NO_LABEL).sum()) for pair in pairs}
    if places := [f"{name} ({count})" for name, count in counts.items() if count]:
        yield (
            f"the hypothesis lacks {sum(counts.values())} labelled epochs, which count as wrong "
            f"and are in no curve: {some_of(places)}."
        )
