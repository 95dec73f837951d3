// Sets of time, as sorted [start, stop] pairs that do not touch; and parts, which are [channel, start, stop].

export const SLIVER = 5e-5;

export function union(spans) {
  const joined = [];
  for (const [start, stop] of [...spans].sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && start <= last[1] + SLIVER) last[1] = Math.max(last[1], stop);
    else joined.push([start, stop]);
  }
  return joined;
}

export function intersect([start, stop], spans) {
  return spans.map(([a, b]) => [Math.max(start, a), Math.min(stop, b)]).filter(([a, b]) => b - a > SLIVER);
}

export function subtract([start, stop], spans) {
  const left = [];
  for (const [a, b] of [...intersect([start, stop], spans), [stop, stop]]) {
    if (a - start > SLIVER) left.push([start, a]);
    start = b;
  }
  return left;
}

export const totalLength = (spans) => spans.reduce((total, [start, stop]) => total + stop - start, 0);

export const timeOf = (parts) => union(parts.map(([, start, stop]) => [start, stop]));

export const clipParts = (parts, spans) =>
  parts.flatMap(([channel, ...span]) => intersect(span, spans).map((piece) => [channel, ...piece]));

export const withoutTime = (spans, holes) => spans.flatMap((span) => subtract(span, holes));

export const sharedTime = (spans, others) => spans.flatMap((span) => intersect(span, others));

export const channelsOf = (parts) => [...new Set(parts.map(([channel]) => channel))];
