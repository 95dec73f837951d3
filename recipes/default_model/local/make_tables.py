"""Turn OUT/measured.json into the tables and curves of RESULTS.md: make_tables.py OUT"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from figures import ACCURACY, DETAILS, FALSE_ALARMS, TARGETS, Figure, Records, per_minute, share_of
from trials import AS_RECORDED, CONDITIONS

from eegasr.context.second_pass import SENSITIVITIES
from eegasr.files import write_text
from eegasr.model.model import Model
from eegasr.report.curves import plot_det
from eegasr.report.tables import markdown_table
from eegasr.scoring.det import sweep
from eegasr.scoring.intervals import bootstrap

DESIGN_FOLDS = (0, 1)
NAMES = {"raw": "HMMs alone (--raw)", "normal": "Default"}
MOST_FALL, MOST_MIMICKED = 0.05, 0.05
CURVES = {
    "periodic": (
        ("pled", "gped"),
        ("cleaned", "uncleaned", "slow"),
        "Periodic clips against healthy and slow EEG",
    ),
    "spikes": (("implant",), ("cleaned", "uncleaned"), "Implanted discharges against healthy EEG"),
}
Table = Iterator[list[str]]


def chosen(records: Records, system: str = "normal", condition: str = AS_RECORDED) -> Records:
    """The records of one system under one condition."""
    return [record for record in records if (record["system"], record["condition"]) == (system, condition)]


def targets(records: Records) -> Table:
    """Each target, for both systems."""
    yield ["Measure", "Target", *NAMES.values(), "Met"]
    for figure in TARGETS:
        values = [figure.text(chosen(records, system)) for system in NAMES]
        yield [figure.title, figure.target(), *values, figure.verdict(chosen(records))]


def unseen(records: Records) -> Table:
    """The targets, split by whether the folds were scored during design."""
    yield ["Measure", "Folds scored during design", "The other folds", "Met there"]
    seen, rest = (
        [r for r in chosen(records) if (r["fold"] in DESIGN_FOLDS) == side] for side in (True, False)
    )
    for figure in TARGETS:
        if seen and rest and "ifcn6" not in figure.title:
            yield [figure.title, figure.text(seen), figure.text(rest), figure.verdict(rest)]


def sensitivities(records: Records) -> Table:
    """The three operating points."""
    yield ["Measure", *SENSITIVITIES]
    for figure in (*TARGETS[:8], *DETAILS):
        yield [figure.title, *(figure.text(chosen(records, level)) for level in SENSITIVITIES)]


def robustness(records: Records, system: str) -> Table:
    """The first targets again, under each condition."""
    figures = [
        ACCURACY._replace(least=ACCURACY.estimate(chosen(records, system)).value - MOST_FALL),
        *(figure._replace(most=2 * figure.most) for figure in FALSE_ALARMS),
    ]
    yield ["Condition", *(figure.title for figure in figures), "Met"]
    for condition in CONDITIONS:
        if own := chosen(records, system, condition):
            met = all(figure.verdict(own) == "yes" for figure in figures)
            yield [condition, *(figure.text(own) for figure in figures), "yes" if met else "NO"]


def mimics(records: Records) -> Table:
    """The share of seconds called periodic under each mimic, and how often it is taken for a spike."""
    yield [
        "Mimic",
        "HMMs alone",
        "Default, healthy",
        "Default, slow",
        "Met on both",
        "Default: spsw seconds a minute",
    ]
    keys = (key for record in records for key in record["counts"] if key.startswith("mimic healthy "))
    for name in dict.fromkeys(key.removeprefix("mimic healthy ") for key in keys):
        names = [f"mimic {kind} {name}" for kind in ("healthy", "slow")]
        each, own = [Figure("", share_of(one), most=MOST_MIMICKED) for one in names], chosen(records)
        met = "NO" if any(figure.verdict(own) == "NO" for figure in each) else "yes"
        raw, spikes = share_of(*names)(chosen(records, "raw")), per_minute(f"spike under {name}")(own)
        yield [name, str(raw), *(figure.text(own) for figure in each), met, spikes.format(percent=False)]


def calibration(parts: list[dict]) -> Table:
    """How often the chosen label is right, by its confidence."""
    tables = [
        np.array([example for part in parts for example in part["reliability"].get(system, [])])[:, subset]
        for system in NAMES
        for subset in (0, 1)
    ]
    yield [
        "Confidence",
        *(f"{name}: {kind}" for name in NAMES.values() for kind in ("all labels", "targets")),
    ]
    for place in range(bins := tables[0].shape[-1]):
        cells = (table[..., place].sum(axis=0) for table in tables)
        texts = [f"{right / count:.2f} of {count:,.0f}" if count else "" for count, _, right in cells]
        yield [f"{place / bins:.1f} to {(place + 1) / bins:.1f}", *texts]
    errors = (
        bootstrap(t, lambda s: np.abs(s[:, 1] - s[:, 2]).sum(axis=1) / s[:, 0].sum(axis=1)) for t in tables
    )
    yield ["Expected calibration error", *map(str, errors)]


def curves(records: Records, out: Path) -> Table:
    """Draw the DET curves, and list their equal error rates."""
    yield ["Seconds", *(f"{name}: equal error rate" for name in NAMES.values())]
    for kind, (wanted, others, title) in CURVES.items():
        swept = {}
        for system, name in NAMES.items():
            own = [record for record in chosen(records, system) if record.get("truth") in wanted + others]
            rows = [(r["truth"] in wanted, score, r["person"]) for r in own for score in r["scores"]]
            swept[name] = sweep(*map(np.array, zip(*rows, strict=True)))
        plot_det(swept, out / f"det_{kind}.png", title)
        counts = f"{title}: {swept[name].targets:,} and {swept[name].others:,}"
        yield [counts, *(curve.equal_error_rate.format(percent=True) for curve in swept.values())]


def thresholds(out: Path) -> Table:
    """What each model's own training data chose."""
    yield ["Model", "Name", *(f"{level}: periodic, spike" for level in SENSITIVITIES)]
    for folder in (*sorted(out.glob("folds/*/model")), out / "model"):
        model = Model.load(folder)
        pairs = [f"{periodic:.2f}, {spike:.2f}" for periodic, spike in model.parts["context"]["thresholds"]]
        yield [
            "shipped" if folder.parent == out else folder.parent.name,
            model.name.rpartition("-")[2],
            *pairs,
        ]


def main(out: Path) -> None:
    """Write each table into OUT/tables."""
    parts = json.loads((out / "measured.json").read_text())
    records = [record for part in parts for record in part["records"]]
    tables = {
        "targets": targets(records),
        "unseen": unseen(records),
        "sensitivities": sensitivities(records),
        "robustness": robustness(records, "normal"),
        "robustness_raw": robustness(records, "raw"),
        "mimics": mimics(records),
        "calibration": calibration(parts),
        "curves": curves(records, out),
        "thresholds": thresholds(out),
    }
    for name, rows in tables.items():
        write_text(out / "tables" / f"{name}.md", markdown_table(list(rows)))
    channels = [
        key.split()[-1] for record in chosen(records) for key in record["counts"] if "spike on" in key
    ]
    write_text(out / "tables/real_spike.md", ", ".join(channels) or "no channel")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
