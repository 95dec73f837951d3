"""beside_published.py ABLATION.csv PUBLISHED.tsv OUT.md: each system's errors beside the published ones."""

import sys
from pathlib import Path

from eegasr.errors import EegasrError
from eegasr.files import write_text
from eegasr.labels.table import TableRow, read_table
from eegasr.report.tables import markdown_table
from eegasr.scoring.intervals import Estimate

VIEWS = ("6way", "4way")
HEADER = (
    "System",
    "This run, 6-way",
    "Published 6-way",
    "This run, 4-way",
    "Published 4-way",
    "Significant change",
)


def our_error(ours: TableRow, view: str) -> str:
    """The error with its interval and counts; a pilot that lacks a label has no such view."""
    if not ours[f"error_{view}"]:
        return "n/a"
    error, low, high = (float(ours[f"error_{view}{end}"]) for end in ("", "_low", "_high"))
    return str(Estimate(error, (low, high), int(ours[f"wrong_{view}"]), int(ours["epochs"])))


def cells(ours: TableRow, published: TableRow) -> list[str]:
    """One system's row."""
    errors = [cell for view in VIEWS for cell in (our_error(ours, view), f"{published[view]}%")]
    changes = [
        f"{view[0]}-way {100 * float(ours[f'change_{view}']):+.1f}"
        for view in VIEWS
        if ours[f"survives_{view}"] == "yes"
    ]
    return [ours["system"], *errors, ", ".join(changes) or ("none" if ours["p_6way"] else "")]


if __name__ == "__main__":
    ablation, table, out = map(Path, sys.argv[1:])
    try:
        published = {row["system"]: row for row in read_table(table, ("system", *VIEWS))}
        rows = [cells(row, published[row["system"]]) for row in read_table(ablation, ("system", "epochs"))]
    except EegasrError as error:
        sys.exit(f"error: {error}")
    write_text(out, markdown_table([HEADER, *rows]))
