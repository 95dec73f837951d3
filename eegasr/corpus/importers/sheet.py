"""One spreadsheet that holds the labels of many recordings, and perhaps their patients."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from eegasr.corpus.entries import COLUMN_ALIASES as ENTRY_ALIASES
from eegasr.corpus.entries import Entry, name_key
from eegasr.errors import EegasrError
from eegasr.labels.event import Event
from eegasr.labels.sheet import events_in_row, read_event_table
from eegasr.labels.table import TableRow
from eegasr.labels.text import collecting
from eegasr.settings import nearest

SHEET_NAMES = ("labels.tsv", "labels.csv", "labels.xlsx")
ALIASES = {
    "file": (*ENTRY_ALIASES["path"], "path", *ENTRY_ALIASES["id"], "id"),
    "patient": ENTRY_ALIASES["patient"],
}


@dataclass
class SheetRows:
    """What a sheet says of one recording."""

    events: list[Event] = field(default_factory=list)
    patient: str = ""


def find_sheet(folder: Path, entries: Sequence[Entry]) -> Path | None:
    """The folder's labels.csv or labels.tsv, unless a recording has that name."""
    if any(entry.path.stem.lower() == "labels" for entry in entries):
        return None
    present = {path.name.lower(): path for path in folder.iterdir()}
    found = [present[name] for name in SHEET_NAMES if name in present]
    if {".tsv", ".csv"} <= {path.suffix.lower() for path in found}:
        raise EegasrError(f"{folder}: has both {found[0].name} and {found[1].name}. Choose one with --sheet.")
    return found[0] if found else None


def read_sheet_of_many(path: Path, entries: Sequence[Entry], faults: list[str]) -> dict[str, SheetRows]:
    """The rows of each recording, by id. The column `file` holds an id, a name or the end of a path."""
    named = defaultdict(set)
    for entry in entries:
        named[name_key(entry.id)].add(entry.id)
        for parts in (entry.path.parts, entry.path.with_suffix("").parts):
            for first in range(len(parts)):
                named[name_key(Path(*parts[first:]).as_posix())].add(entry.id)
    by_id = {name_key(entry.id): {entry.id} for entry in entries}

    sheet: dict[str, SheetRows] = defaultdict(SheetRows)
    table = read_event_table(path, ("file",), faults, ("patient",), ALIASES)
    for row in table:
        events = []
        with collecting(faults):
            events = events_in_row(row)
        with collecting(faults):
            key = name_key(row.text("file").replace("\\", "/").removeprefix("./"))
            own = sheet[_one_recording(row, by_id.get(key) or named.get(key, set()), entries)]
            own.events += events
            patient = row.text("patient") if row["patient"] else own.patient
            own.patient = own.patient or patient
            if name_key(patient) != name_key(own.patient):
                raise row.fault(
                    f"an earlier row gives this file to '{own.patient}', not '{patient}'. Correct one."
                )
    return sheet


def _one_recording(row: TableRow, ids: set[str], entries: Sequence[Entry]) -> str:
    if len(ids) > 1:
        raise row.fault(f"'{row['file']}' could be {' or '.join(sorted(ids)[:2])}. Write its folder too.")
    if not ids:
        names = [entry.path.name for entry in entries[:1000]]
        remedy = f"Did you mean '{nearest(row['file'], names)}'?" if names else "The folder holds none."
        raise row.fault(f"there is no recording '{row['file']}'. {remedy}")
    return next(iter(ids))
