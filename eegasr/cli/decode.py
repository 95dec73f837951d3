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
    from eegasr.corpus.directory import read_data_directory
    from eegasr.decoding.decode import decode
    from eegasr.jobs.runner import open_runner
    from eegasr.model.model import Model

    trained, directory = Model.load(model), read_data_directory(data)
    with open_runner(jobs, scheduler) as runner:
        decode(trained, directory, out, raw, runner)
    click.echo(f"{out}: decoded {len(directory.recordings)} recordings. Next: eegasr score {data} {out}")
