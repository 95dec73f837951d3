// Draws the trends and the hypnogram, each in a lane under one time axis.

import { COLOURS, FOCUS_COLOURS, clamp, fill, focusColour, page, write } from "./common.js";

const SIDE_COLOURS = { left: "#2b62b0", right: "#b0382b", both: "#8a5fa8", unknown: "#5a6573" };
const { trends, hypnogram } = page;

const asPercent = (share) => `${Math.round(100 * share)}%`;
const bySide = (values) =>
  Object.entries(values).map(([side, series]) => ({
    name: side,
    colour: SIDE_COLOURS[side],
    values: series,
  }));

/** The largest foci one by one, and the rest together. */
function spikeSeries() {
  const [named, all] = [FOCUS_COLOURS.length - 1, trends.spikes_by_focus];
  if (!all.length) return [{ name: "", colour: focusColour(0), values: trends.spikes_per_minute ?? [] }];
  const series = all
    .slice(0, named)
    .map((values, focus) => ({ name: page.foci[focus].electrode, colour: focusColour(focus), values }));
  const rest = all[0].map((_, step) => all.slice(named).reduce((sum, values) => sum + values[step], 0));
  return all.length > named
    ? [...series, { name: "other", colour: focusColour(named), values: rest }]
    : series;
}

const single = (colour, values) => [{ name: "", colour, values: values ?? [] }];

/** A lane's `most` is the value at its top, if that is fixed. Lanes with nothing in them are left out. */
const trendLanes = [
  { title: "Spikes", series: spikeSeries(), format: (rate) => `${+rate.toFixed(1)}/min` },
  { title: "Periodic", series: bySide(trends.periodic_share), format: asPercent, most: 1 },
  {
    title: "Frequency",
    series: bySide(trends.periodic_frequency),
    format: (hertz) => `${+hertz.toFixed(1)} Hz`,
    dots: true,
  },
  { title: "Artifact", series: single("#b39b00", trends.artifact_share), format: asPercent },
  { title: "Suppressed", series: single("#5a6573", trends.suppressed_share), format: asPercent, most: 1 },
].filter((lane) => lane.series.some(({ values }) => values.some(Boolean)));

export const lanes = [
  ...(hypnogram ? [{ paint: paintHypnogram, depth: hypnogram.stages.length / 2 }] : []),
  ...trendLanes.map((lane) => ({ ...lane, paint: paintLane, depth: 1 })),
];

function paintLane(pen, x, top, height, { title, series, format, most, dots }) {
  const atStep = (step) => series.map(({ values }) => values[step] ?? 0);
  const totals = trends.labelled_seconds.map((_, step) =>
    dots ? Math.max(...atStep(step)) : atStep(step).reduce((a, b) => a + b),
  );
  const ceiling = most ?? (dots ? Math.max(3, Math.ceil(Math.max(...totals))) : Math.max(...totals));
  const y = (value) => top + height * (1 - value / ceiling);
  fill(pen, "#f6f7f9", x(0), top, x(page.duration) - x(0), height);
  totals.forEach((_, step) => {
    const [left, right] = [step, step + 1].map((edge) => Math.round(x(edge * trends.step)));
    let below = 0;
    atStep(step).forEach((value, index) => {
      if (!value) return;
      if (dots) fill(pen, series[index].colour, left, y(value) - 1, right - left, 2);
      else
        fill(
          pen,
          series[index].colour,
          left,
          y(below + value),
          right - left,
          y(below) - y(below + value),
          0.7,
        );
      below += value;
    });
  });
  write(pen, title, x(0) - 5, top + height / 2, COLOURS.quiet, "right", 58);
  write(pen, format(ceiling), x(page.duration) + 4, top + 6, COLOURS.quiet, "left", 45);
  let left = x(0) + 3;
  for (const { name, colour } of dots ? [] : series.filter((one) => one.name)) {
    const width = pen.measureText(name).width + 8;
    fill(pen, "#fff", left, top + 1, width, 12, 0.9);
    write(pen, name, left + 4, top + 7.5, colour);
    left += width;
  }
}

function paintHypnogram(pen, x, top, height) {
  const y = (stage) => top + ((hypnogram.stages.indexOf(stage) + 0.5) * height) / hypnogram.stages.length;
  for (const stage of hypnogram.stages) {
    fill(pen, "#eceff3", x(0), Math.round(y(stage)), x(page.duration) - x(0), 1);
    write(pen, stage, x(0) - 5, y(stage), COLOURS.quiet, "right");
  }
  pen.beginPath();
  hypnogram.bouts.forEach(([start, stop, stage], index) => {
    if (hypnogram.bouts[index - 1]?.[1] !== start) pen.moveTo(x(start), y(stage));
    pen.lineTo(x(start), y(stage));
    pen.lineTo(x(stop), y(stage));
    if (stage === "R") fill(pen, FOCUS_COLOURS[0], x(start), y(stage) - 2.5, x(stop) - x(start), 5);
  });
  Object.assign(pen, { strokeStyle: "#1b2a41", lineWidth: 1 });
  pen.stroke();
}

export function paintTrends(pen, x, bottom) {
  const unit = bottom / lanes.reduce((total, lane) => total + lane.depth, 0);
  let top = 0;
  for (const lane of lanes) {
    lane.paint(pen, x, top + 1, lane.depth * unit - 3, lane);
    top += lane.depth * unit;
  }
  if (!lanes.length)
    write(pen, "Nothing was found that could have a trend.", x(0), bottom / 2, COLOURS.quiet);
}

/** The values at this time, a line for each. */
export function describeTrends(seconds) {
  const step = clamp(Math.floor(seconds / trends.step), 0, trends.labelled_seconds.length - 1);
  return trendLanes.flatMap(({ title, series, format }) =>
    series
      .filter(({ values }) => values[step])
      .map(({ name, values }) => `${title} ${name} ${format(values[step])}`),
  );
}
