// What is on screen, and every action that changes it. Views redraw on `changed`.

import { announce, clamp, clock, formatLength, page } from "./common.js";
import { atRisk, decisions, setDecision, undoDecision } from "./decisions.js";
import { allEvents } from "./events.js";
import { clipParts, intersect, subtract, timeOf, totalLength, union } from "./spans.js";

export const view = {
  start: 0,
  seconds: page.pageSeconds,
  sensitivity: page.sensitivity,
  lowFilter: page.eeg.band[0],
  highFilter: page.eeg.band[1],
  notch: page.mains,
  shading: true,
  /** 1 to show each electrode against the average of all. Labels stay on the pairs. */
  average: 0,
  chosenKey: null,
  /** A mark that waits for its label: {start, stop, firstRow, lastRow}. */
  draft: null,
};
export const filter = { hidden: new Set(), leastConfidence: 0, undecidedOnly: false, order: "strength" };

/** Time that has been on screen. Nothing else is ever labelled in the reader's name. */
let seen = [];
const listeners = [];

export const onChange = (listener) => listeners.push(listener);

export function changed() {
  seen = union([...seen, ...intersect([view.start, view.start + view.seconds], page.eeg.spans)]);
  listeners.forEach((listener) => listener());
}

export const chosenEvent = () => allEvents().find((event) => event.key === view.chosenKey);

function passesFilter(event) {
  if (filter.undecidedOnly && decisions.has(event.key) && event.key !== view.chosenKey) return false;
  return event.isMark || (!filter.hidden.has(event.label) && event.confidence >= filter.leastConfidence);
}

export function listedEvents() {
  const events = allEvents().filter(passesFilter);
  return filter.order === "time" ? events.sort((a, b) => a.start - b.start) : events;
}

// Moving

/** Begin the page at this time, or as near as keeps it on EEG that the page carries. */
export function goTo(start, direction = 0) {
  const ranges = page.eeg.spans.map(([from, to]) => [
    Math.floor(from),
    Math.max(Math.floor(from), Math.ceil(to - view.seconds)),
  ]);
  const starts = ranges.map(([first, last]) => clamp(Math.round(start), first, last));
  const onward = starts.filter((candidate) => !direction || direction * (candidate - view.start) > 0);
  // The nearest start on the way comes first, so that paging skips nothing.
  const aim = direction ? view.start : start;
  view.start = onward.sort((a, b) => Math.abs(a - aim) - Math.abs(b - aim))[0] ?? view.start;
  view.draft = null;
  changed();
}

export function moveBy(seconds) {
  const before = view.start;
  goTo(before + seconds, Math.sign(seconds));
  const skipped = Math.abs(view.start - before) - view.seconds;
  if (skipped > 0) announce(`Skipped ${formatLength(skipped)} for which this page has no EEG.`);
}

/** As `page_start` in display.py: a short span is centred, and a long one shows its onset. */
function showSpan([start, stop]) {
  const room = view.seconds - (stop - start);
  const [from, to] = page.eeg.spans.find(([, end]) => end > start) ?? [start, stop];
  goTo(clamp(start - (room < 0 ? 1 : room / 2), from, Math.max(from, to - view.seconds)));
}

const carriedTime = (event) => timeOf(clipParts(event.parts, page.eeg.spans));

export function choose(event, { move = true } = {}) {
  Object.assign(view, { chosenKey: event.key, draft: null });
  const time = carriedTime(event);
  if (move && time.length) showSpan([time[0][0], time.at(-1)[1]]);
  else changed();
}

export function stepEvent(direction) {
  const events = listedEvents();
  const place = events.findIndex((event) => event.key === view.chosenKey);
  const next = events[place < 0 ? 0 : place + direction];
  if (next) choose(next);
  else if (events.length) announce(direction > 0 ? "That is the last event." : "That is the first event.");
}

export function changeGain(steps) {
  const all = page.sensitivities;
  view.sensitivity = all[clamp(all.indexOf(view.sensitivity) - steps, 0, all.length - 1)];
  changed();
}

// Deciding

function describeDecision(event, label) {
  const what = `${event.label} at ${clock(event.start)}`;
  if (label === event.label) return `Accepted ${what}`;
  return label === page.background ? `Rejected ${what}` : `Changed ${what} to ${label}`;
}

