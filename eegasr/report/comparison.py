"""Systems side by side: as csv, Markdown, LaTeX and plain text, with their DET curves."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from eegasr.errors import counted, import_extra
from eegasr.files import write_text
from eegasr.labels.text import table_cell
from eegasr.report import comparison_tables as tables
from eegasr.report.curves import det_figure, literal, new_figure, plot_det
from eegasr.report.score_text import curve_title, describe_basis, describe_intervals
from eegasr.report.tables import latex_table, markdown_table, markdown_text, text_table
from eegasr.scoring.comparison import COMPARED_VIEWS, SystemScore
from eegasr.scoring.det import Curve
from eegasr.scoring.significance import SIGNIFICANCE

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Comparison:
    """Systems against the first of them, on the same folds. Printing it gives the table and the verdict.

    Attributes
    ----------
    rows : list
        For each system its `name`, its `score`, and by view its `changes` against the first.
    setting : str
        What was trained and tested on what.
    notes : list of str
        What a reader of the table should know.
    """

    title: str
    rows: Sequence[SystemScore]
    setting: str
    notes: Sequence[str] = ()

    @property
    def views(self) -> list[str]:
        """The errors that are compared, such as `6-way`."""
        return list(self.rows[0].score.views)[:COMPARED_VIEWS]

    @property
    def comparisons(self) -> int:
        """The number of tests that the correction covers."""
        return sum(len(row.changes) for row in self.rows)

    @property
    def curves(self) -> Mapping[str, Curve]:
        """Each system's DET curve, where the task has targets."""
        return {row.name: row.score.curve for row in self.rows if row.score.curve}

    def __str__(self) -> str:
        return f"{text_table(tables.errors(self.rows, self.views, counts=False))}\n\n{self.verdict()}"

    __repr__ = __str__

    def verdict(self) -> str:
        """Which changes survive the correction, in words."""
        if not self.comparisons:
            return "There is one system, so nothing is compared."
        sentences = []
        for view in self.views:
            surviving = [row for row in self.rows[1:] if row.changes[view].survives]
            for word, sign in ("Lower", -1), ("Higher", 1):
                if names := [row.name for row in surviving if sign * row.changes[view].difference.value > 0]:
                    sentences.append(f"{word} {view} error: {', '.join(names)}.")
        correction = f"correction for {counted(self.comparisons, 'comparison')}"
        if sentences:
            return " ".join([f"These changes survive {correction}.", *sentences])
        score = self.rows[0].score
        needed = math.floor(math.log2(2 * self.comparisons / SIGNIFICANCE)) + 1
        if (groups := len(score.confusion.by_group)) < needed:
            reason = f"that takes {needed} groups by {score.unit}, and there are {groups}"
            return f"No change can survive {correction}: {reason}."
        return f"No change survives {correction}."

    def to_dataframe(self) -> pandas.DataFrame:
        """A row for each system, with the columns of the csv file."""
        return import_extra("pandas", "tables").DataFrame(
            [tables.record(row, self.views) for row in self.rows]
        )

    def plot(self) -> Figure:
        """Draw the DET curves; or, in a task without targets, each system's error and its interval."""
        if self.curves:
            return det_figure(self.curves, curve_title(self.rows[0].score), shown=True)
        figure = new_figure(7, 1.2 + 0.35 * len(self.rows), shown=True)
        axes = figure.subplots()
        for place, row in enumerate(self.rows):
            error = row.score.errors[self.views[0]]
            axes.plot([100 * end for end in error.interval or ()], [place] * len(error.interval or ()), "k-")
            axes.plot(100 * error.value, place, "ko")
        axes.set_yticks(range(len(self.rows)), [literal(row.name) for row in self.rows])
        axes.set(
            xlabel=f"{self.views[0]} error (%), with its 95% interval", ylim=(len(self.rows) - 0.5, -0.5)
        )
        return figure

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the table as csv, Markdown and LaTeX, and `det.png` where the task has targets."""
        folder, baseline = Path(folder), self.rows[0].score
        (folder / "det.png").unlink(missing_ok=True)
        if self.curves:
            plot_det(self.curves, folder / "det.png", curve_title(baseline))
        basis = f"{self.setting} {describe_basis(baseline)}"
        key = (
            f"Errors are in per cent, changes in points. {describe_intervals(baseline)} "
            "Changes are paired. p is from swapping the two systems within groups, with Holm's correction "
            f"for all {self.comparisons} comparisons; under {SIGNIFICANCE} the change survives. "
            "Extra time is the CPU time of annotating, against the first system's."
        )
        caption = f"{basis} {key} A star marks a change that survives."
        write_text(folder / f"{self.title}.tex", latex_table(tables.narrow(self.rows, self.views), caption))
        write_text(folder / f"{self.title}.md", self._markdown(basis, key))
        write_text(folder / f"{self.title}.csv", self._csv())

    def _markdown(self, basis: str, key: str) -> str:
        paragraphs = [
            f"# {self.title.capitalize()}",
            markdown_text(basis),
            markdown_text(self.verdict()),
            markdown_table(tables.errors(self.rows, self.views, counts=True)),
            markdown_text(key),
        ]
        if self.rows[0].score.methods:
            paragraphs += [
                markdown_table(tables.classes(self.rows, self.views[0])),
                "Recall is in per cent. Training is the CPU seconds of all folds, with their decoding.",
            ]
            if self.rows[0].score.targets:
                paragraphs += [
                    markdown_table(tables.events(self.rows)),
                    "Events are counted by NEDC's any-overlap method. A day is 24 h of one channel.",
                ]
        paragraphs += [markdown_text(f"Note: {note}") for note in self.notes]
        if self.curves:
            paragraphs.append("![DET curves](det.png)")
        return "\n\n".join(paragraphs) + "\n"

    def _csv(self) -> str:
        records = [tables.record(row, self.views) for row in self.rows]
        columns = list(dict.fromkeys(column for record in records for column in record))
        lines = [list(map(table_cell, columns))]
        lines += [[_csv_cell(record.get(column)) for column in columns] for record in records]
        return "".join(",".join(line) + "\n" for line in lines)


def _csv_cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:z.6g}"
    return table_cell(value) if isinstance(value, str) else str(value)
