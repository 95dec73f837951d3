"""A whole system's settings, read from TOML. The defaults are the published system."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from eegasr.classifiers.config import ClassifierConfig
from eegasr.context.config import ContextConfig
from eegasr.errors import EegasrError
from eegasr.features.config import FeatureConfig
from eegasr.hmm.config import HmmConfig
from eegasr.labels.roles import LabelRoles
from eegasr.recording.montage import NAMED_MONTAGES
from eegasr.settings import build_settings, require


@dataclass(frozen=True)
class SignalConfig:
    """The `[signal]` table. `taps = 0` turns the filter off; `rate = 0` keeps each file's own rate."""

    montage: str = "tcp"
    channels: tuple[str, ...] = ()
    rate: float = 250.0
    band: tuple[float, ...] = (0.5, 30.0)
    taps: int = 1001

    def __post_init__(self) -> None:
        require(self.rate >= 0, "signal.rate must be above 0, or 0 for each file's own rate.")
        require(
            len(self.band) == 2 and 0 < self.band[0] < self.band[1] and not 0 < self.rate <= 2 * self.band[1],
            "signal.band must be [low, high], above 0 Hz and below half of signal.rate.",
        )
        require(self.taps == 0 or (self.taps >= 3 and self.taps % 2 == 1), "signal.taps must be odd, or 0.")
        require(self.rate > 0 or self.taps == 0, "with signal.rate = 0, set signal.taps = 0 too.")


@dataclass(frozen=True)
class Config:
    """Everything that training needs besides the data. `epoch` is the seconds that get one label."""

    epoch: float = 1.0
    seed: int = 0
    signal: SignalConfig = field(default_factory=SignalConfig)
    features: FeatureConfig = field(default_factory=FeatureConfig)
    hmm: HmmConfig = field(default_factory=HmmConfig)
    labels: LabelRoles = field(default_factory=LabelRoles)
    context: ContextConfig = field(default_factory=ContextConfig)
    classifier: ClassifierConfig | None = None

    def __post_init__(self) -> None:
        require(self.epoch > 0, "epoch must be above 0 seconds.")
        require(self.seed >= 0, "seed must be 0 or more.")
        if self.uses_frames:
            self._check_frames()

    @property
    def uses_frames(self) -> bool:
        """Whether the system has a cepstral front end and HMMs."""
        return self.classifier is None or self.classifier.kind == "hmm"

    @property
    def epoch_samples(self) -> int:
        """The samples in an epoch, at `signal.rate`."""
        return round(self.epoch * self.signal.rate)

    def with_extra(self, names: Sequence[str]) -> "Config":
        """This config, with more extra features."""
        extra = tuple(dict.fromkeys((*self.features.extra, *names)))
        return replace(self, features=replace(self.features, extra=extra))

    def with_montage_under(self, folder: Path) -> "Config":
        """This config, with the path of a montage file taken as relative to `folder`."""
        if self.signal.montage in NAMED_MONTAGES:
            return self
        return replace(self, signal=replace(self.signal, montage=str(folder.resolve() / self.signal.montage)))

    def _check_frames(self) -> None:
        rate, features = self.signal.rate, self.features
        require(_is_whole(features.step * rate), "features.step must be whole samples at signal.rate.")
        require(_is_whole(self.epoch / features.step), "epoch must be a whole number of features.step.")
        window = round(features.window * rate)
        require(window >= 2, "features.window must hold 2 samples or more.")
        require(
            features.frontend != "mfcc" or features.fft_size >= window,
            f"features.fft_size is {features.fft_size}, under the window's {window} samples. Raise it.",
        )


def _is_whole(value: float) -> bool:
    return round(value) >= 1 and math.isclose(value, round(value), abs_tol=1e-6)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise EegasrError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    except ValueError as error:
        raise EegasrError(f"{path}: is not TOML in UTF-8 ({error}). Correct it there.") from error


def read_config(path: str | PathLike[str] | None = None) -> Config:
    """The config in a TOML file, or the defaults."""
    if path is None:
        return Config()
    path = Path(path)
    values = read_toml(path)
    try:
        return build_settings(Config, values).with_montage_under(path.parent)
    except EegasrError as error:
        raise EegasrError(f"{path}: {error}") from error
