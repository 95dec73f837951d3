// The reader's work, kept in the browser's storage. It is labelled time, not a list of events, so it outlives
// the events if the page is made again with another model. Marks lie above decisions, which never cover them.

import { announce, page } from "./common.js";
import { Timeline, joinedCells } from "./timeline.js";

export const UNSURE = "?";
export const MARK = "mark";
const STORAGE_KEY = `eegasr-work-${page.fingerprint}`;
const OLD_STORAGE_KEY = `eegasr-review-${page.oldFingerprint}`;

const newSession = () => crypto.getRandomValues(new Uint32Array(2)).join("");

/**
 * A `session` is the work of one reader in one browser, and `includes` names the downloads that were loaded
 * into it. By these, eegasr knows which downloads a later one replaces.
 */
const noWork = () => ({
  decisions: new Timeline(),
  marks: new Timeline(),
  comments: [],
  session: newSession(),
  includes: [],
});

export let work = noWork();
export let reader = "";
let appliedReview = "";
let stored = true;
const undoable = [];

/** A label without a channel is on each, unless the page labels the head as a whole. */
export function onEachChannel(parts) {
  if (page.wholeHead) return parts;
  return parts.flatMap(([channel, ...rest]) =>
    (channel ? [channel] : page.channels).map((name) => [name, ...rest]),
  );
}

/** All labelled time as the reader left it, which is what is drawn and what is downloaded. */
export const allCells = () => [...joinedCells(work.marks.outside(work.decisions.cells)), ...work.marks.cells];

const isCell = (cell) =>
  [0, 3, 4].every((field) => typeof cell?.[field] === "string") && cell[1] >= 0 && cell[2] > cell[1];

/** The work with these cells and comments added, wherever it has none of its own. */
export function merged({ cells, comments, versions }) {
  const usable = onEachChannel(cells.filter(isCell));
  const marks = work.marks.outside(usable.filter((cell) => cell[4] === MARK));
  const decisions = work.decisions.outside(usable.filter((cell) => cell[4] !== MARK));
  const isNew = (comment) =>
    !work.comments.some((other) => other.start === comment.start && other.text === comment.text);
  return {
    marks: work.marks.with(marks),
    decisions: work.decisions.with(decisions),
    comments: [...work.comments, ...comments.filter(isNew)],
    includes: [...new Set([...work.includes, ...versions])],
  };
}

/** The pages of release 0.1.0 stored [key, {label, parts}] for each event, in the order of deciding. */
function oldCells() {
  const entries = JSON.parse(localStorage.getItem(OLD_STORAGE_KEY)) ?? [];
  return entries.flatMap(([key, { label, parts }]) =>
    parts.map((part) => [...part, label, key.startsWith("mark ") ? MARK : ""]),
  );
}

function readStorage() {
  const text = localStorage.getItem(STORAGE_KEY);
  const saved = text ? JSON.parse(text) : { cells: oldCells(), comments: [], includes: [] };
  work = { ...noWork(), session: saved.session ?? work.session };
  work = { ...work, ...merged({ ...saved, versions: saved.includes }) };
  reader = saved.reader ?? localStorage.getItem("eegasr-reader") ?? "";
  appliedReview = saved.appliedReview ?? "";
}

function storeWork() {
  const { decisions, marks, ...rest } = work;
  try {
    const cells = [...decisions.cells, ...marks.cells];
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ cells, reader, appliedReview, ...rest }));
    localStorage.setItem("eegasr-reader", reader);
    stored = true;
  } catch {
    stored = false;
  }
}

export function loadWork() {
  undoable.length = 0;
  try {
    readStorage();
  } catch {
    work = noWork();
  }
  // The decisions that the page was made with are taken once, so that one can be taken back for good.
  if (page.review && appliedReview !== `saved ${page.review.saved}`) {
    work = { ...work, ...merged(page.review) };
    appliedReview = `saved ${page.review.saved}`;
  }
}

export const hasWork = () => allCells().length > 0 || work.comments.length > 0;

/** Whether closing the page now would lose decisions. */
export const atRisk = () => !stored && hasWork();

/** Change some fields of the work, as one step to undo. `key` names the event that the change concerns. */
export function changeWork(fields, key = null) {
  undoable.push({ key, before: work });
  work = { ...work, ...fields };
  storeWork();
}

export const clearWork = () => changeWork(noWork());

/** Undo the last change, and return it as {key}, or nothing if there is none. */
export function undoWork() {
  const last = undoable.pop();
  if (last) {
    work = last.before;
    storeWork();
  }
  return last;
}

export const canUndo = () => undoable.length > 0;

/** Another reader's download must not replace those of the first. */
export function setReader(name) {
  if (reader && name !== reader) {
    work = { ...work, session: newSession() };
    undoable.length = 0;
  }
  reader = name;
  storeWork();
}

/** Follow another tab that has the same recording open, so that neither overwrites the other's work. */
export function followOtherTabs(onChange) {
  addEventListener("storage", ({ key }) => {
    if (key !== STORAGE_KEY) return;
    loadWork();
    onChange();
    announce("Decisions were updated from another tab.");
  });
}
