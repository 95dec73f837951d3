"""An ablation as a table: csv, Markdown, LaTeX and plain text, with its DET curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegasr.files import write_text
from eegasr.labels.text import table_cell
from eegasr.report.curves import plot_det
from eegasr.report.score_text import curve_title, describe_basis, describe_intervals
from eegasr.report.tables import latex_table, markdown_table, markdown_text, text_table
from eegasr.scoring.comparison import COMPARED_VIEWS, Change
from eegasr.scoring.intervals import Estimate
from eegasr.scoring.score import Score
from eegasr.scoring.significance import SIGNIFICANCE


@dataclass(frozen=True)
class SystemScore:
    """One system. `changes` are by view, and empty for the baseline; `extra_time` is a share."""

    name: str
    score: Score
    changes: Mapping[str, Change]
    extra_time: float


@dataclass(frozen=True)
class Ablation:
    """The baseline's row, then the others. `setting` says what was trained and tested on what."""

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

    def __str__(self) -> str:
        return f"{text_table(_cells(self, counts=False))}\n\n{self.verdict()}"

    def verdict(self) -> str:
        """Which changes survive the correction, in words."""
        sentences = []
        for view in self.views:
            surviving = [row for row in self.rows[1:] if row.changes[view].survives]
            for word, sign in ("Lower", -1), ("Higher", 1):
                if names := [row.name for row in surviving if sign * row.changes[view].difference.value > 0]:
                    sentences.append(f"{word} {view} error: {', '.join(names)}.")
        correction = f"correction for {self.comparisons} comparison{'s' * (self.comparisons > 1)}"
        if sentences:
            return " ".join([f"These changes survive {correction}.", *sentences])
        score = self.rows[0].score
        needed = math.floor(math.log2(2 * max(self.comparisons, 1) / SIGNIFICANCE)) + 1
        if (groups := len(score.confusion.by_group)) < needed:
            reason = f"that takes {needed} groups by {score.unit}, and there are {groups}"
            return f"No change can survive {correction}: {reason}."
        return f"No change survives {correction}."


def write_ablation(ablation: Ablation, folder: Path) -> None:
    """Write ablation.csv, ablation.md, ablation.tex and, where the task has targets, det.png."""
    baseline = ablation.rows[0].score
    curves = {row.name: row.score.curve for row in ablation.rows if row.score.curve}
    (folder / "det.png").unlink(missing_ok=True)
    if curves:
        plot_det(curves, folder / "det.png", curve_title(baseline))
    basis = f"{ablation.setting} {describe_basis(baseline)}"
    key = (
        f"Errors are in per cent, changes in points. {describe_intervals(baseline)} "
        "Changes are paired. p is from swapping the two systems within groups, with Holm's correction "
        f"for all {ablation.comparisons} comparisons; under {SIGNIFICANCE} the change survives. "
        "Extra time is the CPU time of annotating, against the baseline's."
    )
    caption = f"{basis} {key} A star marks a change that survives."
    write_text(folder / "ablation.tex", latex_table(_narrow_cells(ablation), caption))
    paragraphs = [
        "# Ablation",
        markdown_text(basis),
        markdown_text(ablation.verdict()),
        markdown_table(_cells(ablation, counts=True)),
        markdown_text(key),
        *(markdown_text(f"Note: {note}") for note in ablation.notes),
        *["![DET curves](det.png)"] * bool(curves),
    ]
    write_text(folder / "ablation.md", "\n\n".join(paragraphs) + "\n")
    write_text(folder / "ablation.csv", _csv(ablation))


def _points(figure: Estimate, sign: str = "", counts: bool = False) -> str:
    details = [" to ".join(f"{100 * end:{sign}.1f}" for end in figure.interval)] if figure.interval else []
    details += [f"{figure.count}/{figure.total}"] * counts
    return f"{100 * figure.value:{sign}.1f}" + (f" ({'; '.join(details)})" if details else "")


def _cells(ablation: Ablation, counts: bool) -> list[list[str]]:
    with_curves = all(row.score.curve for row in ablation.rows)
    titles = [title for view in ablation.views for title in (f"{view} error", "Change", "Survives")]
    table = [["System", *titles, *["Equal error rate"] * with_curves, "Extra time"]]
    for row in ablation.rows:
        cells = [row.name]
        for view in ablation.views:
            cells.append(_points(row.score.errors[view], counts=counts))
            if change := row.changes.get(view):
                p = "p<0.001" if change.corrected_p < 0.001 else f"p={change.corrected_p:.3f}"
                cells += [_points(change.difference, "+"), f"{'yes' if change.survives else 'no'}, {p}"]
            else:
                cells += ["", ""]
        if with_curves and row.score.curve:
            cells.append(_points(row.score.curve.equal_error_rate))
        table.append([*cells, _time_cell(row)])
    return table


def _narrow_cells(ablation: Ablation) -> list[list[str]]:
    """Few enough columns for a printed page."""
    table = [["System", *(title for view in ablation.views for title in (f"{view} error", "Change")), "Time"]]
    for row in ablation.rows:
        cells = [row.name]
        for view in ablation.views:
            change = row.changes.get(view)
            cells.append(_points(row.score.errors[view]))
            cells.append(_points(change.difference, "+") + "*" * change.survives if change else "")
        table.append([*cells, _time_cell(row)])
    return table


def _time_cell(row: SystemScore) -> str:
    return f"{row.extra_time:+z.0%}" if row.changes else ""


def _with_interval(name: str, figure: Estimate) -> dict[str, object]:
    low, high = figure.interval or ("", "")
    return {name: figure.value, f"{name}_low": low, f"{name}_high": high}


def _fields(row: SystemScore, views: Sequence[str]) -> dict[str, object]:
    score = row.score
    fields: dict[str, object] = {"system": table_cell(row.name), "epochs": score.accuracy.total}
    for view in views:
        way = view.replace("-", "")
        change = row.changes.get(view)
        fields |= _with_interval(f"error_{way}", score.errors[view])
        fields[f"wrong_{way}"] = score.errors[view].count
        fields[f"class_mean_error_{way}"] = score.class_mean_errors[view].value
        fields |= _with_interval(f"change_{way}", change.difference if change else Estimate(0.0))
        fields[f"p_{way}"] = change.p if change else ""
        fields[f"corrected_p_{way}"] = change.corrected_p if change else ""
        fields[f"survives_{way}"] = "" if not change else "yes" if change.survives else "no"
    for name, figure in {"kappa": score.kappa, **(score.curve.figures if score.curve else {})}.items():
        fields |= _with_interval(name, figure)
    return fields | {"extra_time": round(row.extra_time, 3)}


def _csv(ablation: Ablation) -> str:
    records = [_fields(row, ablation.views) for row in ablation.rows]
    lines = [list(records[0]), *(record.values() for record in records)]
    return "".join(
        ",".join(f"{cell:z.6g}" if isinstance(cell, float) else str(cell) for cell in line) + "\n"
        for line in lines
    )
