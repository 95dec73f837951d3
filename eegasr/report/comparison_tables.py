"""The cells of a comparison's tables. The first row of each is its header."""

from collections.abc import Sequence

from eegasr.scoring.comparison import Change, SystemScore
from eegasr.scoring.intervals import Estimate
from eegasr.scoring.score import Score
from eegasr.scoring.tally import Detection

Table = list[list[str]]

EVENT_METHOD = "ovlp"


def errors(rows: Sequence[SystemScore], views: Sequence[str], counts: bool) -> Table:
    """Each error and its change, the equal error rate, and the extra time."""
    with_curves = all(row.score.curve for row in rows)
    header = ["System", *(title for view in views for title in (f"{view} error", "Change", "Survives"))]
    if with_curves:
        header.append("Equal error rate")
    table = [[*header, "Extra time"]]
    for row in rows:
        cells = [row.name]
        for view in views:
            cells.append(_points(row.score.errors[view], counts=counts))
            change = row.changes.get(view)
            cells += [_points(change.difference, "+"), _survival(change)] if change else ["", ""]
        if with_curves and row.score.curve:
            cells.append(_points(row.score.curve.equal_error_rate))
        table.append([*cells, _extra_time(row)])
    return table


def narrow(rows: Sequence[SystemScore], views: Sequence[str]) -> Table:
    """Few enough columns for a printed page."""
    table = [["System", *(title for view in views for title in (f"{view} error", "Change")), "Time"]]
    for row in rows:
        cells = [row.name]
        for view in views:
            cells += [_points(row.score.errors[view]), _starred(row.changes.get(view))]
        table.append([*cells, _extra_time(row)])
    return table


def classes(rows: Sequence[SystemScore], view: str) -> Table:
    """The mean error of the classes, each class's recall, and the time of training."""
    labels = [label for label, recall in rows[0].score.recall.items() if recall.total]
    table = [
        [
            "System",
            "Mean error of the classes",
            "Change",
            *(f"Recall of {label}" for label in labels),
            "Training",
        ]
    ]
    for row in rows:
        change = row.changes.get(view)
        cells = [
            row.name,
            _points(row.score.class_mean_errors[view]),
            _points(change.class_mean, "+") if change else "",
        ]
        cells += [_points(row.score.recall[label], counts=True) for label in labels]
        table.append([*cells, f"{row.seconds:.0f} s"])
    return table


def events(rows: Sequence[SystemScore]) -> Table:
    """Each target's events that are found, and its false alarms."""
    targets = list(_target_events(rows[0].score))
    table = [
        ["System", *(title for label in targets for title in (f"{label} events found", "False alarms a day"))]
    ]
    for row in rows:
        cells = [row.name]
        for found in (row.score.methods[EVENT_METHOD].by_label[label] for label in targets):
            rate = found.false_alarms_per_24h
            interval = "{:,.0f} to {:,.0f}; ".format(*rate.interval) if rate.interval else ""
            cells += [
                _points(found.sensitivity, counts=True),
                f"{rate.value:,.0f} ({interval}{found.false_alarms:,} in all)",
            ]
        table.append(cells)
    return table


def record(row: SystemScore, views: Sequence[str]) -> dict[str, object]:
    """One system's line of the csv file, in shares from 0 to 1. None stands for an empty cell."""
    score = row.score
    fields: dict[str, object] = {"system": row.name, "epochs": score.accuracy.total}
    for view in views:
        way, change = view.replace("-", ""), row.changes.get(view)
        fields |= _with_interval(f"error_{way}", score.errors[view])
        fields[f"wrong_{way}"] = score.errors[view].count
        fields[f"class_mean_error_{way}"] = score.class_mean_errors[view].value
        fields |= _with_interval(f"change_{way}", change.difference if change else Estimate(0.0))
        fields |= dict.fromkeys((f"p_{way}", f"corrected_p_{way}", f"survives_{way}"))
        if change:
            fields[f"p_{way}"], fields[f"corrected_p_{way}"] = change.p, change.corrected_p
            fields[f"survives_{way}"] = "yes" if change.survives else "no"
    fields |= _with_interval("kappa", score.kappa)
    if score.curve:
        for name, figure in score.curve.figures.items():
            fields |= _with_interval(name, figure)
    fields["extra_time"] = round(row.extra_time, 3)
    change = row.changes.get(views[0])
    fields |= _with_interval("class_mean_change", change.class_mean if change else Estimate(0.0))
    for label, recall in score.recall.items():
        if recall.total:
            fields |= _with_interval(f"recall_{label}", recall)
    for label, found in _target_events(score).items():
        fields |= {f"hits_{label}": found.hits, f"misses_{label}": found.misses}
        fields |= _with_interval(f"false_alarms_per_24h_{label}", found.false_alarms_per_24h)
    return fields


def _target_events(score: Score) -> dict[str, Detection]:
    if not score.methods:
        return {}
    by_label = score.methods[EVENT_METHOD].by_label
    return {label: by_label[label] for label in score.targets if score.recall[label].total}


def _points(figure: Estimate, sign: str = "", counts: bool = False) -> str:
    details = []
    if figure.interval:
        details.append(" to ".join(f"{100 * end:{sign}.1f}" for end in figure.interval))
    if counts:
        details.append(f"{figure.count}/{figure.total}")
    value = f"{100 * figure.value:{sign}.1f}"
    return f"{value} ({'; '.join(details)})" if details else value


def _survival(change: Change) -> str:
    p = "p<0.001" if change.corrected_p < 0.001 else f"p={change.corrected_p:.3f}"
    return f"yes, {p}" if change.survives else f"no, {p}"


def _starred(change: Change | None) -> str:
    if change is None:
        return ""
    points = _points(change.difference, "+")
    return f"{points}*" if change.survives else points


def _extra_time(row: SystemScore) -> str:
    return f"{row.extra_time:+z.0%}" if row.changes else ""


def _with_interval(name: str, figure: Estimate) -> dict[str, object]:
    low, high = figure.interval or (None, None)
    return {name: figure.value, f"{name}_low": low, f"{name}_high": high}
