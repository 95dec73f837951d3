"""Write the Markdown pieces of a recipe's results: origin.md, data.md, errors.md and recall.md."""

import argparse
import sys
from pathlib import Path

from eegasr.corpus.directory import EVAL, TRAIN, read_data_directory
from eegasr.corpus.manifest import find_manifest
from eegasr.errors import EegasrError
from eegasr.files import write_text
from eegasr.labels.table import read_table
from eegasr.report.score_text import describe_basis
from eegasr.report.tables import markdown_table
from eegasr.scoring.inputs import score
from eegasr.scoring.score import Score


def describe_origin(data: Path) -> str:
    """Whether the corpus is real: the first thing that a reader must know."""
    manifest = find_manifest(data)
    if not manifest.simulated:
        return f"This run is on the corpus `{manifest.corpus}`."
    layout = "" if manifest.corpus == "simulated" else f", by `eegasr prepare {manifest.corpus} --simulate`"
    return (
        f"**The signals and labels of this run are simulated**{layout}. "
        "Its figures show that the recipe runs, and say nothing of real EEG."
    )


def describe_data(data: Path, scored: Score) -> str:
    """The size of each split, and what was scored."""
    parts = {split: read_data_directory(data / split) for split in (TRAIN, EVAL)}
    sizes = "; ".join(
        f"{split}, {len(part.recordings)} recordings of {len(part.patients)} patients"
        for split, part in parts.items()
    )
    intervals = f"Brackets hold a 95% interval, from a bootstrap by {scored.unit}, and the counts."
    return f"Data: {sizes}.\nScored: {describe_basis(scored)}\n{intervals}"


def error_table(scores: dict[str, Score]) -> str:
    """A row for each figure, and a column for each system."""
    columns = [
        {f"{view} error": str(error) for view, error in scored.errors.items()}
        | {"Balanced accuracy": str(scored.balanced_accuracy), "Kappa": str(scored.kappa)}
        | {
            title: scored.detection[key].format(percent=True)
            for key, title in (
                ("sensitivity", "Targets called a target"),
                ("false_alarm_rate", "Others called a target"),
                ("equal_error_rate", "Equal error rate"),
            )
            if key in scored.detection
        }
        for scored in scores.values()
    ]
    return markdown_table([["", *scores], *([row, *(c.get(row, "") for c in columns)] for row in columns[0])])


def recall_table(scores: dict[str, Score], published: Path | None) -> str:
    """A row for each label, beside the published recall if there is one."""
    columns = {name: {k: str(v) for k, v in scored.recall.items()} for name, scored in scores.items()}
    labels = list(next(iter(columns.values())))
    if published:
        table = read_table(published, ("label", "recall"))
        columns["Published"] = {row["label"]: f"{row['recall']}%" for row in table}
    rows = ([label, *(column.get(label, "") for column in columns.values())] for label in labels)
    return markdown_table([["Recall", *columns], *rows])


def main() -> None:
    """Score each system on the eval split, and write the pieces."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the output of 'eegasr prepare'")
    parser.add_argument("out", type=Path)
    parser.add_argument("systems", nargs="+", metavar="NAME=DECODED")
    parser.add_argument("--published", type=Path, help="a table with the columns label and recall")
    arguments = parser.parse_args()
    named = (system.split("=", 1) for system in arguments.systems)
    scores = {name: score(arguments.data / EVAL, Path(decoded)) for name, decoded in named}
    write_text(arguments.out / "origin.md", describe_origin(arguments.data))
    write_text(arguments.out / "data.md", describe_data(arguments.data, next(iter(scores.values()))))
    write_text(arguments.out / "errors.md", error_table(scores))
    write_text(arguments.out / "recall.md", recall_table(scores, arguments.published))


if __name__ == "__main__":
    try:
        main()
    except EegasrError as error:
        sys.exit(f"error: {error}")
