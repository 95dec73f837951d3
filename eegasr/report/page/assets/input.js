// The keyboard, and the pointer on the EEG.

import { byId, page } from "./common.js";
import { showHelp, toggleAverage, toggleOverview, toggleShading } from "./controls.js";
import { downloadLabels } from "./download.js";
import { allEvents } from "./events.js";
import {
  accept,
  changeGain,
  changed,
  choose,
  decide,
  eegRows,
  goTo,
  isOnRow,
  moveBy,
  reject,
  setDraft,
  stepEvent,
  takeBack,
  undo,
  view,
} from "./state.js";
import { geometry, tracesCanvas } from "./traces.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const DRAFT_STEP_SECONDS = 0.2;
const DRAG_PIXELS = 5;
const WHEEL_PIXELS_PER_SECOND = 60;

let pointer = null;

function pointAt({ offsetX, offsetY }) {
  const { secondsAt, rowAt } = geometry();
  return { seconds: secondsAt(offsetX), row: rowAt(offsetY), offsetX, offsetY };
}

function draftBetween(one, other) {
  setDraft({
    start: Math.min(one.seconds, other.seconds),
    stop: Math.max(one.seconds, other.seconds),
    firstRow: Math.min(one.row, other.row),
    lastRow: Math.max(one.row, other.row),
  });
}

function startMark() {
  const point = pointer ? pointAt(pointer) : { seconds: view.start + view.seconds / 2, row: 0 };
  draftBetween(point, point);
}

function adjustDraft([across, down], resize) {
  const { start, stop, firstRow, lastRow } = view.draft;
  const shift = across * (resize ? page.epoch : DRAFT_STEP_SECONDS);
  const moved = {
    start: resize ? start : start + shift,
    stop: stop + shift,
    firstRow: resize ? firstRow : firstRow + down,
    lastRow: lastRow + down,
  };
  const leavesPage =
    (shift < 0 && moved.start < view.start) || (shift > 0 && moved.stop > view.start + view.seconds);
  if (moved.stop > moved.start && !leavesPage) setDraft(moved);
}

function followArrow([across, down], shift) {
  if (view.draft) adjustDraft([across, down], shift);
  else if (down) stepEvent(down);
  else moveBy(across * (shift ? 1 : view.seconds));
}

function cycleNotch() {
  view.notch = page.mains ? (view.notch ? 0 : page.mains) : { 0: 50, 50: 60, 60: 0 }[view.notch];
  changed();
}

const KEYS = {
  a: accept,
  r: reject,
  u: undo,
  m: startMark,
  d: downloadLabels,
  n: cycleNotch,
  o: toggleOverview,
  s: toggleShading,
  v: toggleAverage,
  "?": showHelp,
  "+": () => changeGain(1),
  "=": () => changeGain(1),
  "-": () => changeGain(-1),
  delete: takeBack,
  backspace: takeBack,
  escape: () => setDraft(null),
  home: () => goTo(0),
  end: () => goTo(page.duration),
  pagedown: () => moveBy(view.seconds),
  pageup: () => moveBy(-view.seconds),
  ...Object.fromEntries(page.labels.slice(0, 9).map(({ name }, index) => [index + 1, () => decide(name)])),
};

function onKey(press) {
  const key = press.key.toLowerCase();
  const command = press.ctrlKey || press.metaKey;
  const arrow = ARROWS[press.key];
  // A control that was reached with the Tab key keeps its arrows.
  if (
    byId("help").open ||
    press.target === byId("time") ||
    (arrow && press.target.matches("select, [type=range]"))
  )
    return;
  if (press.altKey || (command && key !== "z")) return;
  const action = arrow ? () => followArrow(arrow, press.shiftKey) : command ? undo : KEYS[key];
  if (!action) return;
  press.preventDefault();
  // A key that is held down may page, but must not decide events that nobody has looked at.
  if (arrow || !press.repeat) action();
}

function chooseAt({ seconds, row }) {
  const holds = ([channel, start, stop]) =>
    isOnRow(channel, eegRows()[row]) && start <= seconds && seconds < stop;
  const event = view.shading && allEvents().find(({ parts }) => parts.some(holds));
  if (event) choose(event, { move: false });
  else setDraft(null);
}

function connectPointer() {
  let anchor = null;
  let dragging = false;
  let scrolled = 0;
  const on = (type, listener) => tracesCanvas.addEventListener(type, listener);
  on("pointerdown", (press) => {
    if (press.button !== 0) return;
    [anchor, dragging] = [pointAt(press), false];
    tracesCanvas.setPointerCapture(press.pointerId);
  });
  on("pointermove", (move) => {
    pointer = pointAt(move);
    dragging =
      anchor &&
      (dragging ||
        Math.hypot(pointer.offsetX - anchor.offsetX, pointer.offsetY - anchor.offsetY) > DRAG_PIXELS);
    if (dragging) draftBetween(anchor, pointer);
  });
  on("pointerup", () => {
    if (anchor && !dragging) chooseAt(anchor);
    anchor = null;
  });
  for (const type of ["pointerleave", "pointercancel"]) on(type, () => (anchor = pointer = null));
  on("wheel", (wheel) => {
    const paperScrolls = byId("paper").scrollHeight > byId("paper").clientHeight;
    if (wheel.ctrlKey || (paperScrolls && !wheel.deltaX)) return;
    wheel.preventDefault();
    scrolled += Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY) ? wheel.deltaX : wheel.deltaY;
    if (Math.abs(scrolled) < WHEEL_PIXELS_PER_SECOND) return;
    moveBy(Math.sign(scrolled));
    scrolled = 0;
  });
}

export function connectInput() {
  addEventListener("keydown", onKey);
  // After a control is used with the mouse, the arrows belong to the EEG again.
  let byMouse = false;
  addEventListener("pointerdown", () => (byMouse = true));
  addEventListener("keydown", () => (byMouse = false));
  addEventListener("change", ({ target }) => byMouse && target.blur());
  connectPointer();
}
