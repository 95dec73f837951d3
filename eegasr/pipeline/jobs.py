"""The runners that `annotate(runner=...)` takes."""

from eegasr.jobs.runner import Runner, open_runner

__all__ = ["Runner", "open_runner"]
