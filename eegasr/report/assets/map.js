// Draws the channel-by-time map of the whole recording, and moves the view on a click or drag.

import { COLOURS, byId, clamp, clock, fill, freshCanvas, fromBase64, page, write } from "./common.js";
import { subtract } from "./spans.js";
import { goTo, view } from "./state.js";

const MAP_MARGIN = { left: 50, right: 4, bottom: 21 };
const TICK_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400];

const mapCanvas = byId("map");
const cellLabels = fromBase64(page.map.codes);
const cellShares = fromBase64(page.map.shares);
const mapRows = page.wholeHead ? [{ name: "", place: 0, group: "all" }] : page.rows.filter((row) => !row.isEcg);
const mapColumns = cellLabels.length / mapRows.length;
let painted = null;

const mapWidth = () => mapCanvas.clientWidth - MAP_MARGIN.left - MAP_MARGIN.right;
const mapX = (seconds) => MAP_MARGIN.left + (Math.min(seconds, page.duration) / page.duration) * mapWidth();

function paintCells(pen, bottom) {
  const rowHeight = bottom / (mapRows.at(-1).place + 1);
  const edge = (place) => Math.round(place * rowHeight);
  for (const row of mapRows) fill(pen, "#f1f3f6", mapX(0), edge(row.place), mapWidth(), edge(row.place + 1) - edge(row.place));
  // Targets go on top and stay visible, however small their share of a cell.
  for (const targets of [false, true]) {
    cellShares.forEach((share, cell) => {
      const label = page.labels[cellLabels[cell]];
      if (!share || label.isTarget !== targets) return;
      const { place } = mapRows[Math.floor(cell / mapColumns)];
      const start = (cell % mapColumns) * page.map.seconds;
      const [left, right] = [start, start + page.map.seconds].map((seconds) => Math.round(mapX(seconds)));
      const least = targets ? 0.55 : 0.15;
      const opacity = least + ((targets ? 1 : 0.7) - least) * (share / 255);
      fill(pen, label.colour, left, edge(place), Math.max(right - left, targets && page.eeg.whole ? 2 : 1), edge(place + 1) - edge(place), opacity);
    });
  }
  for (const group of new Set(mapRows.map((row) => row.group))) {
    const places = mapRows.filter((row) => row.group === group).map((row) => row.place);
    write(pen, group, MAP_MARGIN.left - 5, edge((places[0] + places.at(-1) + 1) / 2), COLOURS.quiet, "right");
  }
}

function paintAxis(pen, bottom) {
  for (const [start, stop] of subtract([0, page.duration], page.stretches)) {
    fill(pen, "#b9c0c9", mapX(start), 0, Math.max(mapX(stop) - mapX(start), 1), bottom);
  }
  if (!page.eeg.whole) {
    write(pen, "EEG", MAP_MARGIN.left - 5, bottom + 5, COLOURS.quiet, "right");
    for (const [start, stop] of page.eeg.spans) {
      fill(pen, COLOURS.text, mapX(start), bottom + 2, Math.max(mapX(stop) - mapX(start), 1), 5);
    }
  }
  const least = (page.duration / mapWidth()) * 70;
  const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? Math.ceil(least / 86400) * 86400;
  for (let seconds = 0; seconds < page.duration - least * 0.7; seconds += step) {
    fill(pen, "#9aa3ae", Math.round(mapX(seconds)), bottom + 9, 1, 11);
    write(pen, clock(seconds), mapX(seconds) + 4, bottom + 15, COLOURS.quiet);
  }
}

export function drawMap() {
  if (mapWidth() <= 0) return;
  const { pen, height } = freshCanvas(mapCanvas, { willReadFrequently: true });
  const bottom = height - MAP_MARGIN.bottom;
  if (painted?.width === mapCanvas.width && painted.height === mapCanvas.height) {
    pen.putImageData(painted, 0, 0);
  } else {
    paintCells(pen, bottom);
    paintAxis(pen, bottom);
    painted = pen.getImageData(0, 0, mapCanvas.width, mapCanvas.height);
  }
  const left = mapX(view.start);
  pen.strokeStyle = COLOURS.text;
  pen.lineWidth = 1.5;
  pen.strokeRect(left, 0.75, Math.max(mapX(view.start + view.seconds) - left, 2), bottom);
}

export function connectMap() {
  const follow = ({ offsetX, buttons, pointerId }) => {
    const seconds = clamp((offsetX - MAP_MARGIN.left) / mapWidth(), 0, 1) * page.duration;
    mapCanvas.title = clock(seconds);
    if (buttons !== 1) return;
    mapCanvas.setPointerCapture(pointerId);
    goTo(seconds - view.seconds / 2);
  };
  mapCanvas.addEventListener("pointerdown", follow);
  mapCanvas.addEventListener("pointermove", follow);
}
