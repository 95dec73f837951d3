"""A trained system: settings and plain arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from eegasr.errors import EegasrError
from eegasr.features.cepstra import design_filter_bank
from eegasr.features.frontend import FrontEnd
from eegasr.hmm.convert import from_hmmlearn, to_hmmlearn
from eegasr.hmm.decoder import Decoder
from eegasr.hmm.gmm_hmm import Hmm
from eegasr.model.config import Config
from eegasr.recording.montage import form_montage
from eegasr.recording.recording import Recording
from eegasr.recording.resample import design_band_pass
from eegasr.recording.traces import Traces

Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A trained model. Each of `parts` is one `.npz` file of its folder.

    The parts are `frontend` (filter taps and mel bank), `hmms`, and then `context` for a second pass or
    `classifier` for a segment task. `training` says what it was trained on.
    """

    config: Config
    labels: tuple[str, ...] = ()
    parts: Mapping[str, Arrays] = field(default_factory=dict)
    training: Mapping[str, Any] = field(default_factory=dict)
    name: str = "unsaved"

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.labels)}>"

    def __getstate__(self) -> dict[str, Any]:
        # Workers rebuild what is cached.
        return {member.name: getattr(self, member.name) for member in fields(self)}

    @classmethod
    def load(cls, folder: str | PathLike[str] | None = None) -> Model:
        """The model in `folder`, or the shipped one. Loading runs no code from the folder."""
        from eegasr.model.store import load_model

        return load_model(None if folder is None else Path(folder))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the model as a folder, whole or not at all."""
        from eegasr.model.store import save_model

        save_model(self, Path(folder))

    @classmethod
    def untrained(cls, config: Config) -> Model:
        """A model with only a front end. Filters are designed once, here, because that needs SciPy."""
        signal, arrays = config.signal, {}
        if signal.taps:
            arrays["taps"] = design_band_pass(signal.band, signal.taps, signal.rate)
        if config.uses_frames and config.features.frontend == "mfcc":
            arrays["filter_bank"] = design_filter_bank(config.features, signal.band, signal.rate)
        return cls(config, parts={"frontend": arrays})

    def with_part(self, name: str, arrays: Arrays) -> Model:
        """This model, with one part added or replaced."""
        return replace(self, parts={**self.parts, name: arrays})

    def with_hmms(self, hmms: Sequence[Hmm], names: Sequence[str]) -> Model:
        """This model with these HMMs. A name is a label, or `label:variant` for a filler."""
        arrays = {part.name: np.stack([getattr(hmm, part.name) for hmm in hmms]) for part in fields(Hmm)}
        labels = self.config.labels.sort({self._label_of(name) for name in names})
        return replace(self.with_part("hmms", {**arrays, "names": np.array(names)}), labels=labels)

    def to_hmmlearn(self) -> dict[str, Any]:
        """Each HMM as an hmmlearn `GMMHMM`, by name."""
        return dict(zip(self.hmm_names, map(to_hmmlearn, self.hmms), strict=True))

    @classmethod
    def from_hmmlearn(cls, hmms: Mapping[str, Any], like: Model | None = None) -> Model:
        """A model of `GMMHMM`s, by label, with the front end of `like` or else the published one."""
        config = like.config if like else Config()
        model = cls(config, parts={"frontend": like.parts["frontend"]}) if like else cls.untrained(config)
        ours = [from_hmmlearn(hmm) for hmm in hmms.values()]
        dimensions = len(model.front_end.dimension_names())
        if len({hmm.means.shape for hmm in ours}) != 1 or ours[0].means.shape[-1] != dimensions:
            raise EegasrError(
                f"the GMMHMMs must share one number of states and of mixtures, and take the front end's "
                f"{dimensions} dimensions. Pass a model with their front end as 'like'."
            )
        return model.with_hmms(ours, list(hmms))

    @cached_property
    def hmms(self) -> tuple[Hmm, ...]:
        """The HMMs, in the order of `hmm_names`."""
        arrays = (self.parts["hmms"][part.name] for part in fields(Hmm))
        return tuple(Hmm(*own) for own in zip(*arrays, strict=True))

    @property
    def hmm_names(self) -> tuple[str, ...]:
        """Each HMM's label, or `label:variant` for a filler."""
        return tuple(self.parts["hmms"]["names"].tolist())

    @cached_property
    def hmm_labels(self) -> tuple[str, ...]:
        """The label that each HMM stands for."""
        return tuple(map(self._label_of, self.hmm_names))

    @cached_property
    def front_end(self) -> FrontEnd:
        """Turns traces into vectors."""
        return FrontEnd(
            self.config.features, self.config.signal.rate, self.parts["frontend"].get("filter_bank")
        )

    @cached_property
    def decoder(self) -> Decoder:
        """Scores sequences of vectors against every HMM."""
        return Decoder(self.hmms)

    def label_scores(self, hmm_scores: np.ndarray) -> np.ndarray:
        """`[..., labels]` from `[..., hmms]`: a label scores as its best HMM does."""
        scores = np.full((len(self.labels), *hmm_scores.shape[:-1]), -np.inf, dtype=hmm_scores.dtype)
        for index, label in enumerate(self.hmm_labels):
            best = scores[self.labels.index(label)]
            np.maximum(best, hmm_scores[..., index], out=best)
        return np.moveaxis(scores, 0, -1)

    def traces(self, recording: Recording, montage: str | None = None) -> Traces:
        """The recording as this model sees it, or in another montage."""
        signal = self.config.signal
        derivation = form_montage(recording, montage or signal.montage, () if montage else signal.channels)
        used = derivation.used
        rate = signal.rate or max(recording.signals[index].rate for index in used)
        return Traces(recording, derivation, rate, self.parts["frontend"].get("taps"))

    def _label_of(self, hmm_name: str) -> str:
        return hmm_name.partition(":")[0] if hmm_name in self.config.hmm.fillers else hmm_name
