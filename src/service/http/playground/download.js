// Buttons that save a figure as SVG, or a table as CSV.

import { html, titledButton, toolbar } from "./dom.js";

/** @typedef {string | number | bigint | boolean | undefined} Cell */

/** How long a download's URL stays valid: long enough for any browser to have started on it. */
const URL_LIFETIME_MS = 60_000;

/** Text that a spreadsheet could run as a formula, or that starts with the escape for such text. */
const NEEDS_APOSTROPHE = /^(\s*[=+\-@]|['\t\r])/;
/** Text that a CSV reader could split, trim, or skip as a comment. */
const NEEDS_QUOTES = /[",;\t\r\n]|^[ #]| $/;

/**
 * @param {HTMLElement} figure Its id names the file.
 * @param {() => string} getMarkup
 */
export function addSvgDownload(figure, getMarkup) {
  addDownload(figure, "svg", "image/svg+xml", getMarkup);
}

/**
 * @param {HTMLElement} figure Its id names the file.
 * @param {() => Cell[][]} getRows Returns the headings, and then every row, unrounded.
 */
export function addCsvDownload(figure, getRows) {
  addDownload(figure, "csv", "text/csv", () => getRows().map(csvLine).join(""));
}

/**
 * @param {HTMLElement} figure
 * @param {string} extension
 * @param {string} mediaType
 * @param {() => string} getContent
 */
function addDownload(figure, extension, mediaType, getContent) {
  const fileName = `${figure.id}.${extension}`;
  const save = () => {
    const href = URL.createObjectURL(new Blob([getContent()], { type: mediaType }));
    html("a", { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), URL_LIFETIME_MS);
  };
  toolbar(figure).append(titledButton(extension.toUpperCase(), `Download ${fileName}`, save));
}

/** @param {Cell[]} cells */
function csvLine(cells) {
  return `${cells.map(csvCell).join(",")}\n`;
}

/** @param {Cell} cell */
function csvCell(cell) {
  if (typeof cell !== "string") return String(cell ?? "");
  // The apostrophe is the usual defence against CSV injection.
  const text = NEEDS_APOSTROPHE.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
