"""The review page: one HTML file, with its style, scripts and EEG inside, that works offline."""

import base64
import hashlib
import re
from collections.abc import Sequence
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from eegasr.files import whole_file
from eegasr.labels.event import Event
from eegasr.report.page.data import page_data
from eegasr.results.episodes import Episodes
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.summary import summarize
from eegasr.results.findings.summary_text import duration
from eegasr.results.provenance import check_not_the_recording, made_by, recording_name, traces_of

# Each script follows those that it imports from.
SCRIPTS = (
    "common",
    "spans",
    "eeg",
    "decisions",
    "download",
    "events",
    "state",
    "traces",
    "map",
    "list",
    "controls",
    "input",
    "main",
)
SIGNATURE = b'<meta name="generator" content="eegasr review page">'


def write_page(
    result: EpochLabels,
    path: str | PathLike[str],
    *,
    notes: bool = True,
    events: Sequence[Event] | None = None,
    labels: Sequence[str] = (),
    origin: str = "",
) -> None:
    """Write the page, whole or not at all. `notes=False` leaves out the recording's own annotations.

    For labels from a file, `events` are shown with their exact times, `labels` are further ones that the
    reader may give, and `origin` says where they come from.
    """
    from jinja2 import Environment, StrictUndefined

    path = Path(path)
    check_not_the_recording(result, path)
    episodes = Episodes.of_result(result) if events is None else Episodes.of_events(events, result.roles)
    data = page_data(result, episodes, _offered(result, labels), notes)
    summary = summarize(result)
    style, script = _asset("page.css"), _joined_scripts()
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pieces = environment.from_string(_asset("page.html")).generate(
        name=recording_name(result),
        facts=[duration(result.duration), f"{len(data['channels'])} channels", origin or made_by(result)],
        summary=[line.replace(" uV", " µV") for line in str(summary).splitlines()[1:-1]],
        caveat=summary.caveat,
        warnings=_without_folders(result),
        excerpts=_excerpts(data, len(episodes)),
        data=data,
        style=style,
        style_hash=_policy_hash(style),
        script=script,
        script_hash=_policy_hash(script),
    )
    with (
        whole_file(path) as partial,
        partial.open("w", encoding="utf-8", errors="replace", newline="\n") as file,
    ):
        file.writelines(pieces)


def is_page(path: Path) -> bool:
    """Whether this file is a review page, and so can be made again."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return SIGNATURE in file.read(1024)


def _offered(result: EpochLabels, further: Sequence[str]) -> tuple[str, ...]:
    """The labels in the order of their keys. A file of another task has its own labels first."""
    own = [label for label in result.labels if label != result.roles.background]
    ordered = result.roles.sort({*result.labels, *further})
    return tuple(dict.fromkeys((*own, *ordered))) if further and set(own).isdisjoint(further) else ordered


def _asset(name: str) -> str:
    return resources.files("eegasr.report.page").joinpath("assets", name).read_text(encoding="utf-8")


def _joined_scripts() -> str:
    """The modules as one, without their imports: a page opened from a file cannot load modules."""
    return "\n".join(re.sub(r"(?m)^import [^;]*;\n", "", _asset(f"{name}.js")) for name in SCRIPTS)


def _policy_hash(text: str) -> str:
    """The browser runs only the script and style with these hashes, and fetches nothing."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _without_folders(result: EpochLabels) -> list[str]:
    """The warnings, less the recording's path, whose folders may name the patient."""
    source = traces_of(result).recording.source
    lines = (line.removeprefix(f"{source}: ").replace(source, result.name) for line in result.warnings)
    return [line[:1].upper() + line[1:] for line in lines]


def _excerpts(data: dict[str, Any], episodes: int) -> str:
    if data["eeg"]["whole"]:
        return ""
    carried = duration(sum(stop - start for start, stop in data["eeg"]["spans"]))
    around = f" and the strongest events ({len(data['events']):,} of {episodes:,})" if episodes else ""
    return f"This page carries only {carried} of EEG: even samples{around}."
