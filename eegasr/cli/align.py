"""`eegasr align`."""

from pathlib import Path

import click

from eegasr.cli import options
from eegasr.cli.main import printable
from eegasr.errors import EegasrError, counted


@click.command("align")
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.argument("out", type=options.PATH)
@options.jobs_option
@options.scheduler_option
def command(model: Path, data: Path, out: Path, jobs: int, scheduler: str | None) -> None:
    """Find the seconds and channels that carry each coarse label of DATA, and write the data directory OUT.

    MODEL is a folder, or 'default' for the shipped model. The rest of each labelled span becomes background.
    """
    from eegasr.api import align

    alignment = align(model, data, out, jobs=jobs, scheduler=scheduler)
    click.echo(printable(f"{out}: {alignment}"))
    if alignment.failed:
        raise EegasrError(
            f"{counted(len(alignment.failed), 'recording')} could not be read. {out} has the rest."
        )
