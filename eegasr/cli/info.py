"""`eegasr info`."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from eegasr.cli import options
from eegasr.cli.main import printable

GAPS_SHOWN = 10
KEY_WIDTH = 12

Facts = Iterator[tuple[str, str]]


@click.command("info")
@click.argument("source", metavar="FILE|MODEL", type=options.PATH)
@click.option("--json", "as_json", is_flag=True, help="Print the same facts as JSON.")
@options.unit_option
@options.montage_option
def command(source: Path, as_json: bool, unit: str | None, montage: str | None) -> None:
    """Show what is understood of a recording or of a model's folder. 'default' names the shipped model."""
    from eegasr.model.description import model_facts
    from eegasr.model.model import Model
    from eegasr.recording.open import is_recording_folder

    if source.name == "model.json":
        facts = Model.load(source.parent).to_dict()
    elif str(source) == "default" or (source.is_dir() and not is_recording_folder(source)):
        facts = Model.load(source).to_dict()
    else:
        facts = _describe_recording(source, unit, montage or "tcp")
    if as_json:
        click.echo(json.dumps(facts, indent=1))
    elif facts["kind"] == "model":
        _show(model_facts(facts))
    else:
        _show(_recording_facts(facts))
        click.echo("\n" + _signal_table(facts["signals"]))


def _describe_recording(path: Path, unit: str | None, montage: str) -> dict[str, Any]:
    from eegasr.recording.description import describe_recording
    from eegasr.recording.montage import NAMED_MONTAGES
    from eegasr.recording.montage_file import read_montage_file
    from eegasr.recording.open import open_recording

    if montage.lower() not in NAMED_MONTAGES:
        read_montage_file(Path(montage))  # A bad montage file is an error, not a fact about the recording.
    return describe_recording(open_recording(path, unit), montage)


def _show(facts: Facts) -> None:
    for key, text in facts:
        lines = textwrap.wrap(printable(text), 100 - KEY_WIDTH, break_on_hyphens=False)
        click.echo(f"{printable(key):<{KEY_WIDTH - 1}} " + ("\n" + " " * KEY_WIDTH).join(lines))


def _recording_facts(facts: Mapping[str, Any]) -> Facts:
    gaps = [f"{one['stop']:.10g} to {other['start']:.10g} s" for one, other in pairwise(facts["stretches"])]
    more = f" and {len(gaps) - GAPS_SHOWN:,} more" if len(gaps) > GAPS_SHOWN else ""
    channels = [channel["name"] for channel in facts["channels"]]
    yield "Recording", facts["name"]
    yield "Start", (facts["start"] or "unknown").replace("T", " ")
    yield (
        "Length",
        f"{facts['duration']:.10g} s" + (f", of which {facts['recorded']:.10g} s recorded" if gaps else ""),
    )
    yield "Gaps", ", ".join(gaps[:GAPS_SHOWN]) + more or "none"
    yield "Notes", f"{facts['notes']:,}"
    yield (
        "Channels",
        facts["refusal"] or f"{len(channels)} of the montage {facts['montage']}: {', '.join(channels)}",
    )
    yield from (("Warning", text) for text in facts["warnings"])
    yield from (("Repair", text) for text in facts["repairs"])


def _signal_table(signals: list[dict[str, Any]]) -> str:
    from eegasr.report.tables import text_table

    rows = [["Signal", "Electrode", "Hz", "Unit", "Read as", "Typical uV", "Use"]]
    for signal in signals:
        typical = signal["typical_microvolts"]
        size = "" if typical is None else f"{typical:g}" if typical else "flat"
        use = (signal["use"] or "").upper() or (f"none: {signal['problem']}" if signal["problem"] else "none")
        names = [signal["label"], signal["electrode"] or ""]
        rows.append([*names, f"{signal['rate']:.7g}", signal["unit"], signal["read_as"] or "", size, use])
    return text_table(rows, left=len(rows[0]))
