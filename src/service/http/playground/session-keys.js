// The table of a session's keys. Each row has a gauge, and buttons that request and remove the key.
//
// Under abst, the gauge's bar is p and its tick is q/2, so the tick passes the bar just when the
// rule p < q/2 calls for a rebuild. Under other policies, the bar is the key's count.

import { byId, html, row, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { formatNumber, formatPercent } from "./format.js";

/** @import { KeyState } from "./types.js" */

const container = byId("shares");

/** @type {KeyState[]} */
let shown = [];

addCsvDownload(container, () => {
  /** @type {(keyof KeyState)[]} */
  const fields = hasProbabilities(shown) ? ["key", "count", "p", "q"] : ["key", "count"];
  return [fields, ...shown.map((keyState) => fields.map((field) => keyState[field]))];
});

/**
 * While the keys stay the same, the rows are updated in place, so that a button keeps the keyboard
 * focus.
 * @param {KeyState[]} keyStates
 */
export function showKeyTable(keyStates) {
  const hasSameRows =
    keyStates.length === shown.length &&
    keyStates.every(({ key }, rank) => key === shown[rank].key) &&
    hasProbabilities(keyStates) === hasProbabilities(shown);
  if (!hasSameRows) createRows(keyStates);
  shown = keyStates;
  updateRows(keyStates);
}

/** @param {KeyState[]} keyStates */
function hasProbabilities(keyStates) {
  return keyStates[0].p !== undefined;
}

/** @param {KeyState[]} keyStates */
function createRows(keyStates) {
  const hasTicks = hasProbabilities(keyStates);
  const numberHeadings = hasTicks ? ["p", "q", "Count"] : ["Count"];
  const rows = keyStates.map(({ key }, rank) => {
    const gauge = html("div", { class: "gauge" }, html("span", { class: "bar" }));
    if (hasTicks) gauge.append(html("span", { class: "tick" }));
    const requestButton = rowButton("key", String(key), `Request ${key}`);
    const removeButton = rowButton("remove", "×", `Remove ${key}`);
    const emptyCells = numberHeadings.map(() => "");
    return row([requestButton, gauge, ...emptyCells, removeButton], { "data-rank": rank });
  });
  const hadFocus = container.contains(document.activeElement);
  container.replaceChildren(table(["Request", "", ...numberHeadings, ""], rows));
  if (hadFocus) container.focus({ preventScroll: true });

  const gaugeNote = hasTicks
    ? "The bar is p, which the tree was built for. The tick is half of q, the key's frequency."
    : "The bar is the key's count.";
  byId("shares-note").textContent = `${gaugeNote} × removes a key.`;
}

/**
 * It needs no listener, since the session handles the clicks on all of its figures.
 * @param {string} className
 * @param {string} label
 * @param {string} title
 */
function rowButton(className, label, title) {
  return html("button", { type: "button", class: className, title, "aria-label": title }, label);
}

/** @param {KeyState[]} keyStates */
function updateRows(keyStates) {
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
  return [formatPercent(p), formatPercent(q), formatNumber(count)];
}
