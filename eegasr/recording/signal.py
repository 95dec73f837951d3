"""The description of one signal of a recording."""

from dataclasses import dataclass

MICROVOLTS = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}


@dataclass(frozen=True)
class Signal:
    """One signal. A sample reads as `(stored - zero) * gain` microvolts.

    `unit` is what the file declares and `read_as` the unit that was believed. `limits` are the levels at
    which the signal clips, as read. `offset` is a large constant level that reading takes off, and
    `amplitude` the typical standard deviation of a second. `problem` says why the signal cannot be used;
    `warning` is for the user if it is.
    """

    label: str
    rate: float
    unit: str
    limits: tuple[float, float] | None = None
    gain: float = 1.0
    zero: float = 0.0
    offset: float = 0.0
    amplitude: float = 0.0
    read_as: str = ""
    problem: str = ""
    warning: str = ""

    @property
    def microvolts(self) -> float:
        """The factor from the file's physical values to microvolts."""
        return MICROVOLTS.get(self.read_as, 1.0)
