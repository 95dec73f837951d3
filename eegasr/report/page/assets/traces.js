// Draws the page of EEG: grid, shaded events, traces, notes and scale.

import { COLOURS, FONT, byId, clamp, clock, colourOf, fill, freshCanvas, page, write } from "./common.js";
import { decisions } from "./decisions.js";
import { readEeg } from "./eeg.js";
import { allEvents, verdictOf } from "./events.js";
import { clipParts, intersect, subtract, timeOf, union } from "./spans.js";
import { eegRows, isOnRow, shownRows, view } from "./state.js";

const MARGIN = { left: 64, right: 54, top: 14, bottom: 22 };
const PIXELS_PER_MILLIMETRE = 96 / 25.4;
const ROW_PIXELS = { least: 13, most: 110 };
const SCALE_STEPS = [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];

const rowsDeep = () => shownRows().at(-1).place + 2;

export const tracesCanvas = byId("traces");
tracesCanvas.style.minHeight = `${rowsDeep() * ROW_PIXELS.least + MARGIN.top + MARGIN.bottom}px`;

/** Between seconds and rows on the one hand, and pixels on the other. */
export function geometry() {
  const [left, right] = [MARGIN.left, tracesCanvas.clientWidth - MARGIN.right];
  const [top, bottom] = [MARGIN.top, tracesCanvas.clientHeight - MARGIN.bottom];
  const rowHeight = Math.min((bottom - top) / rowsDeep(), ROW_PIXELS.most);
  const y = (row) => (top + bottom) / 2 + (row.place + 1 - rowsDeep() / 2) * rowHeight;
  const distance = (row, pixel) => Math.abs(y(eegRows()[row]) - pixel);
  return {
    left,
    right,
    top,
    bottom,
    rowHeight,
    y,
    x: (seconds) => left + ((seconds - view.start) / view.seconds) * (right - left),
    secondsAt: (pixel) => view.start + clamp((pixel - left) / (right - left), 0, 1) * view.seconds,
    rowAt: (pixel) =>
      eegRows().reduce((best, _, row) => (distance(row, pixel) < distance(best, pixel) ? row : best), 0),
  };
}

/** Lower the opening gain where rows lie closer than the spacing that it was chosen for. */
export function fitGain() {
  const crowding = (page.rowMillimetres * PIXELS_PER_MILLIMETRE) / geometry().rowHeight;
  const least = page.sensitivity * Math.max(1, 0.85 * crowding);
  view.sensitivity = page.sensitivities.find((step) => step >= least) ?? page.sensitivities.at(-1);
}

const onPage = () => [view.start, view.start + view.seconds];

function drawGrid(pen, { x, bottom }) {
  const fifths = view.seconds <= 15;
  for (let fifth = 0; fifth <= view.seconds * 5; fifth++) {
    const seconds = view.start + fifth / 5;
    const whole = fifth % 5 === 0;
    if (whole || fifths)
      fill(pen, whole ? "#c3cad3" : "#f0f2f5", Math.round(x(seconds)), 0, 1, bottom + (whole ? 4 : 0));
    const labelled = whole && seconds % Math.ceil(60 / (x(1) - x(0))) === 0;
    if (labelled) write(pen, clock(seconds), x(seconds), bottom + 13, COLOURS.quiet, "center");
  }
}

function drawAbsences(pen, { x, bottom }) {
  const paint = ([start, stop], text) => {
    fill(pen, COLOURS.absent, x(start), 0, x(stop) - x(start), bottom);
    if (x(stop) - x(start) > 90) write(pen, text, x((start + stop) / 2), bottom / 2, COLOURS.quiet, "center");
  };
  for (const span of subtract(onPage(), page.stretches)) paint(span, "not recorded");
  for (const recorded of intersect(onPage(), page.stretches)) {
    for (const span of subtract(recorded, page.eeg.spans)) paint(span, "not on this page");
  }
}

/** Boxes [x, y, width, height] for parts. Neighbouring rows with the same span share one. */
function boxesOf(parts, { x, y, rowHeight }) {
  const boxes = [];
  const visible = clipParts(parts, [onPage()]);
  for (const row of eegRows()) {
    for (const [start, stop] of timeOf(visible.filter(([channel]) => isOnRow(channel, row)))) {
      const [left, right, top, bottom] = [
        x(start),
        x(stop),
        y(row) - rowHeight / 2,
        y(row) + rowHeight / 2,
      ].map((at) => Math.round(at + 1e-3));
      const box = [left, top, right - left, bottom - top];
      const above = boxes.find(
        (other) => other[0] === box[0] && other[2] === box[2] && Math.abs(other[1] + other[3] - box[1]) < 1,
      );
      if (above) above[3] += box[3];
      else boxes.push(box);
    }
  }
  return boxes;
}

/** One line around boxes that touch: each is stroked, but only the outside of them all takes the ink. */
function outline(pen, boxes, colour, dashes = []) {
  pen.save();
  pen.beginPath();
  for (const box of [[0, 0, tracesCanvas.clientWidth, tracesCanvas.clientHeight], ...boxes]) pen.rect(...box);
  pen.clip("evenodd");
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2.6 });
  pen.setLineDash(dashes);
  boxes.forEach((box) => pen.strokeRect(...box));
  pen.restore();
}

