"""Labels as a table with a header: a spreadsheet, NEDC csv or BIDS events."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from eegasr.errors import EegasrError, warn
from eegasr.labels.event import ALL_CHANNELS, SOURCES, Event
from eegasr.labels.label_file import LabelFile, several_recordings
from eegasr.labels.numbers import parse_seconds
from eegasr.labels.table import Table, TableRow, canonical_label, read_table, table_lines
from eegasr.labels.text import plain, restore
from eegasr.recording.electrodes import canonical_channel

COLUMN_ALIASES = {
    "start": ("start_time", "starttime", "onset", "begin", "from"),
    "stop": ("stop_time", "stoptime", "end", "end_time", "endtime", "offset", "to"),
    "label": ("trial_type", "labels", "class", "event", "annotation", "description"),
    "channel": ("channels", "ch_names", "chan", "ch", "channel_name", "derivation"),
    "confidence": ("probability",),
}
OPTIONAL_COLUMNS = ("stop", "duration", "channel", "confidence", "source", "variant")
RECORDING_COLUMNS = ("id", "file", "filename", "file_name", "recording")
MAX_SECONDS = 1e9
_NO_VALUE = ("", "n/a", "na", "nan", "null", "none", "-")
_EVERY_CHANNEL = (*_NO_VALUE, "term", "all", "*")


def read_event_table(
    path: Path,
    required: Sequence[str] = (),
    faults: list[str] | None = None,
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Table:
    """Read a table for `events_in_row`: a start, a stop or duration, a label, and the caller's columns."""
    required, optional = (*required, "start", "label"), (*optional, *OPTIONAL_COLUMNS)
    table = read_table(path, required, optional, faults, {**COLUMN_ALIASES, **(aliases or {})})
    if "stop" not in table.columns and "duration" not in table.columns:
        raise EegasrError(
            f"{path}:{len(table.comments) + 1}: the header has no column 'stop' or 'duration'. Add one."
        )
    known = (*required, *optional, *RECORDING_COLUMNS, "")
    if "channel" not in table.columns and (ignored := [c for c in table.columns if c not in known]):
        warn(
            f"{path}: has no column 'channel', so each label counts for all channels. "
            f"Ignored columns: {', '.join(ignored)}."
        )
    return table


@lru_cache(maxsize=4096)
def channels_in_cell(text: str) -> tuple[str, ...]:
    """The canonical channels in a list such as `Fp1-F7|F7-T7`. No name, `TERM` or `all` means all."""
    text = plain(text)
    if text.lower() in _EVERY_CHANNEL:
        return (ALL_CHANNELS,)
    names = [restore(name.strip()) for name in re.split(r"[|,;]", text)]
    return tuple(dict.fromkeys(canonical_channel(name) for name in names if name)) or (ALL_CHANNELS,)


def events_in_row(row: TableRow) -> list[Event]:
    """One checked event for each channel that the row names."""
    start = row.seconds("start")
    if row["stop"] or "duration" not in row.table.columns:
        stop = row.seconds("stop")
    else:
        stop = round(start + row.seconds("duration"), 9)
    check_span(row, start, stop)
    label = canonical_label(row.text("label"))
    details = _confidence(row), _source(row), canonical_label(row["variant"])
    return [Event(channel, start, stop, label, *details) for channel in channels_in_cell(row["channel"])]


def check_span(row: TableRow, start: float, stop: float) -> None:
    """Refuse a span that no recording can hold."""
    if start < 0 or stop > MAX_SECONDS:
        raise row.fault(f"{start:g} to {stop:g} s is outside any recording. Count seconds from its start.")
    if stop <= start:
        raise row.fault(
            f"the label stops at {stop:g} s, which is not after its start at {start:g} s. "
            "Give it a later stop."
        )


def _confidence(row: TableRow) -> float:
    text = row["confidence"]
    if text.lower() in _NO_VALUE:
        return 1.0
    if text.endswith("%"):
        percent = TableRow(Table(row.table.path, ("confidence",)), row.line, [text[:-1].strip()])
        confidence = percent.number("confidence") / 100
    else:
        confidence = row.number("confidence")
    if not 0 <= confidence <= 1:
        raise row.fault(f"confidence '{text}' is not between 0 and 1. Correct it, or leave it empty.")
    return confidence


def _source(row: TableRow) -> str:
    source = canonical_label(row["source"])
    if source in _NO_VALUE:
        return ""
    if source not in SOURCES:
        raise row.fault(f"source '{row['source']}' is not one of {', '.join(SOURCES)}. Use one, or none.")
    return source


def comment_fields(comments: Sequence[str]) -> dict[str, str]:
    """The `# key = value` lines above a header, also after a spreadsheet has padded or quoted them."""
    matches = (re.match(r'\s*"?#\s*(\w+)\s*=(.*)', comment) for comment in comments)
    return {match[1].lower(): match[2].strip(' \t,;"') for match in matches if match}


def read_sheet(path: Path, faults: list[str] | None = None) -> LabelFile:
    """Read a table of one recording's labels."""
    table = read_event_table(path, faults=faults)
    _check_one_recording(table)
    fields = comment_fields(table.comments)
    labels = LabelFile([], _duration(path, fields), fields.get("bname", path.stem), fields.get("made_by", ""))
    return labels.add_rows(table, events_in_row, faults)


def _check_one_recording(table: Table) -> None:
    for column in RECORDING_COLUMNS:
        names = sorted({row[column] for row in table} - {""}) if column in table.columns else []
        numbers_the_rows = len(names) == len(table.rows) and all(name.isdigit() for name in names)
        if len(names) > 1 and not numbers_the_rows:
            raise several_recordings(f"{table.path}, column '{column}'", *names[:2])


def _duration(path: Path, fields: dict[str, str]) -> float | None:
    if "duration" not in fields:
        return None
    try:
        duration = parse_seconds(fields["duration"])
    except ValueError as error:
        raise EegasrError(f"{path}: the duration '{fields['duration'][:40]}' {error}.") from None
    if not 0 <= duration <= MAX_SECONDS:
        raise EegasrError(f"{path}: no recording has a duration of {duration:g} s. Correct that line.")
    return duration


def format_sheet(labels: LabelFile) -> str:
    """A plain table with every field of every event."""
    columns = ("channel", "start", "stop", "label", "confidence", "source", "variant")
    rows = ([getattr(event, column) for column in columns] for event in labels.events)
    return "".join(table_lines(columns, rows, ","))
