"""A folder of results as a BIDS derivative data set."""

import json
import re
from pathlib import Path, PurePath

from eegasr.errors import EegasrError
from eegasr.files import write_text
from eegasr.results.sidecar import read_object
from eegasr.version import __version__

BIDS = "bids"
DESCRIPTION, IGNORED = "dataset_description.json", ".bidsignore"
EVENTS_ENDING = "_desc-eegasr_events"
BIDS_VERSION = "1.10.0"
# What eegasr writes beside the events, and BIDS has no name for.
_NOT_BIDS = ("eegasr-*", "*_desc-eegasr_events.html", "*_desc-eegasr_events.bipolar.edf")
# In the order that BIDS prescribes.
_ENTITIES = ("sub", "ses", "task", "acq", "run")
_README = """Events that eegasr found in EEG recordings: a table for each recording, with its sidecar.

The labels are a model's, but for those that a reader has decided. Time without a row is background, which
does not mean normal. For research only: not for diagnosis.
"""


def events_place(place: PurePath, copy: int = 0) -> Path:
    """Where in a derivative the events of a recording go, without their suffix.

    `place` is the recording's path without its suffix. One that is not named as in BIDS becomes a subject.
    A `copy` number tells apart recordings that would share a name.
    """
    entities = dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z0-9+]+)(?=_|$)", place.name))
    if "sub" not in entities:
        entities = {"sub": re.sub("[^A-Za-z0-9]", "", str(place)) or "x"}
    if not entities.get("run", "1").isdigit():
        del entities["run"]
    if copy:
        entities["acq"] = f"{entities.get('acq', '')}copy{copy}"
    parts = {key: f"{key}-{value}" for key, value in ({"task": "unknown"} | entities).items()}
    name = "_".join(parts[key] for key in _ENTITIES if key in parts)
    kind = "ieeg" if place.name.endswith("_ieeg") else "eeg"
    return Path(*(parts[key] for key in ("sub", "ses") if key in parts), kind, name + EVENTS_ENDING)


def check_derivative(folder: Path) -> None:
    """Refuse a folder that is another data set, or whose description could not be kept."""
    path = folder / DESCRIPTION
    if not path.exists():
        return
    description = read_object(path)
    if not description or not isinstance(description.get("GeneratedBy", []), list):
        raise EegasrError(f"{path}: is not a valid description, so it cannot be added to. Mend or remove it.")
    if description.get("DatasetType") != "derivative":
        raise EegasrError(f"{folder}: is a raw BIDS data set. Give -o {folder / 'derivatives' / 'eegasr'}.")


def describe_derivative(folder: Path, model: str) -> None:
    """Write the files that make the folder a data set. Whatever the user has added to them stays."""
    check_derivative(folder)
    earlier = read_object(folder / DESCRIPTION)
    defaults = {"Name": "Events found by eegasr", "BIDSVersion": BIDS_VERSION, "DatasetType": "derivative"}
    makers = [dict(maker) if isinstance(maker, dict) else maker for maker in earlier.get("GeneratedBy", [])]
    ours = next(
        (maker for maker in makers if isinstance(maker, dict) and maker.get("Name") == "eegasr"), None
    )
    if ours is None:
        makers.insert(0, ours := {"Name": "eegasr"})
    ours["Version"] = __version__
    if re.fullmatch(r"(Model \S*)?", str(ours.get("Description", ""))):
        ours["Description"] = f"Model {model}"
    description = defaults | earlier | {"GeneratedBy": makers}
    if description != earlier:
        write_text(folder / DESCRIPTION, json.dumps(description, indent=2, ensure_ascii=False) + "\n")
    ignored = folder / IGNORED
    lines = ignored.read_text("utf-8", "replace").splitlines() if ignored.exists() else []
    if missing := [pattern for pattern in _NOT_BIDS if pattern not in lines]:
        write_text(ignored, "\n".join([*lines, *missing, ""]))
    if not any(folder.glob("README*")):
        write_text(folder / "README", _README)
