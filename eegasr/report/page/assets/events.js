// The events under review: those that the page came with, and the reader's own marks.

import { page } from "./common.js";
import { decisions } from "./decisions.js";
import { timeOf, totalLength } from "./spans.js";

function makeEvent(fields) {
  const time = timeOf(fields.parts);
  const channels = [...new Set(fields.parts.map(([channel]) => channel))];
  return { start: time[0][0], stop: time.at(-1)[1], channels, ...fields };
}

const given = page.events.map(makeEvent);
const givenKeys = new Set(given.map((event) => event.key));

/** The reader's marks, then the given events, strongest first. */
export function allEvents() {
  const marks = [...decisions].filter(([key]) => !givenKeys.has(key));
  return [
    ...marks.map(([key, { label, parts }]) => makeEvent({ key, label, parts, isMark: true })),
    ...given,
  ];
}

export const givenCount = given.length;
export const decidedCount = () => given.filter((event) => decisions.has(event.key)).length;

/** A few words for what the reader decided; empty if nothing. */
export function verdictOf(event) {
  const decision = decisions.get(event.key);
  if (!decision) return "";
  if (event.isMark) return "your mark";
  const partly = totalLength(timeOf(decision.parts)) < event.stop - event.start - 0.01 ? " in part" : "";
  if (decision.label === event.label) return `✓ accepted${partly}`;
  return decision.label === page.background ? `✗ rejected${partly}` : `→ ${decision.label}${partly}`;
}

const sides = new Map(page.rows.map((row) => [row.name, row.side]));

function sideOf(channels) {
  const count = (side) => channels.filter((channel) => sides.get(channel) === side).length;
  const [more, fewer] = ["left", "right"].sort((a, b) => count(b) - count(a));
  if (!count(fewer)) return count(more) ? more : "";
  return count(more) > 2 * count(fewer) ? `mostly ${more}` : "both sides";
}

/** Such as "left: F7-T3 T3-T5". */
export function placeOf({ channels }) {
  if (channels.includes("") || (channels.length > 1 && channels.length === page.channels.length))
    return "all channels";
  const side = sideOf(channels);
  const names = channels.length > 3 ? `${channels.length} channels` : channels.join(" ");
  return side ? `${side}: ${names}` : names;
}
