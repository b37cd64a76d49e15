// The table of the latest rebuilds that a session's requests caused.

import { byId, row, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { formatNumber, formatPercent, shorten } from "./format.js";

/** @import { Rebuild } from "./types.js" */

/** The list has a limit, since a workload can play for ever. */
export const MAX_REBUILDS = 50;
const MAX_KEY_LENGTH = 16;

const container = byId("rebuilds");

/** @type {Rebuild[]} */
let shown = [];

addCsvDownload(container, () => {
  const fields = probabilityFields();
  const rows = shown.map((rebuild) => {
    return [rebuild.time, rebuild.key, ...fields.map((field) => rebuild[field]), rebuild.changed];
  });
  return [["request", "key", ...fields, "changed"], ...rows];
});

/** @param {Rebuild[]} rebuilds Newest first. */
export function showRebuilds(rebuilds) {
  shown = rebuilds;
  const fields = probabilityFields();
  const rows = rebuilds.map((rebuild) =>
    row([
      formatNumber(rebuild.time),
      shorten(rebuild.key, MAX_KEY_LENGTH),
      ...fields.map((field) => formatPercent(rebuild[field] ?? 0)),
      rebuild.changed ? "changed" : "the same",
    ]),
  );
  const isEmpty = rows.length === 0;
  byId("rebuilds-note").textContent = isEmpty
    ? "No request has caused one yet."
    : `Those that requests caused, newest first, up to ${MAX_REBUILDS}. Only a changed tree costs α.`;
  container.hidden = isEmpty;
  container.replaceChildren(table(["Request", "Key", ...fields, "Tree"], rows));
}

/**
 * Only abst reports the probabilities that caused a rebuild.
 * @returns {("p" | "q")[]}
 */
function probabilityFields() {
  return shown.at(0)?.p === undefined ? [] : ["p", "q"];
}
