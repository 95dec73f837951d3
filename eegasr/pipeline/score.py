"""`eegasr.score`, by its first name."""

from eegasr.scoring.inputs import score

__all__ = ["score"]
