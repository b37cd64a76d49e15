// The table of a built tree's keys, with their depths and codewords, a page at a time.

import { byId, find, html, row, setDisabled, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { formatNumber, formatProbability } from "./format.js";

/** @import { BuiltTree, Code, CodeSymbol } from "./types.js" */

/**
 * @typedef {object} Content
 * @property {BuiltTree} built
 * @property {Code | undefined} code
 * @property {boolean} usesCode Whether the tree was built from the code. If not, the table takes
 *   only the probabilities from it.
 */
/** @typedef {{heading: string, cell: (symbol: CodeSymbol) => string | Node}} Column */

const ROWS_PER_PAGE = 10;
/** How many more of a midpoint's bits are shown after its codeword. */
const TRAILING_BITS = 2;
/** A midpoint is a float of 53 bits, the last of which may be rounded. Those before this are safe. */
const RELIABLE_BITS = 40;

const heaviestFirst = find("#code-heaviest", HTMLInputElement);

/** @type {Content | undefined} */
let content;
/** @type {number[]} The ranks, in the order of the rows. */
let order = [];
/** The index in `order` of the first row on show. */
let pageStart = 0;

byId("code-previous").addEventListener("click", () => showPage(pageStart - ROWS_PER_PAGE));
byId("code-next").addEventListener("click", () => showPage(pageStart + ROWS_PER_PAGE));
heaviestFirst.addEventListener("change", sortRows);
addCsvDownload(byId("code-table"), csvRows);

/** @param {Content} newContent */
export function showCodeTable(newContent) {
  content = newContent;
  byId("code-pager").hidden = content.built.tree.nodes.length <= ROWS_PER_PAGE;
  sortRows();
}

/**
 * Turns to the page that has a key's row.
 * @param {number} rank
 */
export function revealRow(rank) {
  const index = order.indexOf(rank);
  const isOnPage = pageStart <= index && index < pageStart + ROWS_PER_PAGE;
  if (!isOnPage) showPage(index - (index % ROWS_PER_PAGE));
}

function sortRows() {
  if (!content) return;
  const symbols = content.code?.symbols ?? [];
  order = [...content.built.tree.nodes.keys()];
  // A table of one page hides the checkbox, so it must ignore it too.
  if (heaviestFirst.checked && symbols.length > ROWS_PER_PAGE) {
    order.sort((a, b) => symbols[b].probability - symbols[a].probability);
  }
  showPage(0);
}

/** @param {number} start An index in `order`. One that is out of range is ignored. */
function showPage(start) {
  if (!content || start < 0 || start >= order.length) return;
  const { built, code } = content;
  const end = Math.min(start + ROWS_PER_PAGE, order.length);
  pageStart = start;

  const columns = codeColumns(content);
  const rows = order.slice(start, end).map((rank) => {
    const { key, depth } = built.tree.nodes[rank];
    const name = html("button", { type: "button", class: "key", title: String(key) }, String(key));
    const cells = code ? columns.map(({ cell }) => cell(code.symbols[rank])) : [];
    return row([name, String(depth), ...cells], { "data-rank": rank });
  });
  const headings = ["Key", "Depth", ...columns.map(({ heading }) => heading)];
  byId("code-table").replaceChildren(table(headings, rows));

  const range = `${formatNumber(start + 1)}–${formatNumber(end)}`;
  byId("code-range").textContent = `${range} of ${formatNumber(order.length)}`;
  setDisabled(byId("code-previous"), start === 0);
  setDisabled(byId("code-next"), end === order.length);
}

/**
 * The columns that follow the key and its depth.
 * @param {Content} content
 * @returns {Column[]}
 */
function codeColumns({ built, code, usesCode }) {
  if (!code) return [];
  // A code leaves out the gaps, so its probabilities are among the hits. The tree's drawing shows
  // them among all searches, and p must agree with that.
  const hits = hitProbability(built);
  /** @type {Column[]} */
  const columns = [{ heading: "p", cell: (symbol) => formatProbability(hits * symbol.probability) }];
  if (usesCode && hits < 1) {
    columns.push({ heading: "Of hits", cell: (symbol) => formatProbability(symbol.probability) });
  }
  if (usesCode) {
    columns.push(
      { heading: "Codeword", cell: (symbol) => codewordCell(symbol, code.builder === "sfe") },
      { heading: "Length", cell: (symbol) => String(symbol.length) },
      { heading: "F", cell: (symbol) => formatProbability(symbol.cdf) },
      { heading: "Midpoint", cell: (symbol) => formatProbability(symbol.midpoint) },
    );
  }
  return columns;
}

/**
 * The probability that a search finds its key. Only a miss ends a level below its last comparison,
 * so the expected depth exceeds the expected comparisons by the probability of a miss.
 * @param {BuiltTree} built
 */
function hitProbability({ expected_depth, expected_comparisons = expected_depth }) {
  const missProbability = expected_depth - expected_comparisons;
  // Rounding errors could otherwise give a negative number.
  return Math.max(0, 1 - missProbability);
}

/**
 * A Shannon-Fano-Elias codeword is a prefix of its midpoint's binary expansion, and is shown in
 * bold within it. For example, the midpoint 0.2 shows as 0.<b>0011</b>00….
 * @param {CodeSymbol} symbol
 * @param {boolean} isShannonFanoElias
 */
function codewordCell({ codeword, midpoint }, isShannonFanoElias) {
  if (codeword === undefined) return "none";
  const boldCodeword = html("b", {}, codeword);
  if (!isShannonFanoElias) return html("span", { class: "bits" }, boldCodeword);

  const bits = midpoint.toString(2).slice("0.".length).padEnd(codeword.length, "0");
  // The server computes the codeword exactly, so the rounded midpoint may disagree with it.
  const isReliable = codeword.length < RELIABLE_BITS && bits.startsWith(codeword);
  const rest = bits.slice(codeword.length);
  const tail = rest.slice(0, TRAILING_BITS) + (rest.length > TRAILING_BITS ? "…" : "");
  return html("span", { class: "bits" }, "0.", boldCodeword, isReliable ? tail : "…");
}

/** All rows in key order, whichever page is on show. */
function csvRows() {
  if (!content) return [];
  const { built, code, usesCode } = content;
  /** @type {(keyof CodeSymbol)[]} */
  const fields = code ? ["probability"] : [];
  if (usesCode) fields.push("cdf", "midpoint", "length", "codeword");
  const rows = built.tree.nodes.map(({ key, depth }, rank) => {
    return [key, ...fields.map((field) => code?.symbols[rank][field]), depth];
  });
  const probabilityHeading = hitProbability(built) < 1 ? "probability_among_hits" : "probability";
  const headings = fields.map((field) => (field === "probability" ? probabilityHeading : field));
  return [["key", ...headings, "depth"], ...rows];
}
