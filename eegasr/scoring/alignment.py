"""NEDC's DPALIGN: the least-cost alignment of two label sequences.

A day of one channel can hold 50,000 events, too many for a cost table. So each column of the table is
kept as bits of a Python integer (Myers 1999, in Hyyrö's notation), and only every so many columns are
stored; the trace back recomputes those between.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

Step = tuple[str | None, str | None]


class _Column(NamedTuple):
    """Bit i compares the cost in row i + 1 with the cells above, to the left, and diagonally before."""

    over_above: int
    under_above: int
    over_left: int = 0
    equals_diagonal: int = 0


def align(reference: Sequence[str], hypothesis: Sequence[str]) -> Counter[Step]:
    """Count the steps of the alignment: `(reference label, hypothesis label)`, None on a side left out.

    Among steps of equal cost, tracing back from the ends, a pair comes first, then an insertion.
    """
    steps: Counter[Step] = Counter()
    row, column = len(reference), len(hypothesis)
    while row and column and reference[row - 1] == hypothesis[column - 1]:
        row, column = row - 1, column - 1
        steps[reference[row], hypothesis[column]] += 1

    for bits in _columns_backwards(reference[:row], hypothesis[:column]) if row else ():
        guess = hypothesis[column - 1]
        while row:
            bit = 1 << (row - 1)
            if reference[row - 1] == guess or not bits.equals_diagonal & bit:
                row -= 1
                steps[reference[row], guess] += 1
                break
            if bits.over_left & bit:
                steps[None, guess] += 1
                break
            row -= 1
            steps[reference[row], None] += 1
        else:
            break
        column -= 1
    steps.update((label, None) for label in reference[:row])
    steps.update((None, label) for label in hypothesis[:column])
    return steps


def _columns_backwards(reference: Sequence[str], hypothesis: Sequence[str]) -> Iterator[_Column]:
    every_row = (1 << len(reference)) - 1
    rows_with = {
        label: int("".join("01"[other == label] for other in reversed(reference)), 2)
        for label in set(reference)
    }

    def columns_after(column: _Column, labels: Sequence[str]) -> list[_Column]:
        columns = []
        for label in labels:
            columns.append(column := _next_column(column, rows_with.get(label, 0), every_row))
        return columns

    stride = max(256, math.isqrt(len(hypothesis)))
    blocks = [hypothesis[first : first + stride] for first in range(0, len(hypothesis), stride)]
    stored = [_Column(every_row, 0)]
    for block in blocks[:-1]:
        stored.append(columns_after(stored[-1], block)[-1])
    for block in reversed(blocks):
        yield from reversed(columns_after(stored.pop(), block))


def _next_column(column: _Column, matches: int, every_row: int) -> _Column:
    over, under = column.over_above, column.under_above
    equals_diagonal = ((((matches & over) + over) ^ over) | matches | under) & every_row
    over_left = under | (every_row ^ (equals_diagonal | over))
    shifted_over_left = (over_left << 1 | 1) & every_row
    shifted_under_left = ((over & equals_diagonal) << 1) & every_row
    return _Column(
        shifted_under_left | (every_row ^ (equals_diagonal | shifted_over_left)),
        shifted_over_left & equals_diagonal,
        over_left,
        equals_diagonal,
    )
