"""Training examples as vectors on disk, so that memory does not grow with the corpus."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.examples import cut_examples
from eegasr.corpus.left_out import LeftOut
from eegasr.corpus.split_data import split_data
from eegasr.decoding.engine import engine_named
from eegasr.errors import EegasrError
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.recording.blocks import cover
from eegasr.recording.open import open_recording

RECORDINGS_PER_JOB = 32  # Fixed, so that the order of summation does not depend on the number of workers.
SHARD_FRAMES = 100_000
BLOCK_SECONDS = 240
ROW = np.dtype([("kind", np.int32), ("recording", np.int32), ("channel", np.int32), ("start", np.float64)])


class Kind(NamedTuple):
    """What examples may be picked by. `group` is the patient, or the data's other unit of splitting."""

    group: str
    label: str
    variant: str
    source: str


@dataclass(frozen=True)
class Shard:
    """Examples' vectors, and their `ROW`s, whose numbers index `kinds`, `recordings` and `channels`."""

    path: Path
    kinds: tuple[Kind, ...]
    counts: tuple[int, ...]
    recordings: tuple[str, ...]
    channels: tuple[str, ...]
    columns: tuple[int, ...] | None = None

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """`vectors[n, frames, dimensions]` and their rows. A kind whose count is 0 is left out."""
        with self.path.open("rb") as file:
            rows, vectors = np.load(file), np.load(file)
        if not all(self.counts):
            kept = np.array(self.counts, dtype=bool)[rows["kind"]]
            rows, vectors = rows[kept], vectors[kept]
        return vectors if self.columns is None else np.take(vectors, self.columns, axis=2), rows


Picker = Callable[[Shard, np.ndarray], np.ndarray]  # From a shard's rows to a mask of them.


@dataclass(frozen=True)
class ExampleStore:
    """All the shards of one extraction. `names` are those of the vectors' dimensions."""

    shards: tuple[Shard, ...]
    names: tuple[str, ...]

    def counts(self) -> Counter[Kind]:
        """The number of examples of each kind."""
        counts: Counter[Kind] = Counter()
        for shard in self.shards:
            counts.update(dict(zip(shard.kinds, shard.counts, strict=True)))
        return +counts

    def where(self, wanted: Callable[[Kind], bool]) -> "ExampleStore":
        """Only the examples of the wanted kinds, such as one fold's patients."""
        shards = [
            replace(
                shard,
                counts=tuple(n * wanted(kind) for kind, n in zip(shard.kinds, shard.counts, strict=True)),
            )
            for shard in self.shards
        ]
        return replace(self, shards=tuple(shard for shard in shards if any(shard.counts)))

    def with_dimensions(self, names: Sequence[str]) -> "ExampleStore":
        """Only these dimensions: the vectors that a front end with fewer features would have made."""
        picks = [self.names.index(name) for name in names]
        shards = (
            replace(shard, columns=tuple(shard.columns[pick] if shard.columns else pick for pick in picks))
            for shard in self.shards
        )
        return ExampleStore(tuple(shards), tuple(names))

    def picked(self, folder: Path, pick: Picker) -> "ExampleStore":
        """The examples that `pick` marks, packed into new files in `folder`."""
        folder.mkdir(parents=True, exist_ok=True)
        pieces = (piece for shard in self.shards for piece in _picked_pieces(shard, pick))
        return replace(self, shards=tuple(_pack(pieces, folder.resolve())))

    def copied_to(self, folder: Path) -> "ExampleStore":
        """The same examples in new files that hold nothing else, and so are quicker to read."""
        shards = []
        for number, shard in enumerate(self.shards):
            vectors, rows = shard.read()
            shards.append(replace(shard, path=folder / f"{number}.shard", columns=None))
            with shards[-1].path.open("wb") as file:
                np.save(file, rows)
                np.save(file, vectors)
        return replace(self, shards=tuple(shards))


