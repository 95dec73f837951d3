"""One sequence of labels, with the settings and the arrays that give it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from eegasr.errors import EegasrError
from eegasr.features.cepstra import design_filter_bank
from eegasr.features.frontend import FrontEnd
from eegasr.features.transforms import TransformedFrames, projected_names, spliced_names
from eegasr.hmm.decoder import Decoder
from eegasr.hmm.gmm_hmm import Hmm
from eegasr.labels.event_kind import EventKind
from eegasr.model.config import Config
from eegasr.model.parts import PARTS, Arrays, Filters, HmmSet, measures_of, required_parts
from eegasr.nnet.head_pooling import HeadPooling
from eegasr.recording.blocks import Grid
from eegasr.recording.montage import form_montage
from eegasr.recording.recording import Recording
from eegasr.recording.resample import design_band_pass
from eegasr.recording.traces import Traces
from eegasr.segments.classifier import SegmentClassifier
from eegasr.segments.windows import Measure
from eegasr.settings import require

if TYPE_CHECKING:
    from eegasr.corpus.directory import DataDirectory
    from eegasr.corpus.example_reader import LabelledRecording
    from eegasr.corpus.left_out import LeftOut


@dataclass(frozen=True, eq=False, repr=False)
class Tier:
    """Labels of which each epoch of a channel, or of the head, has one.

    `parts` holds the arrays of each `.npz` file, and `kinds` the rules of its events. `name` is empty for a
    model's first tier, and `model_name` is for messages. Unless `searched`, each epoch takes its likeliest
    label.
    """

    config: Config
    labels: tuple[str, ...] = ()
    parts: Mapping[str, Arrays] = field(default_factory=dict)
    training: Mapping[str, Any] = field(default_factory=dict)
    kinds: tuple[EventKind, ...] = ()
    name: str = ""
    model_name: str = "unsaved"
    searched: bool = True

    def __repr__(self) -> str:
        return f"<Tier {self.name or 'first'}: {', '.join(self.labels)}>"

    def __getstate__(self) -> dict[str, Any]:
        # Workers rebuild what is cached.
        return {member.name: getattr(self, member.name) for member in fields(self)}

    @classmethod
    def untrained(cls, config: Config, name: str = "") -> Tier:
        """A tier with only a front end. Filters are designed once, here, because that needs SciPy."""
        signal, taps, filter_bank = config.signal, None, None
        if signal.taps:
            taps = design_band_pass(signal.band, signal.taps, signal.rate)
        if config.uses_frames and config.features.frontend == "mfcc":
            filter_bank = design_filter_bank(config.features, signal.band, signal.rate)
        return cls(config, parts={"frontend": Filters(taps, filter_bank).to_arrays()}, name=name)

    @property
    def scorer(self) -> str:
        """What gives its scores: `hmm`, `nnet` or `segments`."""
        if "classifier" in self.parts:
            return "segments"
        return "nnet" if "context" in self.parts else "hmm"

    @property
    def searches(self) -> tuple[str, ...]:
        """What turns the scores into labels, in order: `learned`, `rules`, both, `beam` or `likeliest`."""
        if self.searched and "search" in self.parts and self.config.search.method == "beam":
            return ("beam",)
        in_use = {"learned": "search" in self.parts, "rules": self.scorer == "nnet"}
        return tuple(name for name, used in in_use.items() if used and self.searched) or ("likeliest",)

    @property
    def judges_epochs_alone(self) -> bool:
        """Whether each epoch's label follows from its own vectors."""
        return self.scorer != "nnet" and self.searches == ("likeliest",)

    def raw(self) -> Tier:
        """This tier with no search, and with its HMMs in place of its network if it has both."""
        parts = {
            name: part for name, part in self.parts.items() if name != "context" or "hmms" not in self.parts
        }
        return replace(self, parts=parts, searched=False)

    def unseen_channels(self, channels: Sequence[str]) -> list[str]:
        """Those of these channels that training never had, if it says which it had."""
        seen = self.training.get("channels")
        return [channel for channel in channels if channel not in seen] if isinstance(seen, list) else []

    def check(self) -> None:
        """Refuse parts and kinds that do not fit the config and the labels."""
        for name in required_parts(self.config, self.parts):
            require(name in self.parts, f"{name}.npz is missing")
        for name in (name for name in PARTS if name in self.parts):
            try:
                PARTS[name].check(self.part(name), self.config, self.labels)
            except (EegasrError, ValueError, IndexError) as error:  # NumPy's, of arrays of other shapes
                raise EegasrError(f"{name}.npz: {error}") from error
        for kind in self.kinds:
            kind.check(self.labels)
        in_kinds = {label for kind in self.kinds for label in kind.labels}
        require(not in_kinds or in_kinds < set(self.labels), "the kinds of event leave no other label")

    def part(self, name: str) -> Any:
        """A part as the object that its arrays stand for."""
        if name not in self._built_parts:
            self._built_parts[name] = PARTS[name].type.from_arrays(self.parts[name])
        return self._built_parts[name]

    @cached_property
    def _built_parts(self) -> dict[str, Any]:
        return {}

    def with_part(self, name: str, arrays: Arrays) -> Tier:
        """This tier, with one part added or replaced."""
        return replace(self, parts={**self.parts, name: arrays})

    def with_training(self, **facts: Any) -> Tier:
        """This tier, with more in its record of training."""
        return replace(self, training={**self.training, **facts})

    def with_hmms(self, hmms: Sequence[Hmm], names: Sequence[str]) -> Tier:
        """This tier with these HMMs. A name is a label, or `label:variant` for a filler."""
        part = HmmSet(tuple(hmms), tuple(names))
        labels = self.config.labels.sort(set(part.labels(self.config)))
        return replace(self.with_part("hmms", part.to_arrays()), labels=labels)

    @property
    def head_pooling(self) -> HeadPooling | None:
        """How a network's channels are pooled, if it labels the whole head."""
        context = self.config.context
        if not context.whole_head:
            return None
        return HeadPooling(self.labels.index(self.config.labels.background), context.pooled_channels)

    @property
    def hmms(self) -> tuple[Hmm, ...]:
        """The HMMs, in the order of `hmm_names`."""
        return self.part("hmms").hmms

    @property
    def hmm_names(self) -> tuple[str, ...]:
        """Each HMM's label, or `label:variant` for a filler."""
        return self.part("hmms").names

    @cached_property
    def hmm_labels(self) -> tuple[str, ...]:
        """The label that each HMM stands for."""
        return self.part("hmms").labels(self.config)

    @property
    def classifier(self) -> SegmentClassifier:
        """The classifier of a segment tier."""
        return self.part("classifier")

    @cached_property
    def measures(self) -> list[list[Measure]]:
        """For each length of a segment classifier's windows, the measures that make its vector."""
        return measures_of(self.config, self.front_end if self.config.uses_frames else None)

    @cached_property
    def front_end(self) -> FrontEnd:
        """Turns traces into vectors."""
        return FrontEnd(self.config.features, self.config.signal.rate, self.part("frontend").filter_bank)

    @cached_property
    def decoder(self) -> Decoder:
        """Scores sequences of vectors against every HMM."""
        weights = self.config.hmm.stream_weights
        return Decoder(self.hmms, self.front_end.stream_weights(weights) if weights else 1.0)

    def frames_of(self, traces: Traces) -> TransformedFrames:
        """The vectors that the HMMs take of a recording; before training, without the projection."""
        return TransformedFrames(self.front_end, traces, self.part("frontend").projection)

    def dimension_names(self, channels: tuple[str, ...] = ("",)) -> tuple[str, ...]:
        """The name of each dimension of those vectors."""
        projection = self.part("frontend").projection
        if projection is not None:
            return projected_names(projection)
        return spliced_names(self.front_end.dimension_names(channels), self.config.features.splice)

    def label_scores(self, hmm_scores: np.ndarray) -> np.ndarray:
        """`[..., labels]` from `[..., hmms]`: a label scores as its best HMM does."""
        scores = np.full((len(self.labels), *hmm_scores.shape[:-1]), -np.inf, dtype=hmm_scores.dtype)
        for index, label in enumerate(self.hmm_labels):
            best = scores[self.labels.index(label)]
            np.maximum(best, hmm_scores[..., index], out=best)
        return np.moveaxis(scores, 0, -1)

    def traces(self, recording: Recording, montage: str | None = None) -> Traces:
        """The recording as this tier sees it, or in another montage."""
        signal = self.config.signal
        derivation = form_montage(recording, montage or signal.montage, () if montage else signal.channels)
        rate = signal.rate or max(recording.signals[index].rate for index in derivation.used)
        return Traces(recording, derivation, rate, self.part("frontend").taps)

    def grid(self, recording: Recording, montage: str | None = None) -> Grid:
        """Where this tier's epochs lie in the recording."""
        return Grid(self.traces(recording, montage), self.config.epoch, self.config.history)

    def examples(
        self, data: DataDirectory, left_out: LeftOut, in_parts: bool = False
    ) -> Iterator[LabelledRecording]:
        """Each labelled recording, with its examples as this tier cuts them."""
        from eegasr.corpus.example_reader import read_examples

        config = self.config
        cut = config.epoch, config.hop, config.whole_head, config.labels.background
        return read_examples(data, self.grid, *cut, left_out, in_parts)

    def check_dimensions(self, part: str, expected: int, found: int) -> None:
        """Refuse vectors of another length than the tier was trained on."""
        if found != expected:
            raise EegasrError(
                f"model {self.model_name}: its {part} take {expected} dimensions, but its features give "
                f"{found}. Use the plugin that it was trained with, or train it again."
            )
