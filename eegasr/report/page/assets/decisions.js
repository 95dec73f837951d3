// The reader's decisions, kept in the browser's storage. Each is {label, parts}, under the key of its event.
// A decision holds its own spans, so it outlives the event if the page is made again with another model.

import { announce, page } from "./common.js";

const STORAGE_KEY = `eegasr-review-${page.fingerprint}`;

/** In the order in which they were made. */
export const decisions = new Map();
const undoable = [];
let stored = true;

function isDecision(value) {
  const isPart = (part) => typeof part?.[0] === "string" && part[1] >= 0 && part[2] > part[1];
  return typeof value?.label === "string" && value.parts?.length > 0 && value.parts.every(isPart);
}

function replaceDecisions(entries) {
  decisions.clear();
  for (const [key, decision] of entries) if (isDecision(decision)) decisions.set(key, decision);
}

export function loadDecisions() {
  undoable.length = 0;
  try {
    replaceDecisions(JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? []);
  } catch {
    decisions.clear();
  }
}

function storeDecisions() {
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify([...decisions]));
    stored = true;
  } catch {
    stored = false;
  }
}

/** Whether closing the page now would lose decisions. */
export const atRisk = () => !stored && decisions.size > 0;

/** Record a decision, or with `undefined` take it back. */
export function setDecision(key, decision) {
  undoable.push({ key, before: [...decisions] });
  decisions.delete(key);
  if (decision) decisions.set(key, decision);
  storeDecisions();
}

/** Undo the last change, and return the key of its event. */
export function undoDecision() {
  const last = undoable.pop();
  if (last) {
    replaceDecisions(last.before);
    storeDecisions();
  }
  return last?.key;
}

export const canUndo = () => undoable.length > 0;

/** Follow another tab that has the same recording open, so that neither overwrites the other's work. */
export function followOtherTabs(onChange) {
  addEventListener("storage", ({ key }) => {
    if (key !== STORAGE_KEY) return;
    loadDecisions();
    onChange();
    announce("Decisions were updated from another tab.");
  });
}
