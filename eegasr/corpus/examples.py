"""Labelled spans, cut into the examples that training, decoding and scoring all share."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegasr.labels.channels import channel_key, match_channels
from eegasr.labels.event import Event
from eegasr.labels.roles import LabelRoles

__all__ = ["TOLERANCE", "Examples", "channel_key", "cut_examples", "phases", "runs_in_time"]

# Label files round their times, so differences up to this many seconds mean nothing.
TOLERANCE = 1e-3


@dataclass(frozen=True)
class Examples:
    """Parallel arrays, sorted by channel and start. `length` is an epoch, or that of a shorter event."""

    channel: NDArray[np.intp]
    start: NDArray[np.float64]
    length: NDArray[np.float64]
    label: NDArray[np.str_]
    variant: NDArray[np.str_]
    source: NDArray[np.str_]
    clashes: list[str]

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: np.ndarray) -> "Examples":
        """Only these examples."""
        columns = (self.channel, self.start, self.length, self.label, self.variant, self.source)
        channel, start, length, label, variant, source = (column[rows] for column in columns)
        return Examples(channel, start, length, label, variant, source, self.clashes)


def cut_examples(
    events: Iterable[Event],
    channels: Sequence[str],
    epoch: float,
    hop: float | None = None,
    background: str = LabelRoles.background,
    within: tuple[float, float] = (-np.inf, np.inf),
) -> Examples:
    """Cut each span into whole epochs, one every `hop` seconds from the span's own start.

    A shorter span is one example, unless it is a piece of a longer one of its label, or is `background`
    between two events. Background with the very times of a short event, on its other channels, is one.

    A label applies to the `channels` that `matching_channels` gives it, and is left out if there are none.
    With `channels=("",)` every label applies to the whole head. An example stands for the first `hop` seconds
    of its epoch: if an earlier example covers half of that time it is a repeat, and if another label touches
    that time it is a clash. Both are left out, and the clashes are described in `clashes`.

    Only the examples that start `within` these seconds are cut.
    """
    hop = hop or epoch
    spans = list(dict.fromkeys(events))
    start, stop = np.array([span.start for span in spans]), np.array([span.stop for span in spans])
    label, variant, source = (
        np.array([getattr(span, name) for span in spans], dtype=str)
        for name in ("label", "variant", "source")
    )
    counts = np.maximum(np.floor((stop - start - epoch + TOLERANCE) / hop) + 1, 0).astype(np.intp)
    short = counts == 0
    length = np.where(short, stop - start, epoch)
    owned = np.where(short, length, min(hop, epoch))
    owned_until = stop - (length - owned)
    is_beside_event = np.isin(start + 1j * stop, (start + 1j * stop)[short & (label != background)])

    kept_channel, kept_span, kept_start = [np.empty(0, np.intp)], [np.empty(0, np.intp)], [np.empty(0)]
    clashes = []
    for channel, rows in sorted(_spans_by_channel(spans, channels).items()):
        for name in set(label[rows[short[rows]]].tolist()):
            brief, longer = (rows[(label[rows] == name) & which[rows]] for which in (short, ~short))
            edges = start[brief] - 2 * TOLERANCE, stop[brief] + 2 * TOLERANCE
            counts[brief] = ~_touches(*edges, start[longer], stop[longer])
            if name == background:
                others, middles = rows[label[rows] != name], (start[brief] + stop[brief]) / 2
                is_free = ~_touches(middles - epoch / 2, middles + epoch / 2, start[others], stop[others])
                counts[brief] = (counts[brief] & is_free) | is_beside_event[brief]
        first, end = (
            np.ceil((edge - start[rows]) / hop).clip(0, counts[rows]).astype(np.intp) for edge in within
        )
        span = np.repeat(rows, end - first)
        place = np.arange(len(span)) - np.repeat(np.cumsum(end - first) - end, end - first)
        times = np.round(start[span] + place * hop, 6)
        clashing = np.zeros(len(span), dtype=bool)
        for name in np.unique(label[rows]):
            alike = rows[(label[rows] == name) & (owned_until[rows] > start[rows])]
            clashing |= (label[span] != name) & _touches(
                times, times + owned[span], start[alike], owned_until[alike]
            )
        clashes += _describe_clashes(channels[channel], times[clashing], label[span[clashing]], epoch)
        keep = np.flatnonzero(~clashing)
        keep = keep[_without_repeats(times[keep], owned[span[keep]] / 2)]
        kept_channel.append(np.full(len(keep), channel, dtype=np.intp))
        kept_span.append(span[keep])
        kept_start.append(times[keep])

    span = np.concatenate(kept_span)
    on, starts = np.concatenate(kept_channel), np.concatenate(kept_start)
    return Examples(on, starts, length[span], label[span], variant[span], source[span], clashes)


def phases(starts: np.ndarray, epoch: float) -> np.ndarray:
    """How far each start lies beyond a whole number of epochs, in epochs."""
    return np.round(starts / epoch % 1, 3) % 1


def runs_in_time(starts: np.ndarray, epoch: float, *tracks: np.ndarray) -> list[np.ndarray]:
    """The rows of each run of epochs that touch, and agree in each of `tracks`, such as their channel."""
    if not len(starts):
        return []
    apart = np.abs(np.diff(starts) - epoch) > 0.05 * epoch
    for track in tracks:
        apart |= track[1:] != track[:-1]
    return np.split(np.arange(len(starts)), np.flatnonzero(apart) + 1)


def _spans_by_channel(spans: Sequence[Event], channels: Sequence[str]) -> dict[int, NDArray[np.intp]]:
    channels_of = match_channels({span.channel for span in spans}, channels)
    rows = defaultdict(list)
    for row, span in enumerate(spans):
        for index in channels_of[span.channel]:
            rows[index].append(row)
    return {index: np.array(spans) for index, spans in rows.items()}


def _touches(
    first: NDArray[np.float64],
    last: NDArray[np.float64],
    starts: NDArray[np.float64],
    stops: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """Whether each interval from `first` to `last` overlaps any of the spans."""
    order = np.argsort(starts)
    latest_stop = np.concatenate([[-np.inf], np.maximum.accumulate(stops[order])])
    return latest_stop[np.searchsorted(starts[order], last - TOLERANCE)] > first + TOLERANCE


def _without_repeats(times: NDArray[np.float64], reach: NDArray[np.float64]) -> NDArray[np.intp]:
    """Indices in order of time, leaving out each time within the `reach` of the last one kept."""
    order = np.argsort(times, kind="stable")
    if (np.diff(times[order]) > reach[order[:-1]] + 1e-6).all():
        return order
    kept, taken_until = [], -np.inf
    for index, time in zip(order.tolist(), times[order].tolist(), strict=True):
        if time > taken_until + 1e-6:
            kept.append(index)
            taken_until = time + reach[index]
    return np.array(kept, dtype=np.intp)


def _describe_clashes(
    channel: str, times: NDArray[np.float64], labels: NDArray[np.str_], epoch: float
) -> list[str]:
    """One line for each unbroken run of clashing examples."""
    if not len(times):
        return []
    order = np.argsort(times)
    runs = np.split(order, np.flatnonzero(np.diff(times[order]) > epoch + TOLERANCE) + 1)
    lines = []
    for run in runs:
        names = sorted(set(labels[run]))
        who = " and ".join(names if len(names) > 1 else [*names, "another label"])
        first, last = times[run[0]], times[run[-1]] + epoch
        lines.append(f"{channel or 'all channels'}, {first:.10g} to {last:.10g} s: {who} clash")
    return lines
