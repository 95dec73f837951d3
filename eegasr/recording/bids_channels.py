"""What a BIDS data set says of a recording's signals: which are bad, their types and their references."""

import csv
import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from eegasr.errors import EegasrError, some_of
from eegasr.recording.companions import read_header_text
from eegasr.recording.electrodes import canonical_channel
from eegasr.recording.recording import Recording, Signal

_LEVELS = 4  # The data set, its subject, the session, and the folder `eeg`.
_MOST_ENTITIES = 8  # More than BIDS has for EEG.
_UNSTATED = ("", "n/a")
_KINDS = ("eeg", "ieeg", "meg")


def apply_bids_sidecars(recording: Recording, path: Path) -> None:
    """Amend the signals of a recording with a BIDS name, by the channels.tsv and eeg.json that it has."""
    *entities, kind = path.stem.split("_")
    if not path.name.startswith("sub-") or kind not in _KINDS or len(entities) > _MOST_ENTITIES:
        return
    table = next(_sidecars(path, entities, "channels.tsv"), None)
    rows = _read_channels(table) if table else {}
    common = next(filter(None, map(_stated_reference, _sidecars(path, entities, "eeg.json"))), "")
    if not rows and not common:
        return
    labels = {canonical_channel(signal.label) for signal in recording.signals}
    by_electrode = {canonical_channel(name): row for name, row in rows.items()}
    if len(labels) < len(recording.signals):  # Only the exact label tells such signals apart.
        by_electrode = {}
    bad = []

    def amended(signal: Signal) -> Signal:
        row = rows.get(signal.label) or by_electrode.get(canonical_channel(signal.label), {})
        if row.get("status", "").lower() == "bad":
            bad.append(signal.label)
            signal = replace(signal, problem="channels.tsv marks it bad")
        stated_type = row.get("type", "eeg").lower()
        return replace(
            signal,
            typed_as=signal.typed_as if stated_type == "eeg" else stated_type,
            reference=row.get("reference") or signal.reference or common,
        )

    recording.amend(amended)
    if table and bad:
        recording.warnings.append(f"{path}: {table.name} marks as bad, so left out: {some_of(bad, most=24)}.")
    unknown = [
        name
        for name, row in rows.items()
        if row.get("status", "").lower() == "bad"
        and name not in bad
        and canonical_channel(name) not in labels
    ]
    if unknown:
        recording.warnings.append(f"{table}: marks {some_of(unknown)} as bad, but no signal has that name.")


def _sidecars(path: Path, entities: Sequence[str], ending: str) -> Iterator[Path]:
    """The files that apply, nearest first. One higher up applies if it names no other entity."""
    names = [
        "_".join((*chosen, ending))
        for count in range(len(entities), -1, -1)
        for chosen in combinations(entities, count)
    ]
    for folder in path.absolute().parents[:_LEVELS]:
        yield from filter(os.path.isfile, (folder / name for name in names))
        if (folder / "dataset_description.json").exists() or not _is_inside_subject(folder):
            return


def _is_inside_subject(folder: Path) -> bool:
    return folder.name in _KINDS or folder.name.startswith(("sub-", "ses-"))


def _read_channels(table: Path) -> dict[str, dict[str, str]]:
    """The stated cells of each row, by the signal's name."""
    lines = [line for line in read_header_text(table).splitlines() if line.strip()]
    try:
        header, *rows = ([cell.strip() for cell in row] for row in csv.reader(lines or [""], delimiter="\t"))
    except csv.Error:
        header, rows = [], []
    columns = [name.lower() for name in header]
    if "name" not in columns:
        raise EegasrError(
            f"{table}: has no column 'name', so its bad channels are unknown. Put tabs between its cells."
        )
    stated = (
        {column: cell for column, cell in zip(columns, row, strict=False) if cell.lower() not in _UNSTATED}
        for row in rows
    )
    return {row["name"]: row for row in stated if "name" in row}


def _stated_reference(sidecar: Path) -> str:
    try:
        reference = json.loads(read_header_text(sidecar)).get("EEGReference")
    except (ValueError, AttributeError, RecursionError):
        return ""
    return reference if isinstance(reference, str) and reference.lower() not in _UNSTATED else ""
