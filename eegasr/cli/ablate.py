"""`eegasr ablate`"""

from pathlib import Path

import click

from eegasr.cli.options import PATH, CommandWithNameLists, config_option, jobs_option, scheduler_option
from eegasr.errors import warn


@click.command("ablate", cls=CommandWithNameLists)
@click.argument("data", type=PATH)
@click.argument("out", type=PATH)
@click.option("--eval", "evaluation", type=PATH, metavar="DATA", help="Test on this, in place of folds.")
@click.option("--folds", type=click.IntRange(min=2), metavar="K", help="Folds of DATA. Default: 5.")
@config_option
@click.option(
    "--extra",
    multiple=True,
    metavar="NAME...",
    help="A system for each: a feature, a combination such as mfl+wl, or 'published' for all 17.",
)
@click.option(
    "--without",
    multiple=True,
    metavar="NAME...",
    help="A system for each: energy, differential_energy, deltas, delta_deltas, or a feature of the config.",
)
@click.option("--wavelet", is_flag=True, help="A system with the wavelet front end in place of cepstra.")
@jobs_option
@scheduler_option
def command(
    data: Path,
    out: Path,
    evaluation: Path | None,
    folds: int | None,
    config: Path | None,
    extra: tuple[str, ...],
    without: tuple[str, ...],
    wavelet: bool,
    jobs: int,
    scheduler: str | None,
) -> None:
    """Measure what each feature adds.

    Trains and scores the baseline and each changed system: by default, the 17 published extra features.
    OUT gets ablation.csv, ablation.md, ablation.tex and det.png. Run it again to resume.
    """
    from eegasr.corpus.directory import read_data_directory
    from eegasr.experiments.ablate import ablate
    from eegasr.experiments.systems import plan_systems
    from eegasr.jobs.runner import open_runner
    from eegasr.model.config import read_config

    if evaluation and folds:
        raise click.UsageError("give --eval or --folds, not both.")
    systems = plan_systems(read_config(config), extra, without, wavelet)
    directory = read_data_directory(data, join=not evaluation)
    held_out = read_data_directory(evaluation) if evaluation else None
    with open_runner(jobs, scheduler) as runner:
        ablation = ablate(directory, out, systems, held_out, folds, runner)
    for note in ablation.notes:
        warn(note)
    click.echo(ablation)