def extract_examples(
    data: DataDirectory, model: Model, folder: Path, runner: Runner, engine: str = "fast"
) -> ExampleStore:
    """Write the vectors of every labelled epoch into `folder`, which workers must be able to reach."""
    names = model.front_end.dimension_names()
    folder.mkdir(parents=True, exist_ok=True)
    jobs = list(enumerate(split_data(data, RECORDINGS_PER_JOB)))
    shards, left_out = [], LeftOut()
    for written, missed in runner.map(partial(_extract, model, engine, folder.resolve()), jobs, "Features"):
        shards += written
        left_out += missed
    left_out.warn(data.path)
    if not shards:
        raise EegasrError(
            f"{data.path}: no labelled span holds a whole epoch of {model.config.epoch:g} s on a channel of "
            "the montage. Check the labels with 'eegasr validate'."
        )
    return ExampleStore(tuple(shards), names)


class _Piece(NamedTuple):
    vectors: np.ndarray
    kinds: list[Kind]
    recording: str
    channels: list[str]
    starts: np.ndarray


def _extract(
    model: Model, engine: str, folder: Path, job: tuple[int, DataDirectory]
) -> tuple[list[Shard], LeftOut]:
    number, data = job
    left_out = LeftOut()
    return _pack(_pieces(model, engine, data, left_out), folder, number), left_out


def _pack(pieces: Iterable[_Piece], folder: Path, number: int = 0) -> list[Shard]:
    shards: list[Shard] = []
    pending: list[_Piece] = []
    for piece in pieces:
        pending.append(piece)
        if sum(len(own.vectors) for own in pending) * piece.vectors.shape[1] >= SHARD_FRAMES:
            shards.append(_write(folder / f"{number}-{len(shards)}.shard", pending))
            pending = []
    if pending:
        shards.append(_write(folder / f"{number}-{len(shards)}.shard", pending))
    return shards


def _picked_pieces(shard: Shard, pick: Picker) -> Iterator[_Piece]:
    vectors, rows = shard.read()
    picked = pick(shard, rows)
    for recording in np.unique(rows["recording"][picked]).tolist():
        own = picked & (rows["recording"] == recording)
        kinds = [shard.kinds[kind] for kind in rows["kind"][own]]
        channels = [shard.channels[channel] for channel in rows["channel"][own]]
        yield _Piece(vectors[own], kinds, shard.recordings[recording], channels, rows["start"][own])


def _pieces(model: Model, engine_name: str, data: DataDirectory, left_out: LeftOut) -> Iterator[_Piece]:
    config = model.config
    for entry in data.recordings:
        if not (events := data.events(entry.id)):
            continue
        traces = model.traces(open_recording(entry.path))
        engine = engine_named(engine_name)(model, traces)
        examples = cut_examples(events, traces.channels, config.epoch)
        columns = (data.groups(entry.id, examples.start), examples.label, examples.variant, examples.source)
        served = 0
        most = max(round(BLOCK_SECONDS / config.epoch), 1)
        for block, rows, places in cover(traces, examples.start, config.epoch_samples, most):
            channels = examples.channel[rows]
            yield _Piece(
                engine.features(block)[1][channels, places],
                [Kind(*kind) for kind in zip(*(column[rows].tolist() for column in columns), strict=True)],
                entry.id,
                [traces.channels[channel] for channel in channels],
                examples.start[rows],
            )
            served += len(rows)
        left_out.note(entry.id, traces, examples, served)


def _write(path: Path, pieces: Sequence[_Piece]) -> Shard:
    kinds: dict[Kind, int] = {}
    recordings: dict[str, int] = {}
    channels: dict[str, int] = {}
    rows = np.array(
        [
            (
                kinds.setdefault(kind, len(kinds)),
                recordings.setdefault(piece.recording, len(recordings)),
                channels.setdefault(channel, len(channels)),
                start,
            )
            for piece in pieces
            for kind, channel, start in zip(piece.kinds, piece.channels, piece.starts, strict=True)
        ],
        dtype=ROW,
    )
    with path.open("wb") as file:
        np.save(file, rows)
        np.save(file, np.concatenate([piece.vectors for piece in pieces]))
    counts = tuple(np.bincount(rows["kind"]).tolist())
    return Shard(path, tuple(kinds), counts, tuple(recordings), tuple(channels))
