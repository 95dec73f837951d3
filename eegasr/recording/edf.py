"""A streaming reader of EDF, EDF+, BDF and BDF+."""

import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime, timedelta
from functools import cached_property, partial
from itertools import pairwise, starmap
from pathlib import Path
from typing import BinaryIO

import numpy as np

from eegasr.errors import EegasrError
from eegasr.files import cannot_read
from eegasr.recording.breaks import (
    BREAK_WORDS,
    Break,
    Piece,
    breaks_in_notes,
    breaks_in_status,
    cut,
    describe_joins,
    first_sample,
)
from eegasr.recording.edf_header import Header, damaged, read_header
from eegasr.recording.edf_times import BadTimeStamps, find_runs, read_notes, time_stamp
from eegasr.recording.file_state import FileState
from eegasr.recording.recording import Note, Recording, Stretch

# Whole records are read this many bytes at a time, which stay in the cache while signals are picked out.
_CHUNK_BYTES = 1 << 19
_LEAD = 2  # 24-bit samples need a byte before them, and 16-bit ones are slow at odd addresses.
_LARGEST_DRIFT = 0.5
_SAMPLES_FOR_SIGN = 1 << 14


class EdfRecording(Recording):
    """An EDF or BDF file. It holds no samples and no open file, so it is cheap to send to a worker."""

    path: Path
    streams = True

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        self._location = path.absolute()
        self._files = (FileState.of(path),)
        self._read_layout(self._files[0].size)

    def _open(self) -> AbstractContextManager[BinaryIO]:
        return _opened(self._location, self.path)

    def _read_layout(self, size: int) -> None:
        path = self.path
        with self._open() as file:
            self.header = header = read_header(file, path, size)
            self._records = _count_records(file, header, path)
            self._origin = time_stamp(file, header, 0) or 0.0
            noted = breaks_in_notes(read_notes(file, header, self._records, self._origin, BREAK_WORDS))
            runs = self._find_stretches(file)
            pauses = self._find_pauses(file, runs)
            self._unsigned = self._find_unsigned(file)
        self.pieces = cut(runs, [*noted, *pauses])
        self.start = start_of(header, self._origin)
        self._describe(header.signals, [piece.stretch for piece in self.pieces])
        self.warnings += [f"{path}: {warning}" for warning in header.warnings]
        if pauses:
            self.warnings.append(f"{path}: {describe_joins(pauses)}")
        self.repairs += header.repairs

    def _find_pauses(self, file: BinaryIO, runs: list[Piece]) -> list[Break]:
        """The joins that a BioSemi file marks in its Status signal, where no time stamp shows a gap."""
        labels = [signal.label.lower() for signal in self.header.signals]
        if self.header.width != 3 or "status" not in labels:
            return []
        status = labels.index("status")
        slot, rate = self.header.slots[status], self.header.signals[status].rate

        # Short records are read faster whole than with a call for each.
        fetch = self._read_records if self.header.record_bytes <= _CHUNK_BYTES // 8 else self._read_pieces

        def read(before: int, first: int, count: int) -> np.ndarray:
            return fetch(file, [slot.offset], slot.samples, before + first, count)[0]

        pauses = []
        for stretch, stored in runs if slot.samples else ():
            found = breaks_in_status(
                partial(read, round(stored * rate)), round(stretch.duration * rate), rate
            )
            pauses += [Break(stretch.start + each.time) for each in found]
        return pauses

    def _find_unsigned(self, file: BinaryIO) -> set[int]:
        """The signals whose range, such as 0 to 65535, and whose samples say that they have no sign.

        Read the wrong way, a signal leaps across the whole range each time that it crosses its middle.
        """
        header, unsigned = self.header, set()
        values = 1 << 8 * header.width
        for index, (signal, slot) in enumerate(zip(header.signals, header.slots, strict=True)):
            if (
                signal.limits
                and slot.samples
                and signal.limits[0] >= 0
                and values / 2 < signal.limits[1] <= values
            ):
                count = min(self._records * slot.samples, _SAMPLES_FOR_SIGN)
                signed = self._read_pieces(file, [slot.offset], slot.samples, 0, count)[0].astype(np.int64)
                leaps = [
                    np.count_nonzero(np.abs(np.diff(way)) > values / 2) for way in (signed, signed % values)
                ]
                if leaps[1] <= leaps[0]:
                    unsigned.add(index)
        return unsigned

    def _find_stretches(self, file: BinaryIO) -> list[Piece]:
        header = self.header
        runs = self._find_runs(file)
        firsts = [record for record, _ in runs]
        stretches: list[Stretch] = []
        drift = 0.0
        for (first, onset), stop in zip(runs, [*firsts[1:], self._records], strict=True):
            start = max(round(onset - self._origin, 9), stretches[-1].stop) if stretches else 0.0
            stretches.append(Stretch(start, round((stop - first) * header.record_seconds, 9)))
            if header.discontinuous and (last := time_stamp(file, header, stop - 1)) is not None:
                drift = max(drift, abs(last - self._origin + header.record_seconds - stretches[-1].stop))
        if drift > _LARGEST_DRIFT:
            header.warnings.append(
                f"the time stamps drift up to {drift:.1f} s from the samples; times follow the samples."
            )
        return [
            Piece(stretch, first * header.record_seconds)
            for stretch, first in zip(stretches, firsts, strict=True)
        ]

    def _find_runs(self, file: BinaryIO) -> list[tuple[int, float]]:
        header, one_run = self.header, [(0, self._origin)]
        if not header.note_slots:
            if header.discontinuous:
                header.warnings.append("is marked EDF+D but has no time stamps; read as if it had no gaps.")
            return one_run
        try:
            runs = find_runs(partial(time_stamp, file, header), self._records, header.record_seconds)
            if not header.discontinuous and len(runs) > max(2, self._records // 2):
                raise BadTimeStamps("the time stamps do not match the record duration")
        except BadTimeStamps as fault:
            if header.discontinuous and self._records > 1:
                raise damaged(self.path, f"{fault}, so the gaps cannot be placed") from None
            header.warnings.append(f"{fault}; read as continuous, as the header says.")
            return one_run
        if len(runs) > 1 and not header.discontinuous:
            header.warnings.append(
                "is marked continuous, but its time stamps show gaps; times follow the stamps."
            )
        return runs

    @cached_property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """The annotations, read on first use, since that visits every record."""
        with self._open() as file:
            notes = tuple(read_notes(file, self.header, self._records, self._origin))
        self.check_unchanged()
        return notes

    def _read_stored(self, stretch: int, signals: Sequence[int], first: int, count: int) -> np.ndarray:
        header = self.header
        per_record = header.slots[signals[0]].samples
        first += first_sample(
            self.pieces[stretch], header.signals[signals[0]].rate, self._records * per_record
        )
        offsets = [header.slots[index].offset for index in signals]
        # Long records are mostly samples that were not asked for.
        piecewise = header.record_bytes > _CHUNK_BYTES or per_record > max(count, 4096)
        read = self._read_pieces if piecewise else self._read_records
        with self._open() as file:
            stored = read(file, offsets, per_record, first, count)
        if rows := [row for row, index in enumerate(signals) if index in self._unsigned]:
            stored = stored.astype(np.int32)
            stored[rows] %= 1 << 8 * header.width
        return stored

    def _read_records(
        self, file: BinaryIO, offsets: list[int], per_record: int, first: int, count: int
    ) -> np.ndarray:
        header = self.header
        record, skip = divmod(first, per_record)
        records = -(-(skip + count) // per_record)
        at_once = min(records, _CHUNK_BYTES // header.record_bytes)
        buffer = np.empty(_LEAD + at_once * header.record_bytes, np.uint8)
        stored = np.empty((len(offsets), records, per_record), np.int16 if header.width == 2 else np.int32)
        # Signals that follow each other in a record are copied together.
        apart = [
            row
            for row in range(1, len(offsets))
            if offsets[row] - offsets[row - 1] != per_record * header.width
        ]
        groups = list(starmap(slice, pairwise([0, *apart, len(offsets)])))
        for done in range(0, records, at_once):
            now = min(at_once, records - done)
            self._fill(
                file, (record + done) * header.record_bytes, buffer[_LEAD : _LEAD + now * header.record_bytes]
            )
            for rows in groups:
                self._unpack(buffer, offsets[rows.start], stored[rows, done : done + now])
        return stored.reshape(len(offsets), -1)[:, skip : skip + count]

    def _read_pieces(
        self, file: BinaryIO, offsets: list[int], per_record: int, first: int, count: int
    ) -> np.ndarray:
        header = self.header
        buffer = np.empty(_LEAD + min(count, per_record) * header.width, np.uint8)
        stored = np.empty((len(offsets), 1, count), np.int16 if header.width == 2 else np.int32)
        done = 0
        while done < count:
            record, skip = divmod(first + done, per_record)
            now = min(per_record - skip, count - done)
            for row, offset in zip(stored, offsets, strict=True):
                position = record * header.record_bytes + offset + skip * header.width
                self._fill(file, position, buffer[_LEAD : _LEAD + now * header.width])
                self._unpack(buffer, 0, row[None, :, done : done + now])
            done += now
        return stored[:, 0]

    def _fill(self, file: BinaryIO, position: int, buffer: np.ndarray) -> None:
        file.seek(self.header.data_offset + position)
        while buffer.size:
            got = file.readinto(buffer)  # type: ignore[attr-defined]
            if not got:
                raise EegasrError(
                    f"{self.path}: became shorter while it was read. Run again once it is whole."
                )
            buffer = buffer[got:]

    def _unpack(self, buffer: np.ndarray, offset: int, out: np.ndarray) -> None:
        """Copy `out[signals, records, samples]` from records that begin `_LEAD` bytes into `buffer`."""
        strides = (out.shape[2] * self.header.width, self.header.record_bytes, self.header.width)
        if self.header.width == 2:
            out[:] = np.ndarray(out.shape, "<i2", buffer, offset + _LEAD, strides)
        else:
            # Take each 24-bit sample with the byte before it; the shift drops that byte and keeps the sign.
            np.right_shift(np.ndarray(out.shape, "<i4", buffer, offset + _LEAD - 1, strides), 8, out=out)


def start_of(header: Header, origin: float) -> datetime | None:
    """The date and time of a time stamp, which counts from the header's start."""
    if header.start is None or not 9 < header.start.year < 9990 or abs(origin) >= 1e8:
        return None
    return header.start + timedelta(seconds=origin)


def read_annotations(path: Path) -> tuple[Note, ...]:
    """The notes of an EDF+ or BDF+ file, which need not hold signals, in seconds from its first record."""
    with _opened(path, path) as file:
        header = read_header(file, path, os.fstat(file.fileno()).st_size, need_signals=False)
        if header.records < (header.stated_records or 1):
            raise damaged(path, f"it holds {header.records} of its {header.stated_records or 1} records")
        return tuple(read_notes(file, header, header.records, time_stamp(file, header, 0) or 0.0))


def read_start(path: Path) -> datetime | None:
    """The date and time from which `read_annotations` counts."""
    with _opened(path, path) as file:
        header = read_header(file, path, os.fstat(file.fileno()).st_size, need_signals=False)
        return start_of(header, time_stamp(file, header, 0) or 0.0)


def starts_like_edf(path: Path) -> bool:
    """Whether a file begins with the version field of EDF or BDF."""
    with _opened(path, path) as file:
        return file.read(8) in (b"0       ", b"\xffBIOSEMI")


@contextmanager
def _opened(location: Path, shown: Path) -> Iterator[BinaryIO]:
    try:
        with location.open("rb", buffering=0) as file:
            yield file
    except OSError as error:
        raise cannot_read(shown, error) from error


def _count_records(file: BinaryIO, header: Header, path: Path) -> int:
    """How many records to read: those that the file holds, whatever the header says."""
    stated, held = header.stated_records, header.records
    if held == 0:
        cause = "the file ends inside its first record" if header.spare_bytes else "it is only a header"
        raise EegasrError(f"{path}: holds no data: {cause}. Copy or export the recording again.")
    if stated != held and header.note_slots and time_stamp(file, header, held - 1) is None:
        if stated and stated < held and time_stamp(file, header, stated - 1) is not None:
            header.warnings.append(
                f"what follows the {stated} records of the header is not EEG, and was left out."
            )
            return stated
        if header.spare_bytes:
            raise damaged(path, "the samples per record fit neither the size of the file nor its time stamps")
    seconds = f"{held} ({held * header.record_seconds:g} s)"
    if stated is None:
        header.repairs.append(f"the header gives no count of records; the file holds {seconds}")
    elif stated > held:
        header.warnings.append(
            f"is cut short: the header counts {stated} records, and only {seconds} are whole."
        )
    elif stated < held:
        header.warnings.append(
            f"the header counts {stated} records, but the file holds {seconds}; all were read."
        )
    if header.spare_bytes:
        header.repairs.append(f"{header.spare_bytes} bytes after the last whole record were left out")
    return held
