// Labelled time without overlaps. A cell is [channel, start, stop, label, was], as a row of the download:
// `was` is the label of the event that was decided. A timeline is never changed, so undoing keeps the old one.

import { SLIVER, subtract } from "./spans.js";

/** The place of the first cell that ends after this time. */
function placeAfter(row, time) {
  let [low, high] = [0, row.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (row[middle][2] > time + SLIVER) high = middle;
    else low = middle + 1;
  }
  return low;
}

function overlapping(row, start, stop) {
  const first = placeAfter(row, start);
  let end = first;
  while (end < row.length && row[end][1] < stop - SLIVER) end++;
  return [first, end];
}

const respan = ([channel, , , ...verdict], start, stop) => [channel, start, stop, ...verdict];
const fourDecimals = (seconds) => Number(seconds.toFixed(4));

export class Timeline {
  constructor(rows = new Map()) {
    this.rows = rows;
  }

  get cells() {
    return [...this.rows.values()].flat();
  }

  /** A new timeline with these cells laid over it, in turn. A cell without a label clears its span. */
  with(cells) {
    const rows = new Map(this.rows);
    for (const cell of cells) {
      const [channel, start, stop] = [cell[0], fourDecimals(cell[1]), fourDecimals(cell[2])];
      if (stop - start < SLIVER) continue;
      if (rows.get(channel) === this.rows.get(channel)) rows.set(channel, [...(rows.get(channel) ?? [])]);
      const row = rows.get(channel);
      const [first, end] = overlapping(row, start, stop);
      const pieces = cell[3] ? [respan(cell, start, stop)] : [];
      if (first < end && row[first][1] < start - SLIVER)
        pieces.unshift(respan(row[first], row[first][1], start));
      if (first < end && row[end - 1][2] > stop + SLIVER)
        pieces.push(respan(row[end - 1], stop, row[end - 1][2]));
      row.splice(first, end - first, ...pieces);
    }
    return new Timeline(rows);
  }

  /** The cells within these parts, cut to them. */
  within(parts) {
    return parts.flatMap(([channel, start, stop]) => {
      const row = this.rows.get(channel) ?? [];
      const cells = row.slice(...overlapping(row, start, stop));
      return cells.map((cell) => respan(cell, Math.max(cell[1], start), Math.min(cell[2], stop)));
    });
  }

  /** What is left of these parts or cells where the timeline has nothing. */
  outside(parts) {
    return parts.flatMap((part) => {
      const taken = this.within([part]).map(([, start, stop]) => [start, stop]);
      return subtract([part[1], part[2]], taken).map((span) => respan(part, ...span));
    });
  }
}

/** The cells by channel and time, with equal neighbours joined. */
export function joinedCells(cells) {
  const joined = [];
  for (const cell of [...cells].sort((a, b) => a[0].localeCompare(b[0]) || a[1] - b[1])) {
    const last = joined.at(-1);
    const continues = last && [0, 3, 4].every((field) => last[field] === cell[field]);
    if (continues && cell[1] - last[2] < SLIVER) last[2] = cell[2];
    else joined.push([...cell]);
  }
  return joined;
}
