// The part "Design a network": from the traffic between pairs of nodes to each switch's matching.

import { byId, find, html, row, showStats, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { Drawing } from "./drawing.js";
import { TRAFFIC } from "./examples.js";
import { onEdit, readText } from "./form.js";
import { describeInput, formatCompact, formatCount, formatNumber, shorten } from "./format.js";
import { PartLink } from "./link.js";
import { Output } from "./output.js";
import { DataSource } from "./source.js";

/** @import { Network, NetworkLink } from "./types.js" */

/** A larger table would stall the page. The CSV file is always complete. */
const MAX_TABLE_CELLS = 2000;
const MAX_KEY_LENGTH = 24;

const form = find("#network-form", HTMLFormElement);
const duplexCheckbox = find("[name=duplex]", HTMLInputElement, form);
const output = new Output("network");
const drawing = new Drawing(byId("network-drawing"));
const source = new DataSource("network", {
  label: "A source and a destination in each row, or a matrix",
  overrides: ["from_column", "to_column", "weight_column"],
  formats: ["matrix", "matrix_market"],
  examples: TRAFFIC,
  onChange: design,
});
export const link = new PartLink("network", form);

/** @type {NetworkLink[][]} The links of each switch of the network on show. */
let matchings = [];

onEdit(form, design);
addCsvDownload(byId("switches"), () => [
  ["switch", "from", "to", "load"],
  ...matchings.flatMap((links, index) =>
    links.map(({ from, to, load }) => [index + 1, from, to, load]),
  ),
]);

/**
 * Fills the form from a link, and designs its network.
 * @param {string} query
 */
export function start(query) {
  source.set("");
  link.restore(query);
  source.refresh();
  design();
}

function design() {
  link.save(link.changedFields(), source.isLinkable);
  if (source.isEmpty) {
    output.clear("Type or drop pairs of nodes, or pick an example.");
    return;
  }
  const isDuplex = duplexCheckbox.checked;
  const query = {
    switches: readText(form, "switches"),
    duplex: isDuplex ? "true" : undefined,
    effort: readText(form, "effort"),
    seed: readText(form, "seed"),
  };
  output.loadWithDrawing({
    title: "Design the network",
    call: source.call("/v1/networks/file", query),
    show: (network, networkSvg) => show(network, networkSvg, isDuplex),
    onError: (error) => source.offerOverrides(error),
  });
}

/**
 * @param {Network} network
 * @param {string} networkSvg
 * @param {boolean} isDuplex
 */
function show(network, networkSvg, isDuplex) {
  output.showWarnings(network.input);
  showSummary(network, isDuplex);
  showVerdicts(network);
  drawing.show(networkSvg);
  matchings = network.matchings;
  showMatchingsTable();
}

/**
 * @param {Network} network
 * @param {boolean} isDuplex
 */
function showSummary(network, isDuplex) {
  const { n, mean_hops, max_load, max_load_bound, self_pairs, steps, input } = network;
  const links = formatCount(network.matchings.length, isDuplex ? "duplex link" : "outgoing link");
  const obliviousName = isDuplex ? "a random network" : "the de Bruijn network";
  showStats(byId("network-stats"), [
    { name: "Nodes", value: n, remark: `each with ${links}` },
    { name: "Cost", value: Number(network.cost), remark: `hops, ${formatNumber(mean_hops)} on average` },
    { name: "Lower bound", value: Number(network.lower_bound), remark: "no network costs less" },
    { name: "Oblivious cost", value: Number(network.oblivious_cost), remark: `on ${obliviousName}` },
    { name: "Highest load", value: max_load, remark: `lower bound ${formatNumber(max_load_bound)}` },
  ]);

  const notes = [describeInput(input)];
  if (self_pairs > 0) notes.push(`Ignored ${formatCount(self_pairs, "pair")} from a node to itself.`);
  notes.push(`The search took ${formatCount(steps, "step")}.`);
  byId("network-note").textContent = notes.join(" ");
}

/**
 * Compares the network's hops and its busiest link with those of an oblivious network.
 * @param {Network} network
 */
function showVerdicts(network) {
  const lowerBound = Number(network.lower_bound);
  const cost = Number(network.cost);
  const obliviousCost = Number(network.oblivious_cost);
  // The gauge runs from 0 at the oblivious cost to 1 at the lower bound.
  const range = obliviousCost - lowerBound;
  const position = range > 0 ? (obliviousCost - cost) / range : 1;
  const percentClosed = Math.floor(100 * position);
  find("#network-scale .bar", HTMLElement).style.width = `${100 * position}%`;
  byId("network-verdict").textContent =
    cost === lowerBound
      ? "This network meets the lower bound, so it is optimal."
      : `This network closes ${percentClosed}% of the gap from an oblivious network, which ignores ` +
        "the traffic, to the lower bound.";

  const { max_load, oblivious_max_load } = network;
  const isBusier = max_load > oblivious_max_load;
  const loads =
    `Its busiest link carries a load of ${formatNumber(max_load)}, and the oblivious ` +
    `network's carries ${formatNumber(oblivious_max_load)}.`;
  const verdict = byId("load-verdict");
  verdict.textContent = isBusier ? `${loads} Fewer hops can mean a busier link.` : loads;
  verdict.classList.toggle("caution", isBusier);
}

/** Shows a row for each node, with its link through each switch. */
function showMatchingsTable() {
  // Every switch lists its links in the order of their sources.
  const nodes = matchings[0].map(({ from }) => from);
  const maxRows = Math.floor(MAX_TABLE_CELLS / matchings.length);
  const rows = nodes.slice(0, maxRows).map((node, index) => {
    return row([shorten(node, MAX_KEY_LENGTH), ...matchings.map((links) => linkCell(links[index]))]);
  });
  const headings = ["From", ...matchings.map((_, index) => `Switch ${index + 1}`)];
  byId("switches").replaceChildren(table(headings, rows));

  let note = "Where each switch links each node. In brackets is the load: the traffic on that link.";
  if (rows.length < nodes.length) {
    note += ` Only the first ${rows.length} nodes are shown; the CSV file has all.`;
  }
  byId("switches-note").textContent = note;
}

/** @param {NetworkLink} networkLink */
function linkCell({ to, load }) {
  const loadText = html("span", { class: "note" }, `(${formatCompact(load)})`);
  return html("span", {}, shorten(to, MAX_KEY_LENGTH), " ", loadText);
}
