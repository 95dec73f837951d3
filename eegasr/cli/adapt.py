"""`eegasr adapt`."""

from pathlib import Path

import click

from eegasr.cli import options
from eegasr.errors import EegasrError


@click.command("adapt")
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.argument("new_model", type=options.PATH)
def command(model: Path, data: Path, new_model: Path) -> None:
    """Adapt MODEL to the labels in the data directory DATA, and write the folder NEW_MODEL.

    MODEL is a folder, or 'default' for the shipped model. A few reviewed seconds are enough to start with.
    """
    from eegasr.corpus.directory import read_data_directory
    from eegasr.files import check_replaceable
    from eegasr.model.model import Model
    from eegasr.model.store import MARKER, default_model_folder
    from eegasr.training.adapt import adapt

    base = Model.load(model)
    if new_model.resolve() in (model.resolve(), default_model_folder().resolve()):
        raise EegasrError(f"{new_model}: is the model to start from, or the shipped one. Name a new folder.")
    check_replaceable(new_model, MARKER)
    adapted = adapt(base, read_data_directory(data))
    adapted.save(new_model)
    *_, record = adapted.training["adaptations"].values()
    click.echo(f"{new_model}: adapted from {base.name}.")
    for label in adapted.labels:
        sources = ", ".join(
            f"{count:,} {source}" for source, count in record["examples"].get(label, {}).items()
        )
        click.echo(f"  {label}: {sources or 'no examples'}")
