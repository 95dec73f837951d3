"""The systems of a table file as Markdown, in its rows and columns, with their ROC curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegasr.files import write_text
from eegasr.report.curves import plot_precision_recall, plot_roc
from eegasr.report.tables import markdown_table
from eegasr.scoring.score import Score
from eegasr.settings import require

HEADINGS = {
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "kappa": "Kappa",
    "roc_auc": "ROC AUC",
    "average_precision": "Average precision",
    "recall": "Recall",
    "seconds": "Seconds",
}


@dataclass(frozen=True)
class Cell:
    """One system, and its place in the table. One without a `column` stands alone."""

    name: str
    row: str
    column: str
    published: str
    score: Score
    seconds: float

    def text(self, figure: str) -> str:
        """One figure, with its interval."""
        if figure == "seconds":
            return f"{self.seconds:.0f}"
        found = self.score.detection.get(figure) or getattr(self.score, figure, None)
        require(found is not None, f"the figure '{figure}' needs [labels] targets in the config.")
        return str(found)


def write_grid_tables(
    cells: Sequence[Cell], figures: Sequence[str], fold_counts: Sequence[int], leaky: bool, out: Path
) -> str:
    """Write table.md, and the curves if the task has targets. Returns the Markdown."""
    curves = {cell.name: cell.score.curve for cell in cells if cell.score.curve}
    if curves:
        plot_roc(curves, out / "roc.png")
        plot_precision_recall(curves, out / "precision_recall.png")
    notes = dict.fromkeys(f"Note: {note}\n" for cell in cells for note in cell.score.notes)
    text = "\n".join([*_tables(cells, figures), _caption(cells[0].score, fold_counts, leaky), *notes])
    write_text(out / "table.md", text)
    return text


def _tables(cells: Sequence[Cell], figures: Sequence[str]) -> Iterator[str]:
    """A grid of rows by columns for each figure, then the systems that have no column, then recall."""
    single = [figure for figure in figures if figure != "recall"]
    for figure in single:
        grid: dict[str, dict[str, str]] = {}
        for cell in (cell for cell in cells if cell.column):
            text = cell.text(figure)
            if cell.published and figure == single[0]:
                text += f"; published {cell.published}"
            grid.setdefault(cell.row, {})[cell.column] = text
        if grid:
            yield _markdown(HEADINGS[figure], grid)
    alone = {}
    for cell in (cell for cell in cells if not cell.column):
        alone[cell.row] = {HEADINGS[figure]: cell.text(figure) for figure in single}
        if cell.published:
            alone[cell.row]["Published"] = cell.published
    if alone:
        yield _markdown("System", alone)
    if "recall" in figures:
        yield _markdown("System", {cell.name: _recall(cell.score) for cell in cells})


def _recall(score: Score) -> dict[str, str]:
    return {f"Recall of {label}": str(found) for label, found in score.recall.items() if found.total}


def _markdown(corner: str, rows: Mapping[str, Mapping[str, str]]) -> str:
    """A table with a column for each heading that any row has."""
    headings = list(dict.fromkeys(heading for row in rows.values() for heading in row))
    lines = [[name, *(row.get(heading, "") for heading in headings)] for name, row in rows.items()]
    return markdown_table([[corner, *headings], *lines]) + "\n"


def _caption(score: Score, fold_counts: Sequence[int], leaky: bool) -> str:
    counts = ", ".join(f"{found.total:,} {label}" for label, found in score.recall.items() if found.total)
    split = "of examples drawn at random" if leaky else f"by {score.unit}"
    return (
        f"Held-out decisions of {' or '.join(map(str, fold_counts))} folds {split}, pooled: {counts}. "
        f"Labels: {' and '.join(score.sources)}. Brackets hold the 95% interval, from resampling the "
        f"{len(score.confusion.by_group)} groups (each one {score.unit}), and the counts.\n"
    )
