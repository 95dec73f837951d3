"""The channel-by-time map at the top of the review page."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegasr.results.episodes import Episodes

MOST_COLUMNS = 900


def build_map(
    episodes: Episodes, rows: Sequence[str], labels: Sequence[str], targets: Sequence[str], duration: float
) -> dict[str, Any]:
    """For each cell, the label to paint (an index into `labels`) and its share of the cell, out of 255.

    Any target outranks other labels, however long they last: one spike must show in a day of blinks.
    """
    seconds = math.ceil(duration / MOST_COLUMNS)
    edges = np.arange(math.ceil(duration / seconds) + 1) * float(seconds)
    shares = np.zeros((len(rows), len(labels), len(edges) - 1))
    for channel, name in enumerate(episodes.channels):
        on_channel = episodes.spans[episodes.spans["channel"] == channel]
        shown_on = [place for place, row in enumerate(rows) if name in (row, "")]
        for code, label in enumerate(episodes.labels):
            spans = on_channel[on_channel["code"] == code]
            if len(spans):
                covered = _time_since(spans["start"], edges) - _time_since(spans["stop"], edges)
                shares[shown_on, labels.index(label)] += np.diff(covered) / seconds
    shares = shares.round(6).clip(0, 1)
    is_target = np.array([label in targets for label in labels])[:, None]
    codes = np.argmax(shares + ((shares > 0) & is_target), axis=1)
    share = np.take_along_axis(shares, codes[:, None], axis=1)
    return {
        "rows": rows,
        "seconds": seconds,
        "codes": _encode(codes),
        "shares": _encode(np.ceil(255 * share)),
    }


def _time_since(times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """At each edge, the sum of the seconds that have passed since each earlier time."""
    times = np.sort(times)
    passed = np.searchsorted(times, edges)
    return passed * edges - np.append(0, np.cumsum(times))[passed]


def _encode(cells: np.ndarray) -> str:
    return base64.b64encode(cells.astype(np.uint8).tobytes()).decode()
