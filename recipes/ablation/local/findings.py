"""findings.py OUT QUICK: write the pieces of RESULTS.md that come from the figures, under OUT/pieces."""

import csv
import os
import platform
import sys
from pathlib import Path

from eegasr.files import write_text
from eegasr.report.tables import markdown_table
from eegasr.scoring.inputs import score

VIEWS = ("6way", "4way")
QUICK = "**This is a `--quick` run**, on a few clips with small HMMs. It shows only that the recipe works."

Rows = dict[str, dict[str, str]]


def read_rows(folder: Path) -> Rows:
    """The rows of an ablation, by system."""
    with (folder / "ablation.csv").open(encoding="utf-8") as file:
        return {row["system"]: row for row in csv.DictReader(file)}


def direction(row: dict[str, str], view: str) -> int:
    """-1 for a fall in error that survives correction, 1 for such a rise, and otherwise 0."""
    return 0 if row[f"survives_{view}"] == "no" else 1 if float(row[f"change_{view}"]) > 0 else -1


def describe_change(rows: Rows, view: str) -> str:
    """One sentence on what MFL does to one error."""
    before, after = (100 * float(rows[name][f"error_{view}"]) for name in ("baseline", "mfl"))
    change, low, high = (100 * float(rows["mfl"][f"change_{view}{end}"]) for end in ("", "_low", "_high"))
    return (
        f"The {view[0]}-way error goes from {before:.1f}% to {after:.1f}%: {change:+.1f} points "
        f"({low:+.1f} to {high:+.1f}), corrected p = {float(rows['mfl'][f'corrected_p_{view}']):.2g}."
    )


def answer(rows: Rows) -> str:
    """Whether MFL helps, in words that follow from the tests alone."""
    directions = [direction(rows["mfl"], view) for view in VIEWS]
    if -1 in directions and 1 in directions:
        return "MFL lowers one error and raises the other"
    if not any(directions):
        return "MFL is not shown to help"
    verb = "MFL helps" if -1 in directions else "MFL does harm"
    return verb if all(directions) else f"{verb}, but only in the {VIEWS[directions[0] == 0][0]}-way error"


def findings(main: Rows, check: Rows) -> str:
    """The answer on both sets of labels, and where MFL stands among the other systems."""
    errors = {name: float(row["error_6way"]) for name, row in main.items()}
    better = sorted((name for name in errors if errors[name] < errors["mfl"]), key=errors.__getitem__)
    standing = (
        f"Lower still in 6-way error: {', '.join(better)}."
        if better
        else "No system has a lower 6-way error."
    )
    return (
        f"**{answer(main)}.** {' '.join(describe_change(main, view) for view in VIEWS)} "
        f"It changes the CPU time of annotating by {float(main['mfl']['extra_time']):+.0%}. {standing} "
        "The extra features are tested against the baseline only, not against each other.\n\n"
        "As a check, every channel of each clinical clip takes the raters' label for the clip, with no rule "
        f"in between. There, **{answer(check)}**. {describe_change(check, '4way')}"
    )


def recall_table(out: Path) -> str:
    """Each label's recall for the baseline and MFL, and what the commonest label alone would score."""
    names = ("baseline", "mfl")
    scores = [score(out / "data/all", out / "ablation/systems" / name / "decoded") for name in names]
    counts = {label: recall.total for label, recall in scores[0].recall.items() if recall.total}
    rows = [[label, *(str(own.recall[label]) for own in scores)] for label in counts]
    rows.append(["Mean", *(own.balanced_accuracy.format(percent=True) for own in scores)])
    commonest = max(counts, key=counts.__getitem__)
    return (
        f"The HMMs take every class as equally likely. Calling everything {commonest} would give a 6-way "
        f"error of {1 - counts[commonest] / sum(counts.values()):.1%}, but a mean recall of "
        f"{1 / len(counts):.1%}. So read the errors against each other, and beside the recalls.\n\n"
    ) + markdown_table([["Recall", *names], *rows])


def table_of(folder: Path) -> str:
    """An ablation's page without its title and picture."""
    paragraphs = (folder / "ablation.md").read_text(encoding="utf-8").split("\n\n")
    return "\n\n".join(paragraph for paragraph in paragraphs if not paragraph.startswith(("#", "![")))


if __name__ == "__main__":
    out, quick = Path(sys.argv[1]), sys.argv[2] == "true"
    pieces = {
        "findings": f"{QUICK}\n\n" * quick + findings(read_rows(out / "ablation"), read_rows(out / "check")),
        "table": table_of(out / "ablation"),
        "recall": recall_table(out),
        "machine": f"{os.cpu_count()} {platform.machine()} cores",
    }
    for name, text in pieces.items():
        write_text(out / "pieces" / f"{name}.md", text)