function confirmDecision(text) {
  announce(
    atRisk() ? `${text} This browser keeps nothing: download the labels before you close the page.` : text,
  );
}

/** Give the draft, or else the chosen event, this label. */
export function decide(label) {
  if (view.draft) return finishMark(label);
  const event = chosenEvent();
  if (!event) return announce("Choose an event, or drag over the EEG to mark one.");
  if (!clipParts(event.parts, [[view.start, view.start + view.seconds]]).length) {
    choose(event);
    return announce("The chosen event was off the page. Here it is: press again to decide.");
  }
  const covered = union([...seen, ...timeOf(decisions.get(event.key)?.parts ?? [])]);
  const parts = clipParts(event.parts, covered);
  const others = listedEvents();
  setDecision(event.key, { label, parts });
  const done = describeDecision(event, label);
  const [unseen] = carriedTime(event).flatMap((span) => subtract(span, covered));
  if (unseen) {
    showSpan([unseen[0], Infinity]);
    return confirmDecision(
      `${done}, for the ${formatLength(totalLength(timeOf(parts)))} seen so far. It goes on: press again, or ↓ to leave it.`,
    );
  }
  const later = others.slice(others.findIndex(({ key }) => key === event.key) + 1);
  const next = event.isMark ? undefined : later.find(({ key }) => !decisions.has(key));
  if (next) choose(next);
  else changed();
  confirmDecision(
    next || event.isMark ? `${done}.` : `${done}. No undecided event follows: D downloads the labels.`,
  );
}

export function accept() {
  if (view.draft) return announce("Press the number of the mark's label.");
  decide(chosenEvent()?.label);
}

export const reject = () => decide(page.background);

export function takeBack() {
  if (!view.draft && decisions.has(view.chosenKey)) setDecision(view.chosenKey, undefined);
  setDraft(null);
}

export function undo() {
  const key = undoDecision();
  const event = allEvents().find((candidate) => candidate.key === key);
  if (event) choose(event);
  else changed();
  announce(key ? "Undone." : "Nothing to undo.");
}

// Marking

export const shownRows = () => (view.average ? page.average.rows : page.rows);
export const eegRows = () => shownRows().filter((row) => !row.isEcg);

/** Whether a label on this channel belongs on this row. An electrode has those of all its pairs. */
export function isOnRow(channel, row) {
  return channel === "" || (view.average ? channel.split("-").includes(row.name) : channel === row.name);
}

/** Set the draft. It is widened to whole epochs, since training drops anything shorter. */
export function setDraft(draft) {
  view.draft = null;
  const middle = draft && (draft.start + draft.stop) / 2;
  const [from, to] = (draft && page.eeg.spans.find(([a, b]) => a <= middle && middle <= b)) ?? [0, 0];
  if (to - from >= page.epoch) {
    const epochs = clamp(
      Math.round((draft.stop - draft.start) / page.epoch),
      1,
      Math.floor((to - from) / page.epoch),
    );
    const length = epochs * page.epoch;
    const start = clamp(Math.round((middle - length / 2) * 10) / 10, from, to - length);
    const last = eegRows().length - 1;
    const [firstRow, lastRow] = page.wholeHead
      ? [0, last]
      : [draft.firstRow, draft.lastRow].map((row) => clamp(row, 0, last));
    view.draft = { start, stop: start + length, firstRow, lastRow: Math.max(firstRow, lastRow) };
  }
  changed();
}

function draftParts() {
  const { start, stop, firstRow, lastRow } = view.draft;
  const rows = eegRows().slice(firstRow, lastRow + 1);
  const channels = page.wholeHead
    ? [""]
    : page.channels.filter((channel) => rows.some((row) => isOnRow(channel, row)));
  return channels.map((channel) => [channel, start, stop]);
}

function finishMark(label) {
  const parts = draftParts();
  if (!label) return setDraft(null);
  view.chosenKey = `mark ${JSON.stringify(parts)}`;
  setDecision(view.chosenKey, { label, parts });
  setDraft(null);
  confirmDecision(`Marked ${label} at ${clock(parts[0][1])}.`);
}
