// The table of a session's keys. Each row has a button that requests the key, and a gauge.
//
// Under abst, the gauge's bar is p and its tick is q/2, so the tick passes the bar just when the
// rule p < q/2 calls for a rebuild. Under other policies, the bar is the key's count.

import { byId, html, row, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { formatNumber, formatProbability } from "./format.js";

/** @import { KeyState } from "./types.js" */

const container = byId("shares");

/** @type {KeyState[]} */
let shown = [];

addCsvDownload(container, () => [
  ["key", "count", "p", "q"],
  ...shown.map(({ key, count, p, q }) => [key, count, p, q]),
]);

/**
 * Makes a new session's rows. They are updated in place, so that a button keeps the keyboard focus.
 * @param {KeyState[]} keyStates
 */
export function createKeyTable(keyStates) {
  const hasProbabilities = keyStates[0].p !== undefined;
  const numberHeadings = hasProbabilities ? ["p", "q/2", "Count"] : ["Count"];
  const rows = keyStates.map(({ key }, rank) => {
    const labels = { "aria-label": `Request ${key}`, title: String(key) };
    const requestButton = html("button", { type: "button", class: "key", ...labels }, String(key));
    const gauge = html("div", { class: "gauge" }, html("span", { class: "bar" }));
    if (hasProbabilities) gauge.append(html("span", { class: "tick" }));
    const emptyCells = numberHeadings.map(() => "");
    return row([requestButton, gauge, ...emptyCells], { "data-rank": rank });
  });
  container.replaceChildren(table(["Request", "", ...numberHeadings], rows));
  byId("shares-note").textContent = hasProbabilities
    ? "The bar is p, which the tree was built from. The tick is half of q, the key's share of " +
      "the counts. When a request pushes the tick past the bar, the tree is rebuilt."
    : "The bar is the key's count. Only abst has a p and a q.";
}

/** @param {KeyState[]} keyStates */
export function updateKeyTable(keyStates) {
  shown = keyStates;
  const gauges = keyStates.map(({ count, p, q = 0 }) => ({ bar: p ?? count, tick: q / 2 }));
  // All gauges have one scale, which the largest value fills.
  const fullScale = Math.max(...gauges.flatMap(({ bar, tick }) => [bar, tick])) || 1;
  /** @param {number} value */
  const toPercent = (value) => `${(100 * value) / fullScale}%`;

  for (const [rank, tableRow] of container.querySelectorAll("tbody tr").entries()) {
    const [gaugeCell, ...numberCells] = tableRow.querySelectorAll("td");
    const [bar, tick] = gaugeCell.querySelectorAll("span");
    bar.style.width = toPercent(gauges[rank].bar);
    if (tick) tick.style.left = toPercent(gauges[rank].tick);
    for (const [column, text] of formatNumbers(keyStates[rank]).entries()) {
      numberCells[column].textContent = text;
    }
  }
}

/** @param {KeyState} keyState */
function formatNumbers({ count, p, q = 0 }) {
  if (p === undefined) return [formatNumber(count)];
  return [formatProbability(p), formatProbability(q / 2), formatNumber(count)];
}
