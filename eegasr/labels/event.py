"""A labelled span of time."""

from dataclasses import dataclass

ALL_CHANNELS = ""
SOURCES = ("human", "inferred", "simulated", "model")


@dataclass(frozen=True, slots=True)
class Event:
    """One label on one channel, in seconds from the first sample of the file.

    Parameters
    ----------
    channel : str
        Empty for all channels.
    start, stop : float
    label : str
    confidence : float
        From 0 to 1.
    source : str
        Who made the label, if known.
    variant : str
        A kind within the label, such as slow background, which training may give an HMM of its own.

    Examples
    --------
    >>> eegasr.Event("F7-T3", 12.0, 13.0, "spsw").confidence
    1.0
    """

    channel: str
    start: float
    stop: float
    label: str
    confidence: float = 1.0
    source: str = ""
    variant: str = ""
