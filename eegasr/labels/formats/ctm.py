"""NIST's time-marked format: rows of file, channel, start, duration, label and confidence.

sclite scores at most two channels of a file, so each EEG channel is a file of its own, `rec_F7-T3`, with
channel 1. Release 0.1.0 wrote the EEG channel in the channel's field, and that is read too.
"""

import re
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from eegasr.labels.event import Event
from eegasr.labels.formats.nedc import ALL_CHANNELS_NAME, made_by_comment
from eegasr.labels.label_file import LabelFile, several_recordings
from eegasr.labels.sheet import events_in_row
from eegasr.labels.table import TableRow, headerless_table
from eegasr.labels.text import numbered_lines, one_word
from eegasr.recording.electrodes import channel_electrodes

COLUMNS = ("file", "channel", "start", "duration", "label", "confidence")
_COMMENT = ";;"
_LAYOUT = f"{_COMMENT} file = recording_channel"
_NIST_CHANNELS = ("1", "A", "a")


def _escaped(text: str, more: str = "") -> str:
    """One field, with `%20` for a space and for each sign that means something to sclite or a spreadsheet."""
    unsafe = re.compile(rf"[^\w.:?!-]|^-|-$|[%{more}]")
    return unsafe.sub(lambda sign: "".join(f"%{byte:02X}" for byte in sign[0].encode(errors="replace")), text)


def format_ctm(labels: LabelFile) -> str:
    """Rows sorted by file and start, as NIST's tools need them."""
    name = one_word(labels.name or "labels")
    rows = sorted(
        (
            f"{name}_{_escaped(event.channel or ALL_CHANNELS_NAME, '_')}",
            event.start,
            event.stop,
            event.label,
            event.confidence,
        )
        for event in labels.events
    )
    return f"{made_by_comment(labels, _COMMENT)}{_LAYOUT}\n" + "".join(
        f"{file} 1 {start:.4f} {stop - start:.4f} {_escaped(label)} {confidence:.4f}\n"
        for file, start, stop, label, confidence in rows
    )


def read_ctm(path: Path, faults: list[str] | None = None) -> LabelFile:
    """Read the rows of one recording."""
    lines = numbered_lines(path, comment=None)
    comments = [line for _, line in lines if line.startswith(_COMMENT)]
    table = headerless_table(path, COLUMNS, (line for line in lines if not line[1].startswith(_COMMENT)))
    declared = _LAYOUT in comments
    is_older = not declared and any("made_by = eegasr" in comment for comment in comments)
    by_file = not is_older and all(row["channel"] in _NIST_CHANNELS for row in table)
    name = None
    for row in table:
        recording = _split_file(row["file"], declared)[0] if by_file else row["file"]
        if name not in (None, recording):
            raise several_recordings(f"{path}:{row.line}", str(name), recording)
        name = recording
    parse = partial(_events, declared=declared) if by_file else events_in_row
    return LabelFile([], name=name or path.stem).add_rows(table, parse, faults)


def _split_file(file: str, declared: bool) -> tuple[str, str]:
    """The recording and the channel. In another program's file, only a known channel is taken for one."""
    name, mark, channel = file.rpartition("_")
    if mark and (declared or channel.upper() == ALL_CHANNELS_NAME or channel_electrodes(channel)):
        return name, unquote(channel)
    return file, ""


def _events(row: TableRow, declared: bool) -> list[Event]:
    channel = _split_file(row["file"], declared)[1]
    cells = [row["file"], channel, row["start"], row["duration"], unquote(row["label"]), row["confidence"]]
    return events_in_row(TableRow(row.table, row.line, cells))