/** Shade the events on the page, what is decided in its new colour, and return a tag for each. */
function shadeEvents(pen, shape) {
  const [start, stop] = onPage();
  const events = allEvents().filter((event) => event.start < stop && event.stop > start);
  return events.flatMap((event) => {
    const boxes = boxesOf(event.parts, shape);
    if (!boxes.length) return [];
    const chosen = event.key === view.chosenKey && !view.draft;
    const { label = event.label, parts = [] } = decisions.get(event.key) ?? {};
    const undecided = clipParts(event.parts, subtract(onPage(), timeOf(parts)));
    for (const [shaded, colour] of [
      [parts, colourOf(label)],
      [undecided, colourOf(event.label)],
    ]) {
      boxesOf(shaded, shape).forEach((box) => fill(pen, colour, ...box, chosen ? 0.17 : 0.12));
    }
    if (chosen) outline(pen, boxes, colourOf(label));
    const left = Math.min(...boxes.map(([x]) => x));
    return [{ text: `${event.label} ${verdictOf(event)}`.trim(), left, colour: colourOf(label), chosen }];
  });
}

/** Name the events above the EEG, so that colour is never the only cue and no tag hides a trace. */
function drawTags(pen, tags, { x, right }) {
  const placed = [];
  for (const { text, left, colour, chosen } of tags.sort((a, b) => b.chosen - a.chosen)) {
    pen.font = chosen ? `bold ${FONT}` : FONT;
    const width = Math.min(pen.measureText(text).width + 12, 200);
    const room = subtract([left, right + MARGIN.right], union(placed)).find(
      ([from, to]) => to - from >= width,
    );
    if (!room || room[0] - left > x(1) - x(0)) continue;
    placed.push([room[0], room[0] + width]);
    fill(pen, "#fff", room[0], 1, width, 14);
    fill(pen, colour, room[0], 1, 4, 14);
    write(pen, text, room[0] + 7, 8.5, COLOURS.text, "left", width - 10);
  }
  pen.font = FONT;
}

function drawDraft(pen, { x, y, rowHeight }) {
  const { start, stop, firstRow, lastRow } = view.draft;
  const [top, bottom] = [y(eegRows()[firstRow]) - rowHeight / 2, y(eegRows()[lastRow]) + rowHeight / 2];
  const box = [x(start), top, x(stop) - x(start), bottom - top];
  fill(pen, COLOURS.accent, ...box, 0.12);
  outline(pen, [box], COLOURS.accent, [5, 3]);
}

function drawSignals(pen, { x, y, left, right, bottom, rowHeight }) {
  pen.save();
  pen.beginPath();
  pen.rect(left, 0, right - left, bottom);
  pen.clip();
  pen.lineWidth = devicePixelRatio > 1 ? 0.8 : 1;
  pen.lineJoin = "round";
  const pixelsPerSample = (right - left) / view.seconds / page.eeg.rate;
  for (const piece of readEeg(...onPage(), view)) {
    const origin = x(piece.start);
    shownRows().forEach((row, index) => {
      // A canvas counts downwards, which puts negative up; an R wave stays upright.
      const scale = row.isEcg
        ? (-1.2 * rowHeight) / page.eeg.ecgPeak
        : PIXELS_PER_MILLIMETRE / view.sensitivity;
      const baseline = y(row);
      pen.beginPath();
      piece.rows[index].forEach((value, i) =>
        pen.lineTo(origin + i * pixelsPerSample, baseline + value * scale),
      );
      pen.strokeStyle = row.ink;
      pen.stroke();
    });
  }
  pen.restore();
}

function drawRowNames(pen, { y, left }) {
  const chosen = allEvents().find((event) => event.key === view.chosenKey);
  const parts = chosen && view.shading && !view.draft ? clipParts(chosen.parts, [onPage()]) : [];
  for (const row of shownRows()) {
    pen.font = !row.isEcg && parts.some(([channel]) => isOnRow(channel, row)) ? `bold ${FONT}` : FONT;
    write(
      pen,
      view.average && !row.isEcg ? `${row.name}-avg` : row.name,
      left - 7,
      y(row),
      row.ink,
      "right",
      left - 10,
    );
  }
  pen.font = FONT;
}

function drawNotes(pen, { x, right, bottom }) {
  const [start, stop] = onPage();
  const notes = page.notes.filter(([onset]) => start <= onset && onset < stop).slice(0, 40);
  notes.forEach(([onset, text], index) => {
    const width = pen.measureText(text).width + 8;
    const [left, top] = [Math.max(Math.min(x(onset), right - width), 0), bottom - 15 * (1 + (index % 2))];
    fill(pen, COLOURS.accent, x(onset), 0, 1, bottom, 0.5);
    fill(pen, "#e3edf9", left, top, width, 14, 0.9);
    write(pen, text, left + 4, top + 7.5, COLOURS.accent);
  });
}

function drawScale(pen, { right, bottom }) {
  const pixels = (microvolts) => (microvolts / view.sensitivity) * PIXELS_PER_MILLIMETRE;
  const microvolts = SCALE_STEPS.find((step) => pixels(step) >= 30);
  const [x, top, height] = [right + MARGIN.right / 2, bottom - 34 - pixels(microvolts), pixels(microvolts)];
  fill(pen, COLOURS.text, x - 1, top, 2, height);
  for (const y of [top, top + height - 1]) fill(pen, COLOURS.text, x - 4, y, 8, 1);
  write(pen, "−", x + 11, top + 2, COLOURS.text, "center");
  write(pen, "+", x + 11, top + height - 2, COLOURS.text, "center");
  write(pen, `${microvolts} µV`, x, top + height + 12, COLOURS.text, "center");
}

export function drawTraces() {
  const { pen } = freshCanvas(tracesCanvas);
  const shape = geometry();
  drawGrid(pen, shape);
  drawAbsences(pen, shape);
  const tags = view.shading ? shadeEvents(pen, shape) : [];
  if (view.draft) drawDraft(pen, shape);
  drawTags(pen, tags, shape);
  drawSignals(pen, shape);
  drawNotes(pen, shape);
  drawRowNames(pen, shape);
  drawScale(pen, shape);
}
