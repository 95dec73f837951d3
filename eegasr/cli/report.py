"""`eegasr report`."""

from dataclasses import replace
from pathlib import Path

import click

from eegasr.batch.outputs import check_writable, recording_stem
from eegasr.cli import options
from eegasr.cli.main import printable
from eegasr.context.second_pass import SENSITIVITIES
from eegasr.decoding.annotate import annotate
from eegasr.errors import EegasrError, warn
from eegasr.files import OURS, is_ours
from eegasr.labels.formats.registry import LABEL_FORMATS, read_labels
from eegasr.labels.label_file import LabelFile
from eegasr.model.model import Model
from eegasr.recording.open import open_recording
from eegasr.recording.traces import Traces
from eegasr.report.page.write import is_page, write_page
from eegasr.results.from_labels import fit_to_recording, result_from_events


@click.command("report")
@click.argument("source", metavar="FILE", type=options.PATH)
@click.argument("labels", metavar="[LABELS]", type=options.PATH, required=False)
@click.option(
    "--output", "-o", type=options.PATH, metavar="PAGE.html", help="Default: FILE.eegasr.html, here."
)
@click.option(
    "--format",
    type=click.Choice(list(LABEL_FORMATS), case_sensitive=False),
    metavar="FORMAT",
    help="The format of LABELS, such as tuev-lab. Default: by its extension.",
)
@click.option(
    "--model", type=options.PATH, metavar="MODEL", help="A model's folder. Default: the shipped one."
)
@options.raw_option
@options.unit_option
@options.montage_option
@click.option("--sensitivity", type=click.Choice(SENSITIVITIES), default="normal", help="As for annotate.")
@click.option("--no-notes", is_flag=True, help="Leave out the file's own annotations, which may name people.")
@click.option("--force", is_flag=True, help="Replace an existing file that is not a review page.")
def command(
    source: Path,
    labels: Path | None,
    output: Path | None,
    format: str | None,
    model: Path | None,
    raw: bool,
    unit: str | None,
    montage: str | None,
    sensitivity: str,
    no_notes: bool,
    force: bool,
) -> None:
    """Make one HTML file in which to read a recording's events, and to accept, reject or relabel them.

    The events are those in LABELS, or else the model finds them.
    """
    if labels and (raw or sensitivity != "normal"):
        raise click.UsageError("--raw and --sensitivity have no effect on LABELS. Give one or the other.")
    page = output or Path(f"{recording_stem(source)}{OURS}.html")
    _check_output(page, force)
    loaded = Model.load(model)
    if labels is None:
        result = annotate(source, loaded, raw=raw, sensitivity=sensitivity, unit=unit, montage=montage)
        write_page(result, page, notes=not no_notes)
    else:
        traces = loaded.traces(open_recording(source, unit), montage)
        _write_from_labels(read_labels(labels, format), labels, traces, loaded, page, notes=not no_notes)
    click.echo(printable(f"Wrote {page}"))


def _check_output(page: Path, force: bool) -> None:
    # No input is read as HTML, so the extension alone keeps them all from being overwritten.
    if page.suffix.lower() not in (".html", ".htm"):
        raise click.UsageError(f"-o names the page, so it must end in .html, which '{page}' does not.")
    if page.exists() and not (force or is_ours(page.name) or is_page(page)):
        raise EegasrError(f"{page}: already exists and is not a review page. Name another, or give --force.")
    check_writable(page.parent)


def _write_from_labels(
    labels: LabelFile, path: Path, traces: Traces, model: Model, page: Path, notes: bool
) -> None:
    recording, roles = traces.recording, model.config.labels
    if labels.duration is not None and abs(labels.duration - recording.duration) > 1:
        warn(
            f"{path}: is for a recording of {labels.duration:g} s, but {recording.source} lasts "
            f"{recording.duration:g} s. Check that they belong together."
        )
    if not labels.events:
        warn(f"{path}: holds no labels, so the page has no events.")
    events = fit_to_recording(labels.events, traces, str(path))
    # The summary says "none found" only of labels that were looked for.
    by_model = model.name in labels.made_by.split()
    known = roles.sort(
        {roles.background, *(event.label for event in events), *(model.labels if by_model else ())}
    )
    result = result_from_events(events, traces, known, roles, model.config.epoch)
    for message in result.warnings:
        warn(message)
    if by_model:
        result = replace(result, model=model.name, raw=labels.made_by.endswith(" raw"))
    origin = f"labels from {path.name}" + (f", by {labels.made_by}" if labels.made_by else "")
    write_page(result, page, notes=notes, events=events, labels=model.labels, origin=origin)
