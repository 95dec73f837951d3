"""A score as the text that `eegasr score` prints."""

import math

from eegasr.report.tables import text_table
from eegasr.scoring.confusion import Confusion
from eegasr.scoring.intervals import Estimate
from eegasr.scoring.score import UNSTATED, Score
from eegasr.scoring.tally import Detection

FEW_GROUPS = 10
_DETECTION_NAMES = {
    "sensitivity": "Sensitivity",
    "false_alarm_rate": "False alarm rate",
    "false_alarms_per_24h": "False alarms per 24 h, in seconds",
    "equal_error_rate": "Equal error rate",
    "roc_auc": "ROC AUC",
    "average_precision": "Average precision",
}


def format_score(score: Score) -> str:
    """Every figure, with its counts and interval."""
    overall = [
        *([f"{name} error", str(error)] for name, error in score.errors.items()),
        *([f"{name} error, mean of classes", e.format(True)] for name, e in score.class_mean_errors.items()),
        ["Accuracy", str(score.accuracy)],
        ["Balanced accuracy", str(score.balanced_accuracy)],
        ["Kappa", str(score.kappa)],
    ]
    sections = [f"{describe_basis(score)}\n{describe_intervals(score)}", text_table(overall, left=2)]
    if score.detection:
        rows = [
            [_DETECTION_NAMES[key], _detection_text(key, found)] for key, found in score.detection.items()
        ]
        sections.append(f"Detection of {', '.join(score.targets)}\n{text_table(rows, left=2)}")
    elif score.curves:
        rows = [
            [label, curve.equal_error_rate.format(True), str(curve.roc_auc), str(curve.average_precision)]
            for label, curve in score.curves.items()
        ]
        sections.append(text_table([["Against the rest", *list(_DETECTION_NAMES.values())[-3:]], *rows]))
    sections += [_confusion_text(name, view) for name, view in score.views.items()]
    sections += [_method_text(score, method) for method in score.methods]
    if score.methods:
        sections.append(
            f"Rates are per 24 h of one channel; {(score.seconds or 0) / 3600:.4g} h were scored. "
            "EPOCH's rate is in seconds."
        )
    if score.others:
        sections.append(_beside_others(score))
    return "\n\n".join(sections) + "\n"


def _beside_others(score: Score) -> str:
    view = next(iter(score.views))
    keys = [key for key in ("equal_error_rate", "roc_auc") if key in score.detection]
    rows = [["System", "Epochs", f"{view} error", *(_DETECTION_NAMES[key] for key in keys)]]
    for name, system in {score.name: score, **score.others}.items():
        figures = [_detection_text(key, system.detection.get(key, Estimate(math.nan))) for key in keys]
        rows.append([name, str(system.accuracy.total), str(system.confusion.error()), *figures])
    return f"The figures above are of {score.name}. Beside it:\n{text_table(rows)}"


def describe_basis(score: Score) -> str:
    """How much was scored, by which unit it is grouped, and who made the reference labels."""
    total = sum(score.sources.values())
    sources = ", ".join(
        f"{source} ({seconds / total:.1%})" if len(score.sources) > 1 else source
        for source, seconds in score.sources.items()
    )
    length = f" of {score.epoch:g} s" if score.epoch else ""
    confusion = score.confusion
    sentences = [
        f"{confusion.totals.sum()} epochs{length}, grouped by {score.unit} ({len(confusion.by_group)})."
    ]
    if confusion.missing:
        sentences.append(f"{confusion.missing} have no hypothesis and count as wrong.")
    if absent := [label for label, recall in score.recall.items() if not recall.total]:
        sentences.append(f"The reference has no {', '.join(absent)}.")
    return " ".join([*sentences, f"Source of the reference labels: {sources or UNSTATED}."])


def curve_title(score: Score) -> str:
    """What the curves tell apart, naming only the targets that the reference has."""
    targets = [label for label in score.targets if score.recall[label].total]
    return f"{', '.join(targets) or 'Each label'} against the rest"


def describe_intervals(score: Score) -> str:
    """How the intervals were made, and whether there are enough groups to trust them."""
    groups = len(score.confusion.by_group)
    if groups < 2:
        return f"With one {score.unit}, the 95% intervals treat epochs as independent and are too narrow."
    caution = f" With only {groups}, they are too narrow." if groups < FEW_GROUPS else ""
    return f"Intervals are 95%, from a bootstrap by {score.unit}.{caution}"


def _detection_text(key: str, figure: Estimate) -> str:
    return (
        _rate_text(figure) if key == "false_alarms_per_24h" else figure.format(key.endswith(("rate", "ty")))
    )


def _rate_text(rate: Estimate) -> str:
    interval = " ({:.1f} to {:.1f})".format(*rate.interval) if rate.interval else ""
    return f"{rate.value:.1f}{interval}"


def _confusion_text(name: str, view: Confusion) -> str:
    columns = [*view.labels, "missing"] if view.missing else view.labels
    rows = [
        [label, *map(str, counts[: len(columns)]), str(view.called(label, label))]
        for label, counts in zip(view.labels, view.table, strict=True)
    ]
    return f"{name} confusion: a row for each reference label\n" + text_table(
        [["", *columns, "recall"], *rows]
    )


def _method_text(score: Score, method: str) -> str:
    figures = score.methods[method]
    header = ["hits", "misses", "false alarms", "sensitivity", "specificity", "precision", "F1", "per 24 h"]
    rows = [
        [label, *_detection_cells(found)]
        for label, found in [*figures.by_label.items(), ("all", figures.total)]
        if found.hits or found.misses or found.false_positives
    ]
    return text_table([[method.upper(), *header], *rows])


def _detection_cells(found: Detection) -> list[str]:
    counts = found.hits, found.misses, found.false_alarms
    shares = found.sensitivity.value, found.specificity, found.precision, found.f1
    return [
        *(str(count) if isinstance(count, int) else f"{count:.4f}" for count in counts),
        *(f"{share:.4f}" for share in shares),
        _rate_text(found.false_alarms_per_24h),
    ]
