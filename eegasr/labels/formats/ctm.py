"""NIST's time-marked format: rows of file, channel, start, duration, label and confidence."""

from pathlib import Path

from eegasr.labels.formats.nedc import ALL_CHANNELS_NAME, made_by_comment
from eegasr.labels.label_file import LabelFile, several_recordings
from eegasr.labels.sheet import events_in_row
from eegasr.labels.table import headerless_table
from eegasr.labels.text import numbered_lines, one_word

COLUMNS = ("file", "channel", "start", "duration", "label", "confidence")


def format_ctm(labels: LabelFile) -> str:
    """Rows sorted by channel and start, as NIST's tools need them."""
    name = one_word(labels.name or "labels")
    rows = sorted(
        (one_word(event.channel or ALL_CHANNELS_NAME), event.start, event.stop, event.label, event.confidence)
        for event in labels.events
    )
    return made_by_comment(labels, ";;") + "".join(
        f"{name} {channel} {start:.4f} {stop - start:.4f} {one_word(label)} {confidence:.4f}\n"
        for channel, start, stop, label, confidence in rows
    )


def read_ctm(path: Path, faults: list[str] | None = None) -> LabelFile:
    """Read the rows of one recording."""
    table = headerless_table(path, COLUMNS, numbered_lines(path, comment=";;"))
    name = table.rows[0]["file"] if table.rows else path.stem
    for row in table:
        if row["file"] != name:
            raise several_recordings(f"{path}:{row.line}", name, row["file"])
    return LabelFile([], name=name).add_rows(table, events_in_row, faults)
