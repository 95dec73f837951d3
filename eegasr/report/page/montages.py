"""The montages that the review page offers, each as sums of the signals that it carries."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eegasr.recording.electrodes import EARS, POSITIONS, channel_electrodes, side
from eegasr.report.display import CHAINS, Display, TraceRow, stack_rows
from eegasr.results.findings.peaks import distance
from eegasr.results.scalp import Scalp

TRANSVERSE = {
    "polar": ("F7-FP1", "FP1-FP2", "FP2-F8"),
    "frontal": ("F7-F3", "F3-FZ", "FZ-F4", "F4-F8"),
    "central": ("A1-T3", "T3-C3", "C3-CZ", "CZ-C4", "C4-T4", "T4-A2"),
    "parietal": ("T5-P3", "P3-PZ", "PZ-P4", "P4-T6"),
    "occipital": ("T5-O1", "O1-O2", "O2-T6"),
}
ELECTRODE_GROUPS = {
    "L temp": ("FP1", "F7", "T3", "T5", "O1", "A1"),
    "R temp": ("FP2", "F8", "T4", "T6", "O2", "A2"),
    "L para": ("F3", "C3", "P3"),
    "R para": ("F4", "C4", "P4"),
    "midline": ("FZ", "CZ", "PZ"),
}
FEWEST_ROWS = 4
BESIDE = 0.55


class _Trace(NamedTuple):
    """An electrode against the mean of `references`. It shows what happens at the `active` electrodes."""

    name: str
    electrode: str
    references: Sequence[str]
    active: Sequence[str]


Layout = Mapping[str, Sequence[_Trace]]


def page_montages(display: Display, labelled: Sequence[str]) -> list[dict[str, Any]]:
    """First the montage that has the `labelled` channels, then each other that its signals determine.

    A row's `sum` lists signals and their weights. It is shaded for the labels on its `channels`, and a
    mark on it goes on its `marks`.
    """
    is_bipolar = any(row.group in CHAINS for row in display.rows)
    rows = []
    for row in display.rows:
        shaded = [row.name] if row.name in labelled and not row.is_ecg else []
        marked = shaded or _sharing(channel_electrodes(row.name), labelled)
        rows.append(_row(row, [(row.signal, 1.0)], shaded, marked))
    montages = [{"name": "Bipolar" if is_bipolar else "As labelled", "rows": rows}]
    scalp = Scalp(display.channels)
    for name, layout in _layouts(scalp).items():
        if name != montages[0]["name"] and (rows := _derived_rows(display, scalp, layout, labelled)):
            montages.append({"name": name, "rows": rows})
    return montages


def _layouts(scalp: Scalp) -> dict[str, Layout]:
    def of_pairs(chains: Mapping[str, Sequence[str]]) -> Layout:
        return {
            group: [_Trace(pair, pair.split("-")[0], pair.split("-")[1:], pair.split("-")) for pair in pairs]
            for group, pairs in chains.items()
        }

    def against(references: Mapping[str, str], mean_of: Sequence[str] = ()) -> Layout:
        return {
            group: [
                _Trace(f"{name}-{references[side(name)]}", name, mean_of or [references[side(name)]], [name])
                for name in names
                if name != references[side(name)]
            ]
            for group, names in ELECTRODE_GROUPS.items()
        }

    sides = ("left", "right", "midline")
    standard = [name for names in ELECTRODE_GROUPS.values() for name in names if name in scalp.electrodes]
    return {
        "Bipolar": of_pairs(CHAINS),
        "Transverse": of_pairs(TRANSVERSE),
        "Average": against(dict.fromkeys(sides, "avg"), standard),
        "To CZ": against(dict.fromkeys(sides, "CZ")),
        "To ears": against(dict(zip(sides, (*EARS[:2], EARS[0]), strict=True))),
    }


def _derived_rows(
    display: Display, scalp: Scalp, layout: Layout, labelled: Sequence[str]
) -> list[dict[str, Any]]:
    sums, channels, marks, groups = {}, {}, {}, {group: list[str]() for group in layout}
    for group, wanted in layout.items():
        for name, electrode, references, active in wanted:
            weights = scalp.against(electrode, references)
            if weights is not None:
                groups[group].append(name)
                sums[name] = [
                    (int(i), round(float(weights[i]), 5)) for i in np.flatnonzero(abs(weights) > 1e-6)
                ]
                channels[name] = _sharing(active, labelled)
                marks[name] = channels[name] or _sharing(_around(active), labelled)
    if len(sums) < FEWEST_ROWS:
        return []
    ecg = [(len(display.channels), 1.0)]
    return [
        _row(row, sums.get(row.name, ecg), channels.get(row.name, []), marks.get(row.name, []))
        for row in stack_rows(groups, list(sums), has_ecg=display.rows[-1].is_ecg)
    ]


def _around(electrodes: Sequence[str]) -> list[str]:
    """No label goes on FZ or PZ, so a mark there goes on the electrodes beside them."""
    return [name for name in POSITIONS if any(distance(name, one) <= BESIDE for one in electrodes)]


def _sharing(electrodes: Sequence[str], labelled: Sequence[str]) -> list[str]:
    """The labelled channel of just these electrodes; failing that, each that has one of them."""
    same = [name for name in labelled if electrodes and set(channel_electrodes(name)) == set(electrodes)]
    return same or [name for name in labelled if set(channel_electrodes(name)) & set(electrodes)]


def _row(
    row: TraceRow, terms: list[tuple[int, float]], shaded: list[str], marked: list[str]
) -> dict[str, Any]:
    return {
        "name": row.name,
        "place": row.place,
        "ink": row.ink,
        "isEcg": row.is_ecg,
        "sum": terms,
        "channels": shaded,
        "marks": marked,
    }
