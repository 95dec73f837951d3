"""`eegasr agree`."""

import json
from pathlib import Path

import click

from eegasr.cli import options
from eegasr.cli.main import printable
from eegasr.scoring.readings import agree


@click.command("agree")
@click.argument("paths", metavar="LABELS LABELS...", type=options.PATH, nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
def command(paths: tuple[Path, ...], as_json: bool) -> None:
    """Compare readers, or a reader and the model, event by event, over the time that both decided.

    Each LABELS is a download of the review page or any other file of labels, or else a folder of one
    reader's files. Each two are compared, and their order does not matter.
    """
    if len(paths) < 2:
        raise click.UsageError("give two or more files of labels, or two or more folders.")
    agreements = agree(paths)
    if as_json:
        click.echo(json.dumps({"pairs": [agreement.to_dict() for agreement in agreements]}, indent=2))
    else:
        click.echo(printable("\n\n".join(map(str, agreements))))
