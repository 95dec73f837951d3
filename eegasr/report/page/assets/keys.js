// The keyboard.

import { inTurn, isBusy, page } from "./common.js";
import {
  askComment,
  nextMontage,
  showHelp,
  toggleCalipers,
  toggleOverview,
  toggleShading,
} from "./controls.js";
import { accept, decide, doubt, reject, takeBack, undo } from "./deciding.js";
import { downloadLabels } from "./download.js";
import { dropDraft, editEvent, moveEdge, shiftDraft, stepRows } from "./marking.js";
import { startMark } from "./pointer.js";
import { findSimilar } from "./similar.js";
import { changeGain, changed, goTo, moveBy, stepEvent, view } from "./state.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const DRAFT_STEP_SECONDS = 0.2;
const BOX_ON_PAGE = "input[type=text]:not(dialog *)";

function followArrow([across, down], shift) {
  if (down) return view.draft ? stepRows(down, shift) : stepEvent(down);
  if (shift && view.draft) return moveEdge("stop", view.draft.stop + across * page.epoch);
  return moveBy(across * (shift ? 1 : view.seconds));
}

function nudgeDraft(direction) {
  if (view.draft) shiftDraft(direction * DRAFT_STEP_SECONDS);
}

function cycleNotch() {
  const settings = page.mains ? [0, page.mains] : [0, 50, 60];
  view.notch = settings[(settings.indexOf(view.notch) + 1) % settings.length];
  changed();
}

const KEYS = {
  a: accept,
  r: reject,
  q: doubt,
  u: undo,
  e: editEvent,
  c: askComment,
  f: findSimilar,
  m: startMark,
  d: downloadLabels,
  l: toggleCalipers,
  n: cycleNotch,
  o: () => toggleOverview("map"),
  t: () => toggleOverview("trends"),
  s: toggleShading,
  v: nextMontage,
  "?": showHelp,
  "+": () => changeGain(1),
  "=": () => changeGain(1),
  "-": () => changeGain(-1),
  ",": () => nudgeDraft(-1),
  ".": () => nudgeDraft(1),
  delete: takeBack,
  backspace: takeBack,
  escape: dropDraft,
  home: () => goTo(0),
  end: () => goTo(page.duration),
  pagedown: () => moveBy(view.seconds),
  pageup: () => moveBy(-view.seconds),
  ...Object.fromEntries(
    page.labels.filter(({ key }) => key).map(({ name, key }) => [key, () => decide(name)]),
  ),
};

/** Whether the focus was last moved with the Tab key. Only then does a menu keep the arrows. */
let tabbing = false;

// The box of a dialog that has closed keeps the focus until the next frame is drawn.
const isTyping = () => document.querySelector(`dialog[open], ${BOX_ON_PAGE}:focus`) !== null;

/** Leave a box as it was before the reader typed in it. */
function leaveBox(box) {
  box.value = box.dataset.before;
  box.blur();
}

function typeLate(character) {
  const box = document.querySelector("input[type=text]:focus");
  if (character) box?.setRangeText(character, box.selectionStart, box.selectionEnd, "end");
}

function onKey(press) {
  const [key, arrow, { target }] = [press.key.toLowerCase(), ARROWS[press.key], press];
  const command = press.ctrlKey || press.metaKey;
  if (key === "tab") tabbing = true;
  if (key === "escape" && target.matches(BOX_ON_PAGE)) return leaveBox(target);
  if (isTyping()) return;
  // A key that is held down may page, but must not decide events that nobody has looked at.
  if (press.repeat && key === "enter") press.preventDefault();
  if (press.altKey || (command && key !== "z")) return;
  if (target.matches("select, input")) {
    if (tabbing && arrow) return;
    if (!tabbing) target.blur();
  }
  let action = command ? undo : KEYS[key];
  if (arrow) action = () => followArrow(arrow, press.shiftKey);
  const character = !command && press.key.length === 1 ? press.key : "";
  if (action) press.preventDefault();
  else if (!character || !isBusy()) return;
  // A key may wait its turn while a box opens, and is then meant for that box.
  if (!press.repeat || (arrow && !isBusy())) inTurn(() => (isTyping() ? typeLate(character) : action?.()));
}

export function connectKeys() {
  addEventListener("keydown", onKey);
  addEventListener(
    "focusin",
    ({ target }) => target.matches?.("input") && (target.dataset.before = target.value),
  );
  addEventListener("pointerdown", () => (tabbing = false));
  addEventListener("change", ({ target }) => {
    if (!tabbing) target.blur();
  });
}
