"""`eegasr annotate`."""

import os
from pathlib import Path

import click

from eegasr.batch.annotate_file import Request, annotate_file
from eegasr.batch.inputs import is_folder_of_recordings
from eegasr.batch.outputs import OutputKinds, Outputs, check_writable, recording_stem
from eegasr.cli import options
from eegasr.cli.main import printable
from eegasr.cli.streams import outliving_readers
from eegasr.context.second_pass import SENSITIVITIES
from eegasr.errors import EegasrError, counted
from eegasr.files import identities
from eegasr.jobs.runner import open_runner
from eegasr.labels.formats.registry import STANDARD_OUTPUT, choose_format
from eegasr.model.model import Model
from eegasr.recording.montage_file import read_montage_file
from eegasr.recording.open import recording_files
from eegasr.results.save import FORMATS

FAILURES_SHOWN = 50


@click.command("annotate")
@click.argument("names", metavar="FILE...", nargs=-1, required=True)
@click.option("--output", "-o", metavar="OUT", help="A file, '-' for standard output, or a folder.")
@click.option(
    "--format",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    metavar="FORMAT",
    help=f"One of {', '.join(FORMATS)}. Default: the extension of OUT, or csv.",
)
@click.option(
    "--model", type=options.PATH, metavar="MODEL", help="A model's folder. Default: the shipped one."
)
@options.raw_option
@options.unit_option
@options.engine_option
@options.montage_option
@click.option(
    "--sensitivity",
    type=click.Choice(SENSITIVITIES),
    default="normal",
    help="'high' finds more events, with more false alarms; 'low' finds fewer.",
)
@click.option("--report", is_flag=True, help="Also write the review page, as .html beside the labels.")
@click.option(
    "--bipolar-copy", is_flag=True, help="Also write the montaged EEG with its events, for EDFbrowser."
)
@options.jobs_option
@options.scheduler_option
@click.option("--force", is_flag=True, help="Replace an existing OUT; in a batch, redo what is finished.")
def command(
    names: tuple[str, ...],
    output: str | None,
    format: str | None,
    model: Path | None,
    raw: bool,
    unit: str | None,
    engine: str,
    montage: str | None,
    sensitivity: str,
    report: bool,
    bipolar_copy: bool,
    jobs: int,
    scheduler: str | None,
    force: bool,
) -> None:
    """Label each second of each channel of EEG files, or of all the recordings in a folder.

    One file gives a summary and FILE.eegasr.csv in the current folder. Several files or a folder give
    the same tree under OUT; a second run skips what is finished.
    """
    if "" in (*names, output):  # An unset shell variable would otherwise mean the whole current folder.
        raise click.UsageError("a path is empty.")
    sources = tuple(map(Path, names))
    is_batch = len(sources) > 1 or is_folder_of_recordings(sources[0])
    into_folder = output is None or _names_a_folder(output, is_batch)
    target = Path(output or ".")
    kinds = OutputKinds(
        format or "csv" if into_folder else choose_format(target, format, FORMATS), report, bipolar_copy
    )
    request = Request(Model.load(model), raw, sensitivity, unit, montage, engine)
    if request.montage_file:
        read_montage_file(request.montage_file)  # A fault in it is told once, not once for each recording.
    if is_batch:
        with outliving_readers():
            _annotate_many(sources, target, request, kinds, jobs, scheduler, force)
        return
    path, stem = sources[0], recording_stem(sources[0])
    outputs = kinds.in_folder(target, stem) if into_folder else kinds.beside(target, stem)
    outputs.check(
        identities([*recording_files(path), *request.files(), *(model.glob("*") if model else ())]), force
    )
    for written in outputs.paths():
        check_writable(written.parent)
    with open_runner(jobs, scheduler) as runner:
        result = annotate_file(path, outputs, request, runner)
    labels_are_printed = output == STANDARD_OUTPUT
    click.echo(printable(str(result.summary())), err=labels_are_printed)
    _show_written(outputs, err=labels_are_printed)


def _names_a_folder(output: str, is_batch: bool) -> bool:
    if output != STANDARD_OUTPUT and (Path(output).is_dir() or output.endswith(("/", os.sep))):
        return True
    if is_batch and (output == STANDARD_OUTPUT or Path(output).suffix.lower() in FORMATS.values()):
        raise click.UsageError(
            f"with several recordings, -o names a folder, not '{output}'. Pick the format with --format."
        )
    return is_batch


def _show_written(outputs: Outputs, err: bool = False) -> None:
    if paths := outputs.paths():
        click.echo(printable(f"Wrote {', '.join(map(str, paths))}"), err=err)


def _annotate_many(
    sources: tuple[Path, ...],
    folder: Path,
    request: Request,
    kinds: OutputKinds,
    jobs: int,
    scheduler: str | None,
    force: bool,
) -> None:
    from eegasr.batch.run import annotate_batch

    with open_runner(jobs, scheduler) as runner:
        tally = annotate_batch(sources, folder, request, kinds, runner, force, _show_written)
    failures = sorted(tally.failures.items())
    click.echo(
        f"{counted(tally.found, 'recording')}: {tally.annotated:,} annotated, "
        f"{tally.skipped:,} skipped as finished, {len(failures):,} failed."
    )
    for path, cause in failures[: FAILURES_SHOWN if tally.failures_file else None]:
        click.echo(printable(f"failed: {path}: {cause}"), err=True)
    listed = f"; all failures are listed in {tally.failures_file}" if tally.failures_file else ""
    if tally.stopped:
        raise EegasrError(f"stopped early: {tally.stopped}{listed}. The same command takes up the rest.")
    if failures:
        raise EegasrError(f"{len(failures):,} failed{listed}. The same command tries just these again.")
