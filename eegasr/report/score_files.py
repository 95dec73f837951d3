"""A score as files: JSON, text, the confusion matrix and the curves."""

import json
from collections.abc import Sequence
from pathlib import Path

from eegasr.errors import EegasrError
from eegasr.files import Marker, write_text
from eegasr.report import curves
from eegasr.report.score_text import curve_title, format_score
from eegasr.scoring.det import curves_as_csv
from eegasr.scoring.score import Score

MARKER = "score.json"
_CURVE_PICTURES = {
    "det.png": curves.plot_det,
    "roc.png": curves.plot_roc,
    "precision_recall.png": curves.plot_precision_recall,
}
OUTPUTS = (MARKER, "score.txt", "confusion.png", "det.csv", *_CURVE_PICTURES)


def check_output(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse a folder in which the outputs would replace an input, or a file that no earlier score wrote."""
    protected = {path.resolve() for path in inputs}
    for path in (folder / name for name in OUTPUTS):
        if path.resolve() in protected or (
            path.exists() and not Marker(MARKER, ("confusion", "intervals")).is_in(folder)
        ):
            raise EegasrError(
                f"{path}: would be overwritten, and is not an earlier score. Name another folder."
            )


def as_json(result: Score) -> str:
    """The text of `--json` and of score.json."""
    return json.dumps(result.to_dict(), indent=1, allow_nan=False) + "\n"


def write_score(result: Score, folder: Path) -> None:
    """Write the figures and the confusion matrix, and the curves where there are scores."""
    write_text(folder / MARKER, as_json(result))
    for name in OUTPUTS[1:]:
        (folder / name).unlink(missing_ok=True)
    write_text(folder / "score.txt", format_score(result) + "".join(f"Note: {n}\n" for n in result.notes))
    curves.save_figure(curves.confusion_figure(result.confusion), folder / "confusion.png")
    if result.all_curves:
        write_text(folder / "det.csv", curves_as_csv(result.all_curves))
        for name, plot in _CURVE_PICTURES.items():
            plot(result.all_curves, folder / name, curve_title(result))
