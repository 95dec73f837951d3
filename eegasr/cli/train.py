"""`eegasr train`."""

from pathlib import Path

import click

from eegasr.cli import options


@click.command("train", cls=options.CommandWithNameLists)
@click.argument("data", type=options.PATH)
@click.argument("model", type=options.PATH)
@options.config_option
@options.extra_option
@options.engine_option
@options.jobs_option
@options.scheduler_option
def command(
    data: Path,
    model: Path,
    config: Path | None,
    extra: tuple[str, ...],
    engine: str,
    jobs: int,
    scheduler: str | None,
) -> None:
    """Train on the data directory DATA, and write the folder MODEL."""
    from eegasr.corpus.directory import read_data_directory
    from eegasr.files import check_replaceable
    from eegasr.jobs.runner import open_runner
    from eegasr.model.config import read_config
    from eegasr.model.store import MARKER
    from eegasr.training.train import train

    settings = read_config(config).with_extra(extra)
    directory = read_data_directory(data)
    check_replaceable(model, MARKER)
    # Working files lie near the model: a cluster's workers share that disk, and not a temporary folder.
    scratch = next(folder for folder in model.resolve().parents if folder.is_dir())
    with open_runner(jobs, scheduler) as runner:
        trained = train(directory, settings, runner, engine, scratch)
    trained.save(model)
    click.echo(f"{model}: trained on {len(directory.recordings)} recordings.")
    for label in trained.labels:
        sources = trained.training["examples"][label]
        click.echo(f"  {label}: " + ", ".join(f"{count:,} {source}" for source, count in sources.items()))
