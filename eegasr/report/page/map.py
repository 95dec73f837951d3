"""The channel-by-time map at the top of the review page."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegasr.results.episodes import Episodes

MOST_COLUMNS = 900


def build_map(episodes: Episodes, rows: Sequence[str], duration: float) -> dict[str, Any]:
    """For each label that occurs, its share of each cell, out of 255, as base64 of `[rows, columns]`."""
    seconds = math.ceil(duration / MOST_COLUMNS)
    edges = np.arange(math.ceil(duration / seconds) + 1) * float(seconds)
    shares = np.zeros((len(episodes.labels), len(rows), len(edges) - 1))
    for channel, name in enumerate(episodes.channels):
        on_channel = episodes.spans[episodes.spans["channel"] == channel]
        shown_on = [place for place, row in enumerate(rows) if name in (row, "")]
        for code in np.unique(on_channel["code"]):
            spans = on_channel[on_channel["code"] == code]
            covered = _time_since(spans["start"], edges) - _time_since(spans["stop"], edges)
            shares[code, shown_on] += np.diff(covered) / seconds
    # Rounded up, so that one spike in a day still shows.
    cells = np.ceil(255 * shares.round(6).clip(0, 1)).astype(np.uint8)
    found = {label: cell for label, cell in zip(episodes.labels, cells, strict=True) if cell.any()}
    return {
        "seconds": seconds,
        "shares": [(label, base64.b64encode(cell.tobytes()).decode()) for label, cell in found.items()],
    }


def _time_since(times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """At each edge, the sum of the seconds that have passed since each earlier time."""
    times = np.sort(times)
    passed = np.searchsorted(times, edges)
    return passed * edges - np.append(0, np.cumsum(times))[passed]
