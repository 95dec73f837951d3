"""The table of a batch, with a row for each recording."""

from collections.abc import Sequence
from pathlib import Path

from eegasr.labels.table import write_table
from eegasr.results.findings.summary import Summary

SUMMARY_TABLE, INDEX_PAGE = "eegasr-summary.csv", "eegasr-index.html"
COLUMNS = (
    *(
        "recording",
        "duration_s",
        "usable_s",
        "spikes",
        "spikes_per_min",
        "spikes_by_chance",
        "main_focus",
        "main_focus_side",
    ),
    *("main_focus_share", "periodic_runs", "periodic_min_per_h", "possible_seizures", "artifact_share"),
    *("suppressed_share", "warnings", "model", "labels"),
)
# These are in the table only if some recording has a value for them.
SLEEP_COLUMNS = (
    "total_sleep_s",
    "sleep_efficiency",
    "sleep_latency_s",
    "rem_latency_s",
    "wake_after_onset_s",
)
REVIEW_COLUMNS = (
    *("readers", "reviewed_s", "events_found", "events_decided", "events_confirmed", "events_rejected"),
    *("events_unsure", "events_added", "spikes_confirmed"),
)

Row = dict[str, str | float | None]


def cohort_row(summary: Summary, duration: float, warnings: Sequence[str]) -> Row:
    """A recording's figures. What the model does not look for has no value."""
    row: Row = {
        "duration_s": duration,
        "usable_s": summary.usable_seconds,
        "artifact_share": summary.artifact_share,
        "suppressed_share": summary.suppressed_share,
        "warnings": " | ".join(warnings),
        "model": summary.model,
    }
    if spikes := summary.spikes:
        row |= {"spikes": spikes.count, "spikes_per_min": spikes.per_minute}
        row["spikes_by_chance"] = spikes.expected_false
        if foci := spikes.measured.glance:
            share = foci[0].count / sum(focus.count for focus in foci)
            row |= {
                "main_focus": foci[0].electrode,
                "main_focus_side": foci[0].side,
                "main_focus_share": share,
            }
    if summary.periodic_minutes_per_hour is not None:
        row |= {"periodic_runs": len(summary.runs), "periodic_min_per_h": summary.periodic_minutes_per_hour}
    if summary.possible_seizures is not None:
        row["possible_seizures"] = len(summary.possible_seizures)
    if sleep := summary.sleep:
        night = sleep.total_sleep, sleep.efficiency, sleep.sleep_latency, sleep.rem_latency
        row |= dict(zip(SLEEP_COLUMNS, (*night, sleep.wake_after_onset), strict=True))
    if review := summary.review:
        row |= {
            "readers": " | ".join(review.readers),
            "reviewed_s": review.seconds,
            "events_found": review.events,
            "events_decided": review.decided,
            "events_confirmed": review.confirmed,
            "events_rejected": review.rejected,
            "events_unsure": review.unsure,
            "events_added": review.added,
            "spikes_confirmed": review.spikes_confirmed,
        }
    return {name: round(value, 4) if isinstance(value, float) else value for name, value in row.items()}


def columns_of(rows: Sequence[Row]) -> list[str]:
    """The columns that these rows call for."""
    columns = list(COLUMNS)
    for group in (SLEEP_COLUMNS, REVIEW_COLUMNS):
        if any(group[0] in row for row in rows):
            columns[-3:-3] = group
    return columns


def write_cohort_table(folder: Path, rows: Sequence[Row]) -> Path:
    """Write the table, whole or not at all. No cell of it is a formula."""
    path, columns = folder / SUMMARY_TABLE, columns_of(rows)
    write_table(path, columns, ([row.get(column) for column in columns] for row in rows))
    return path
