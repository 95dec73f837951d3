"""`eegasr score`"""

from pathlib import Path
from typing import Any

import click

from eegasr.cli.main import printable
from eegasr.cli.options import PATH, CommandWithNameLists
from eegasr.errors import warn


def _check_epoch(_context: click.Context, _parameter: click.Parameter, epoch: float | None) -> float | None:
    if epoch is not None and not 0.001 <= epoch <= 86400:
        raise click.BadParameter("give a length in seconds, from 0.001 to 86400.")
    return epoch


@click.command("score", cls=CommandWithNameLists)
@click.argument("reference", metavar="REF", type=PATH)
@click.argument("hypotheses", metavar="HYP...", type=PATH, nargs=-1, required=True)
@click.option(
    "--epoch",
    type=float,
    metavar="SECONDS",
    callback=_check_epoch,
    help="For label files. Default: 0.25 between files, 1 against a data directory.",
)
@click.option(
    "--target", multiple=True, metavar="LABEL...", help="The labels to detect. Default: the model's."
)
@click.option("--background", metavar="LABEL", help="The background label. Default: the model's, or bckg.")
@click.option(
    "--gaps",
    type=click.Choice(["background", "unknown"]),
    help="Unlabelled time in a reference file. Default: background, but unknown in .rec files and reviews.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@click.option("--output", "-o", type=PATH, metavar="DIR", help="Also write the figures and pictures here.")
def command(
    reference: Path,
    hypotheses: tuple[Path, ...],
    epoch: float | None,
    target: tuple[str, ...],
    background: str | None,
    gaps: Any,
    as_json: bool,
    output: Path | None,
) -> None:
    """Score labels against a reference.

    REF and HYP are two label files, two folders of them, or a data directory and the output of
    `decode` or `annotate`. Several outputs of `decode`, one for each fold, are pooled.
    """
    from eegasr.labels.table import canonical_label
    from eegasr.report import score_files
    from eegasr.report.score_text import format_score
    from eegasr.scoring import inputs as scoring

    if output:
        score_files.check_output(output, [reference, *hypotheses])
    result = scoring.score(
        reference,
        *hypotheses,
        epoch=epoch,
        targets=[canonical_label(label) for label in target],
        background=background and canonical_label(background),
        gaps=gaps,
    )
    for note in result.notes:
        warn(note)
    if output:
        score_files.write_score(result, output)
        if not result.curves:
            warn("no curves are drawn: they need the scores of decode, on both targets and other labels.")
    click.echo(score_files.as_json(result) if as_json else printable(format_score(result)), nl=False)
