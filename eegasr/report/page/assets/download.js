// The decisions as a table of labels, which `eegasr prepare folder` takes as it is.

import { announce, element, page } from "./common.js";
import { decisions } from "./decisions.js";
import { subtract, union } from "./spans.js";

/** As `table_cell` in labels/text.py: never a formula, and one cell under any separator. */
function tableCell(text) {
  text = text.replace(/(^|[,;\t\r\n])(?=[' ]*[=+\-@])/g, "$1'");
  return /^#|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Rows [channel, start, stop, label] that never overlap: where decisions do, the later one wins. */
function decidedRows() {
  const taken = new Map();
  const rows = [];
  for (const { label, parts } of [...decisions.values()].reverse()) {
    for (const [named, ...span] of parts) {
      for (const channel of named || page.wholeHead ? [named] : page.channels) {
        const later = taken.get(channel) ?? [];
        if (label) rows.push(...subtract(span, later).map((piece) => [channel, ...piece, label]));
        taken.set(channel, union([...later, span]));
      }
    }
  }
  return rows.sort((a, b) => a[1] - b[1] || page.channels.indexOf(a[0]) - page.channels.indexOf(b[0]));
}

export function downloadLabels() {
  const rows = decidedRows();
  if (!rows.length) return announce("Nothing to download yet: accept, reject or mark an event first.");
  const lines = [
    `# bname = ${page.commentName}`,
    `# duration = ${page.duration.toFixed(4)} secs`,
    `# saved = ${new Date().toISOString()}`,
    "channel,start,stop,label,source",
    ...rows.map(([channel, start, stop, label]) =>
      [tableCell(channel || "TERM"), start.toFixed(4), stop.toFixed(4), tableCell(label), "human"].join(","),
    ),
  ];
  const address = URL.createObjectURL(new Blob([lines.join("\n"), "\n"], { type: "text/csv" }));
  element("a", { href: address, download: page.downloadName }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
  announce(`Downloading ${page.downloadName}. Put it beside the recording.`);
}
