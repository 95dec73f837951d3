"""`eegasr decode`."""

from pathlib import Path

import click

from eegasr.cli import options


@click.command("decode")
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.argument("out", type=options.PATH)
@options.raw_option
@options.jobs_option
@options.scheduler_option
def command(model: Path, data: Path, out: Path, raw: bool, jobs: int, scheduler: str | None) -> None:
    """Classify each labelled epoch of the data directory DATA with MODEL, into the folder OUT."""
    from eegasr.api import decode

    decoded = decode(model, data, out, raw=raw, jobs=jobs, scheduler=scheduler)
    click.echo(f"{out}: decoded {len(decoded.recordings)} recordings. Next: eegasr score {data} {out}")
