"""A stream of the Lab Streaming Layer as a live feed, through pylsl."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from eegasr.errors import EegasrError, import_extra
from eegasr.recording import limits
from eegasr.recording.live import Began, Gap, Samples
from eegasr.recording.signal import Signal
from eegasr.recording.time_stamps import GapFinder

PREFIX = "lsl:"
SEARCH_SECONDS, ANSWER_SECONDS = 0.5, 5.0
SECONDS_AT_ONCE = 5.0
BUFFERED_SECONDS = 360
# MNE-LSL states a unit as a power of ten of the volt.
POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}
VOLTAGE_TYPES = ("ecg", "eog", "emg", "seeg", "ecog")
OTHER_TYPES = ("stim", "trigger", "marker", "markers", "acc", "accelerometer", "impedance")


class LslFeed:
    """The one stream that has this name. If it goes away, one of that name that comes later goes on."""

    usual_silence = 1.0

    def __init__(self, stream_name: str) -> None:
        try:
            self._lsl = import_extra("pylsl", "lsl")
        except RuntimeError as error:
            raise EegasrError(
                f"pylsl cannot load liblsl ({error}). Install liblsl for this system."
            ) from error
        self.name, self._stream_name = PREFIX + stream_name, stream_name
        self.backlog = 0.0
        self._inlet: Any = None
        self._last_heard: float | None = None

    def poll(self) -> Iterator[Began | Gap | Samples]:
        """The samples that have come, once their stamps have shown that none before them were lost."""
        try:
            if self._inlet is None:
                yield from self._connect()
            else:
                yield from self._pull()
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
            yield from self.close()

    def close(self) -> Iterator[Gap | Samples]:
        """Let go of the stream."""
        if self._inlet is not None:
            self._inlet.close_stream()
            self._inlet = None
            yield from self._as_samples(self._gaps.flush())

    def _connect(self) -> Iterator[Began | Gap]:
        found = [
            info for info in self._lsl.resolve_streams(SEARCH_SECONDS) if info.name() == self._stream_name
        ]
        if len({info.uid() for info in found}) > 1:
            hosts = ", ".join(sorted({info.hostname() for info in found}))
            raise EegasrError(
                f"{self.name}: {len(found)} streams have this name, on {hosts}. Give each its own."
            )
        if not found:
            return
        # With recovery on, a new source would be joined to the old one in silence, whatever its signals.
        inlet = self._lsl.StreamInlet(found[0], max_buflen=BUFFERED_SECONDS, recover=False)
        signals = self._signals(inlet.info(ANSWER_SECONDS))
        inlet.open_stream(ANSWER_SECONDS)
        self._inlet, self._rate, self._gaps = inlet, signals[0].rate, GapFinder(signals[0].rate)
        self._usable = [index for index, signal in enumerate(signals) if not signal.problem]
        if self._last_heard is not None:
            yield Gap(time.monotonic() - self._last_heard, "the stream went away and came back")
        self._last_heard = time.monotonic()
        yield Began(signals)

    def _pull(self) -> Iterator[Gap | Samples]:
        samples, stamps = self._inlet.pull_chunk(0.0, round(SECONDS_AT_ONCE * self._rate))
        self.backlog = self._inlet.samples_available() / self._rate
        if len(stamps):
            self._last_heard = time.monotonic()
            values = np.array(samples, dtype=float).T[self._usable]
            yield from self._as_samples(self._gaps.push(values, np.array(stamps)))

    def _as_samples(self, parts: Iterable[np.ndarray | Gap]) -> Iterator[Gap | Samples]:
        return (part if isinstance(part, Gap) else {self._rate: part} for part in parts)

    def _signals(self, info: Any) -> list[Signal]:
        rate = info.nominal_srate()
        if info.channel_format() == self._lsl.cf_string or not limits.MIN_RATE <= rate <= limits.MAX_RATE:
            raise EegasrError(
                f"{self.name}: is no stream of numbers at a steady rate of EEG. Name the EEG's stream."
            )
        signals, channel = [], info.desc().child("channels").child("channel")
        for number in range(1, info.channel_count() + 1):
            label, unit, kind = (channel.child_value(key).strip() for key in ("label", "unit", "type"))
            kind = kind.lower().replace("ekg", "ecg")
            signals.append(
                Signal(
                    label or str(number),
                    rate,
                    POWERS_OF_TEN.get(unit, unit),
                    problem=f"its type, '{kind}', is not a voltage" if kind in OTHER_TYPES else "",
                    typed_as=kind if kind in VOLTAGE_TYPES else "",
                )
            )
            channel = channel.next_sibling("channel")
        return signals
