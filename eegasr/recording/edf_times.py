"""The annotation signals of EDF+: when each record starts, and the notes."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import BinaryIO

from eegasr.recording import limits
from eegasr.recording.edf_header import Header, Slot, decode_text
from eegasr.recording.recording import Note

# Steps smaller than this between time stamps are the jitter of a clock, not gaps.
SMALLEST_GAP = 0.05
_SPOT_CHECKS = 32
_STAMP_BYTES = 64
_MAX_NOTE_BYTES = 1 << 24
_SECONDS = rb"\d{1,15}(?:[.,]\d{0,30})?"
_TIMING = re.compile(rb"([+-]%b)(?:\x15(%b)?)?\x14" % (_SECONDS, _SECONDS))


class BadTimeStamps(Exception):
    """The time stamps do not say where the records belong."""


def _seconds(text: bytes | None) -> float:
    return float((text or b"0").replace(b",", b"."))


def _slot_bytes(file: BinaryIO, header: Header, record: int, slot: Slot, most: int) -> bytes:
    file.seek(header.data_offset + record * header.record_bytes + slot.offset)
    return file.read(min(slot.samples * header.width, most))


def time_stamp(file: BinaryIO, header: Header, record: int) -> float | None:
    """The onset that a record states, if it can be read."""
    if not header.note_slots:
        return None
    match = _TIMING.match(_slot_bytes(file, header, record, header.note_slots[0], _STAMP_BYTES))
    return _seconds(match[1]) if match else None


def find_runs(stamp: Callable[[int], float | None], records: int, seconds: float) -> list[tuple[int, float]]:
    """The first record and the onset of each run of records without a gap.

    Records keep their order, so if two are as far apart in time as in the file, no gap lies between them.
    Bisection therefore reads a few stamps for each gap, not one for each record.
    """

    def required(record: int) -> tuple[int, float]:
        if (onset := stamp(record)) is None:
            raise BadTimeStamps(f"record {record + 1} has no readable time stamp")
        return record, onset

    spots = sorted({records * step // _SPOT_CHECKS for step in range(_SPOT_CHECKS)} - {0, records - 1})
    readable = [(record, onset) for record in spots if (onset := stamp(record)) is not None]
    runs = [required(0)]
    pending = list(pairwise([runs[0], *readable, required(records - 1)]))[::-1]
    while pending and len(runs) <= limits.MAX_STRETCHES:
        before, after = pending.pop()
        excess = after[1] - before[1] - (after[0] - before[0]) * seconds
        if abs(excess) <= min(SMALLEST_GAP, seconds / 2):
            continue
        if after[0] - before[0] > 1:
            middle = required((before[0] + after[0]) // 2)
            pending += [(middle, after), (before, middle)]
        elif excess > 0:
            runs.append(after)
        else:
            raise BadTimeStamps(f"record {after[0] + 1} starts before record {after[0]} ends")
    return runs


def read_notes(file: BinaryIO, header: Header, records: int, origin: float) -> Iterator[Note]:
    """Every annotation, with onsets from `origin`. What cannot be parsed is passed over."""
    for record in range(records if header.note_slots else 0):
        for slot in header.note_slots:
            text = _slot_bytes(file, header, record, slot, _MAX_NOTE_BYTES)
            for entry in filter(None, text.rstrip(b"\0").split(b"\0")):
                if timing := _TIMING.match(entry):
                    for words in filter(None, entry[timing.end() :].split(b"\x14")):
                        onset = round(_seconds(timing[1]) - origin, 9)
                        yield Note(onset, _seconds(timing[2]), decode_text(words))
