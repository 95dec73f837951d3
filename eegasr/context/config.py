"""The `[context]` table of a config."""

from dataclasses import dataclass

from eegasr.settings import require


@dataclass(frozen=True)
class ContextConfig:
    """Whether training fits a second pass, and how.

    The network has `layers` layers of `width` units, and sees each example about `passes` times. Training
    keeps at most `max_cells` channel-epochs in memory, at about 400 bytes each. At normal sensitivity, the
    thresholds let held-out patients have `false_transients` a minute, and the share `false_periodic` of
    their time wrongly called periodic. A periodic run lasts at least `shortest_run` seconds.
    """

    enabled: bool = True
    width: int = 48
    layers: int = 3
    passes: int = 12
    max_cells: int = 1_000_000
    false_transients: float = 0.5
    false_periodic: float = 0.005
    shortest_run: float = 3.0

    def __post_init__(self) -> None:
        for name, least in (("width", 3), ("layers", 1), ("passes", 1), ("max_cells", 1000)):
            require(getattr(self, name) >= least, f"context.{name} must be {least} or more.")
        for name in ("false_transients", "false_periodic", "shortest_run"):
            require(getattr(self, name) > 0, f"context.{name} must be above 0.")
