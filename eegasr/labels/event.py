"""A labelled span of time."""

from dataclasses import dataclass

ALL_CHANNELS = ""
SOURCES = ("human", "inferred", "simulated", "model")


@dataclass(frozen=True, slots=True)
class Event:
    """One label on one channel, in seconds from the first sample of the file.

    An empty `channel` means all channels. `source` says who made the label, if known. `variant` names a
    kind within the label, such as the slow kind of background, which training may give an HMM of its own.
    """

    channel: str
    start: float
    stop: float
    label: str
    confidence: float = 1.0
    source: str = ""
    variant: str = ""
