"""The `[hmm]` table of a config."""

from dataclasses import dataclass
from typing import Literal

from eegasr.settings import require, require_within

MOST_GAUSSIANS = 4096


@dataclass(frozen=True)
class HmmConfig:
    """The shape of each HMM, and how it is trained.

    `passes` is per mixture size. `variance_floor` is a share of each dimension's overall variance.
    A Gaussian with fewer than `min_frames` frames is starved. Each of `fillers`, written
    `label:variant`, gets an HMM of its own. Each HMM learns from a random sample of about
    `max_examples` of its examples, or from all if that is 0.
    """

    states: int = 3
    mixtures: int = 8
    topology: Literal["left-to-right", "ergodic"] = "left-to-right"
    passes: int = 5
    variance_floor: float = 0.01
    min_frames: float = 10.0
    fillers: tuple[str, ...] = ()
    max_examples: int = 0

    def __post_init__(self) -> None:
        for name, most in (("states", 64), ("mixtures", 512), ("passes", 1000)):
            require_within(f"hmm.{name}", getattr(self, name), 1, most)
        require_within("hmm.states times hmm.mixtures", self.states * self.mixtures, 1, MOST_GAUSSIANS)
        require(0 < self.variance_floor <= 1, "hmm.variance_floor must be above 0 and at most 1.")
        require(
            self.max_examples == 0 or self.max_examples >= 100, "hmm.max_examples must be 0, or 100 or more."
        )
        require(self.min_frames > 0, "hmm.min_frames must be above 0.")
        require(all(":" in name for name in self.fillers), "write each of hmm.fillers as 'label:variant'.")
