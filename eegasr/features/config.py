"""The `[features]` table of a config."""

from dataclasses import dataclass, field
from typing import Any, Literal

from eegasr.settings import require, require_within

LONGEST_WINDOW = 8192  # samples


@dataclass(frozen=True)
class FeatureConfig:
    """How a channel becomes frames. `window` and `step` are seconds; spans are odd counts of frames.

    Vectors are then normalised, joined with `splice` frames on each side, and projected to `lda` dimensions.
    """

    frontend: Literal["mfcc", "wavelet"] = "mfcc"
    window: float = 0.2
    step: float = 0.1
    fft_size: int = 256
    filters: int = 12
    cepstra: int = 7
    power_floor: float = 1e-3
    extra: tuple[str, ...] = ()
    options: dict[str, dict[str, Any]] = field(default_factory=dict)
    energy: bool = True
    differential_energy: bool = True
    differential_span: int = 9
    deltas: bool = True
    delta_span: int = 5
    delta_deltas: bool = True
    delta_delta_span: int = 5
    differential_delta_delta: bool = True
    normalise: Literal["none", "recording", "running"] = "none"
    normalise_variance: bool = True
    normalise_seconds: float = 60.0
    splice: int = 0
    lda: int = 0

    def __post_init__(self) -> None:
        require(0 < self.step <= self.window, "features.step must be above 0 and at most features.window.")
        require_within("features.normalise_seconds", self.normalise_seconds, 1, 600)
        require_within("features.splice", self.splice, 0, 10)
        require_within("features.lda", self.lda, 0, 500)
        require(self.power_floor > 0, "features.power_floor must be above 0.")
        require_within("features.power_floor", self.power_floor, 0, 10**12)
        require_within("features.cepstra", self.cepstra, 1, 256)
        require_within("features.filters", self.filters, 0, 512)
        require_within("features.fft_size", self.fft_size, 0, LONGEST_WINDOW)
        require_within("features.window, in steps,", self.window / self.step, 1, 250)
        require(
            self.frontend != "mfcc" or self.cepstra < self.filters,
            "features.cepstra must be less than features.filters.",
        )
        require(len(set(self.extra)) == len(self.extra), "an extra feature is named twice; name it once.")
        for name in ("differential_span", "delta_span", "delta_delta_span"):
            span = getattr(self, name)
            require(span >= 3 and span % 2 == 1, f"features.{name} must be an odd number, 3 or more.")
            require_within(f"features.{name}", span, 3, 301)
