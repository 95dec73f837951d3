"""What `eegasr.score` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from eegasr.errors import import_extra
from eegasr.report.curves import confusion_figure, det_figure
from eegasr.report.score_files import check_output, write_score
from eegasr.report.score_text import curve_title, format_score
from eegasr.scoring.intervals import Estimate
from eegasr.scoring.score import Score

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class ScoreReport(Score):
    """A hypothesis against a reference. Printing it gives what `eegasr score` prints.

    Each figure has a `value`, a 95% `interval` and, if it is a share, its `count` and `total`.

    Attributes
    ----------
    errors, class_mean_errors : dict
        By view, such as `"6-way"`.
    accuracy, balanced_accuracy, kappa
        Over all labels.
    recall : dict
        By label.
    detection : dict
        The targets against the rest: `sensitivity`, `false_alarm_rate`, `equal_error_rate` and others.
    others : dict
        The scores of further detectors, by name.
    """

    @classmethod
    def of(cls, score: Score) -> ScoreReport:
        """The same figures."""
        return cls(*(getattr(score, field.name) for field in fields(score)))

    def __str__(self) -> str:
        return format_score(self)

    def __repr__(self) -> str:
        view, error = next(iter(self.errors.items()))
        return f"<Score: {view} error {error}>"

    def to_dataframe(self) -> pandas.DataFrame:
        """A row for each figure: system, figure, value, low, high, count and total."""
        rows = [
            (system, name, figure.value, *(figure.interval or (None, None)), figure.count, figure.total)
            for system, score in {self.name: self, **self.others}.items()
            for name, figure in _named_figures(score)
        ]
        columns = ["system", "figure", "value", "low", "high", "count", "total"]
        table = import_extra("pandas", "tables").DataFrame(rows, columns=columns)
        return table.astype({"count": "Int64", "total": "Int64"})

    def plot(self) -> Figure:
        """Draw the DET curves; or the confusion matrix, if the hypothesis has labels but no scores."""
        if self.all_curves:
            return det_figure(self.all_curves, curve_title(self), shown=True)
        return confusion_figure(self.confusion, shown=True)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the figures and pictures into a folder, as `eegasr score -o` does."""
        check_output(Path(folder), ())
        write_score(self, Path(folder))


def _named_figures(score: Score) -> Iterator[tuple[str, Estimate]]:
    for view, error in score.errors.items():
        yield f"{view} error", error
    for view, error in score.class_mean_errors.items():
        yield f"{view} error, mean of classes", error
    yield from {
        "accuracy": score.accuracy,
        "balanced_accuracy": score.balanced_accuracy,
        "kappa": score.kappa,
    }.items()
    for label, recall in score.recall.items():
        yield f"recall of {label}", recall
    yield from score.detection.items()
