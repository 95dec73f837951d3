"""`eegasr.score`, by its first name."""

from eegasr.api import score

__all__ = ["score"]
