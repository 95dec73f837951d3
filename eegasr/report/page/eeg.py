"""The EEG that a review page carries: which blocks of time, and their samples in a compact form."""

import base64
import math
from collections.abc import Iterable, Iterator
from itertools import chain, groupby

import numpy as np

from eegasr.report.display import PAGE_SECONDS, RATE, Display, page_start
from eegasr.results.episodes import Episodes

BLOCK_SECONDS = 2
WHOLE_SECONDS = 30 * 60
BUDGET_BYTES = 13_000_000
STEP_MICROVOLTS = 0.25
LARGEST_STEP = 2**26 - 1  # so that any difference fits the four bytes that `pack_samples` allows
CONTEXT_SECONDS = 2
LONGEST_EXCERPT = 30
BACKGROUND_PAGES = 12
TURNS_OF_A_TARGET = 5
BLOCKS_PER_READ = 30


def is_carried_whole(display: Display) -> bool:
    """Whether the recorded time is short enough to scroll through."""
    return sum(stretch.duration for stretch in display.recording.stretches) <= WHOLE_SECONDS + 1e-6


def pack_eeg(display: Display, episodes: Episodes) -> dict[int, str]:
    """Base64 samples by number of block: all of a short recording, and of a long one what fits the budget."""
    whole = is_carried_whole(display)
    spans = _recorded(display) if whole else chain(_background_pages(display), _around(episodes))
    packed: dict[int, str] = {}
    size = 0
    for start, stop in spans:
        stop = min(stop, display.recording.duration)
        wanted = range(max(int(start // BLOCK_SECONDS), 0), math.ceil(stop / BLOCK_SECONDS))
        blocks = dict(_pack_blocks(display, [block for block in wanted if block not in packed]))
        size += sum(map(len, blocks.values()))
        if size > BUDGET_BYTES and not whole:
            break
        packed.update(blocks)
    return dict(sorted(packed.items()))


def _recorded(display: Display) -> Iterator[tuple[float, float]]:
    return ((stretch.start, stretch.stop) for stretch in display.recording.stretches)


def _background_pages(display: Display) -> Iterator[tuple[float, float]]:
    """Pages spread over the recorded time, since an event is judged against the background."""
    stretches = display.recording.stretches
    ends = np.cumsum([stretch.duration for stretch in stretches])
    for recorded in np.linspace(0, ends[-1], BACKGROUND_PAGES, endpoint=False):
        index = int(np.searchsorted(ends, recorded, side="right"))
        start = stretches[index].stop - (ends[index] - recorded)
        yield start, start + PAGE_SECONDS


def _around(episodes: Episodes) -> Iterator[tuple[float, float]]:
    """Labels take turns, each with its strongest episode left, so that a common one hides no other."""
    turns = np.empty(len(episodes))
    for code in range(len(episodes.labels)):
        alike = episodes.codes == code
        turns[alike] = np.arange(alike.sum()) * (1 if episodes.is_target[code] else TURNS_OF_A_TARGET)
    order = np.argsort(turns, kind="stable")
    for start, stop in zip(episodes.starts[order], episodes.stops[order], strict=True):
        first = page_start(start, stop)
        last = min(max(first + PAGE_SECONDS, stop), first + LONGEST_EXCERPT)
        yield first - CONTEXT_SECONDS, last + CONTEXT_SECONDS


def consecutive(blocks: Iterable[int]) -> Iterator[range]:
    """Sorted numbers as runs without a hole."""
    for _, run in groupby(enumerate(blocks), key=lambda item: item[1] - item[0]):
        numbers = [block for _, block in run]
        yield range(numbers[0], numbers[-1] + 1)


def _pack_blocks(display: Display, blocks: list[int]) -> Iterator[tuple[int, str]]:
    for run in consecutive(blocks):
        for first in run[::BLOCKS_PER_READ]:
            part = range(first, min(first + BLOCKS_PER_READ, run.stop))
            signal = display.between(part.start * BLOCK_SECONDS, part.stop * BLOCK_SECONDS)
            signal = signal[[row.signal for row in display.rows]]
            for block, samples in zip(part, np.split(signal, len(part), axis=1), strict=True):
                assert samples.shape[1] == BLOCK_SECONDS * RATE
                yield block, base64.b64encode(pack_samples(samples)).decode()


def pack_samples(microvolts: np.ndarray) -> bytes:
    """Differences between successive samples, row after row, in steps of 0.25 µV; assets/eeg.js reads them.

    The sign goes in the lowest bit, and the rest in bytes of seven bits with the eighth set on all but the
    last. Most differences then take one byte.
    """
    steps = np.clip(np.nan_to_num(microvolts.astype(float)) / STEP_MICROVOLTS, -LARGEST_STEP, LARGEST_STEP)
    differences = np.diff(np.rint(steps).astype(np.int32).ravel(), prepend=np.int32(0))
    rest = ((differences << 1) ^ (differences >> 31))[:, None] >> np.array([0, 7, 14, 21], dtype=np.int32)
    used = rest > 0
    used[:, 0] = True
    rest = rest[used]
    return ((rest & 0x7F) | ((rest > 0x7F) << 7)).astype(np.uint8).tobytes()
