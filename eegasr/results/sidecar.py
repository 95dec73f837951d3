"""`NAME.json` is both the JSON output and the sidecar of `NAME.tsv`, so each of the two keeps the other."""

import json
from pathlib import Path
from typing import Any

from eegasr.files import write_text
from eegasr.labels.formats.bids import format_sidecar
from eegasr.labels.label_file import LabelFile


def sidecar_keys(labels: LabelFile) -> dict[str, Any]:
    """What the sidecar says of a table of these labels."""
    return json.loads(format_sidecar(labels))


def read_object(path: Path) -> dict[str, Any]:
    """The JSON object in a file; empty if there is none."""
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def is_our_sidecar(path: Path) -> bool:
    """Whether the file is a sidecar of ours and no more, so that the JSON output has all that it has."""
    document = read_object(path)
    return document.keys() == sidecar_keys(LabelFile([])).keys() and "by eegasr" in str(document)


def is_our_json(path: Path) -> bool:
    """Whether the file is a JSON output of ours, which a sidecar only adds to."""
    return str(read_object(path).get("made_by")).startswith("eegasr")


def write_sidecar(path: Path, labels: LabelFile) -> None:
    """Write the sidecar's keys, and keep whatever else the file holds."""
    earlier = read_object(path)
    document = earlier | sidecar_keys(labels)
    if document != earlier:
        indent = None if "events" in document else 2
        write_text(path, json.dumps(document, indent=indent) + "\n")
