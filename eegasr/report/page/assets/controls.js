// The buttons and menus above and below the EEG.

import {
  announce,
  byId,
  clock,
  colourOf,
  describeLabel,
  element,
  formatLength,
  page,
  parseClock,
  swatch,
} from "./common.js";
import { canUndo, decisions } from "./decisions.js";
import { downloadLabels } from "./download.js";
import { placeOf } from "./events.js";
import { accept, changed, chosenEvent, decide, goTo, moveBy, reject, setDraft, undo, view } from "./state.js";

const hertz = (value) => (value ? `${value} Hz` : "off");
const MENUS = [
  { id: "montage", field: "average", values: [0, 1], text: (value) => (value ? "Average" : "Bipolar") },
  { id: "sensitivity", field: "sensitivity", values: page.sensitivities, text: (value) => `${value} µV/mm` },
  { id: "low-filter", field: "lowFilter", values: [page.eeg.band[0], 1, 1.6, 5], text: hertz },
  { id: "high-filter", field: "highFilter", values: [15, 30, page.eeg.band[1]], text: hertz },
  { id: "notch", field: "notch", values: [0, 50, 60], text: hertz },
  { id: "page-seconds", field: "seconds", values: [5, 10, 15, 20, 30], text: (value) => `${value} s` },
];

export function toggleOverview() {
  const hidden = byId("overview").toggleAttribute("hidden");
  byId("toggle-overview").textContent = hidden ? "Show overview" : "Hide overview";
}

export function toggleShading() {
  view.shading = !view.shading;
  changed();
}

export function toggleAverage() {
  if (page.average.rows.length) view.average = 1 - view.average;
  setDraft(null);
}

export const showHelp = () => byId("help").showModal();

function labelButton({ name, description }, index) {
  const key = index < 9 ? [element("kbd", {}, String(index + 1)), " "] : [];
  const button = element(
    "button",
    { title: description },
    ...key,
    name.length > 14 ? `${name.slice(0, 13)}…` : name,
  );
  button.style.borderBottomColor = colourOf(name);
  button.addEventListener("click", () => decide(name));
  return button;
}

/** Make each time in the summary a link to its EEG. */
function linkSummaryTimes() {
  for (const line of document.querySelectorAll(".summary p:not(.warning)")) {
    const pieces = line.textContent.split(/\b(\d+:\d\d:\d\d)\b/).map((piece, index) => {
      const seconds = parseClock(piece);
      if (index % 2 === 0 || !page.eeg.spans.some(([start, stop]) => start <= seconds && seconds < stop))
        return piece;
      const link = element("a", { href: "#" }, piece);
      link.addEventListener("click", (click) => {
        click.preventDefault();
        goTo(seconds - 1);
      });
      return link;
    });
    line.replaceChildren(...pieces);
  }
}

function goToTypedTime({ target }) {
  const seconds = parseClock(target.value);
  target.blur();
  if (Number.isNaN(seconds)) announce("Type the time as h:mm:ss, or in seconds.");
  else if (!page.eeg.spans.some(([start, stop]) => start <= seconds && seconds <= stop)) {
    announce(`This page has no EEG at ${clock(seconds)}. Here is the nearest.`);
  }
  goTo(Number.isNaN(seconds) ? view.start : seconds);
}

export function connectControls() {
  for (const { id, field, values, text } of MENUS) {
    byId(id).append(...values.map((value) => element("option", { value }, text(value))));
    byId(id).addEventListener("change", ({ target }) => {
      view[field] = Number(target.value);
      goTo(view.start);
    });
  }
  const clicks = {
    "page-back": () => moveBy(-view.seconds),
    "page-on": () => moveBy(view.seconds),
    "toggle-overview": toggleOverview,
    "show-help": showHelp,
    shading: toggleShading,
    download: downloadLabels,
    accept,
    reject,
    undo,
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", () => action());
  byId("time").addEventListener("change", goToTypedTime);
  byId("relabel").append(...page.labels.map(labelButton));
  byId("montage").hidden = !page.average.rows.length;
  linkSummaryTimes();
}

function describeChoice(event) {
  if (view.draft) return [element("b", {}, "New mark: "), "press the number of its label, or Esc"];
  if (!event) return ["Choose an event, or drag over the EEG to mark one"];
  const details = ` · ${placeOf(event)} · ${formatLength(event.stop - event.start)}`;
  return [swatch(event.label), element("b", {}, describeLabel(event.label)), details];
}

export function drawControls() {
  const event = chosenEvent();
  for (const { id, field } of MENUS) byId(id).value = view[field];
  byId("shading").checked = view.shading;
  byId("time").value = clock(view.start);
  if (page.timeOfDay !== null)
    byId("time-of-day").textContent = `clock ${clock((page.timeOfDay + view.start) % 86400)}`;
  byId("chosen").replaceChildren(...describeChoice(event));
  byId("accept").disabled = byId("reject").disabled = !event || Boolean(view.draft);
  for (const button of byId("relabel").children) button.disabled = !event && !view.draft;
  byId("undo").disabled = !canUndo();
  byId("download").textContent = decisions.size ? `Download labels (${decisions.size})` : "Download labels";
}
