// The part "Design a network": from the traffic between pairs of nodes to each switch's matching.

import { byId, find, row, showStats, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { Drawing } from "./drawing.js";
import { TRAFFIC } from "./examples.js";
import { onEdit, readText } from "./form.js";
import { describeInput, formatCount, formatNumber, shorten } from "./format.js";
import { PartLink } from "./link.js";
import { Output } from "./output.js";
import { DataSource } from "./source.js";

/** @import { Network } from "./types.js" */

/** A larger table would stall the page. The CSV file is always complete. */
const MAX_TABLE_CELLS = 2000;
const MAX_KEY_LENGTH = 24;

const form = find("#network-form", HTMLFormElement);
const output = new Output("network");
const drawing = new Drawing(byId("network-drawing"));
const source = new DataSource("network", {
  label: "A source and a destination in each row",
  overrides: ["from_column", "to_column", "weight_column"],
  examples: TRAFFIC,
  onChange: design,
});
export const link = new PartLink("network", form);

/** @type {Network["matchings"]} The links of each switch of the network on show. */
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
  const query = {
    switches: readText(form, "switches"),
    effort: readText(form, "effort"),
    seed: readText(form, "seed"),
  };
  output.loadWithDrawing({
    title: "Design the network",
    call: source.call("/v1/networks/file", query),
    show,
    onError: (error) => source.offerOverrides(error),
  });
}

/**
 * @param {Network} network
 * @param {string} networkSvg
 */
function show(network, networkSvg) {
  output.showWarnings(network.input);
  showSummary(network);
  drawing.show(networkSvg);
  matchings = network.matchings;
  showMatchingsTable();
}

/** @param {Network} network */
function showSummary(network) {
  const { n, mean_hops, self_pairs, steps, input } = network;
  const lowerBound = Number(network.lower_bound);
  const cost = Number(network.cost);
  const obliviousCost = Number(network.oblivious_cost);
  const linksPerNode = formatCount(network.matchings.length, "link");
  showStats(byId("network-stats"), [
    { name: "Nodes", value: n, remark: `with ${linksPerNode} out of each` },
    { name: "Lower bound", value: lowerBound, remark: "no fixed network costs less" },
    { name: "Cost", value: cost, remark: `hops in all, ${formatNumber(mean_hops)} on average` },
    { name: "Oblivious cost", value: obliviousCost, remark: "on the de Bruijn network" },
  ]);

  const notes = [describeInput(input)];
  if (self_pairs > 0) notes.push(`Ignored ${formatCount(self_pairs, "pair")} from a node to itself.`);
  notes.push(`The search took ${formatCount(steps, "step")}.`);
  byId("network-note").textContent = notes.join(" ");

  // The gauge runs from 0 at the oblivious cost to 1 at the lower bound.
  const range = obliviousCost - lowerBound;
  const position = range > 0 ? (obliviousCost - cost) / range : 1;
  const percentClosed = Math.floor(100 * position);
  find("#network-scale .tick", HTMLElement).style.left = `${100 * position}%`;
  byId("network-verdict").textContent =
    cost === lowerBound
      ? "This network meets the lower bound, so it is optimal."
      : `This network closes ${percentClosed}% of the gap between the lower bound and an ` +
        "oblivious network, which ignores the traffic.";
}

/** Shows a row for each node, with its destination under each switch. */
function showMatchingsTable() {
  const destinations = matchings.map((links) => new Map(links.map(({ from, to }) => [from, to])));
  const nodes = [...destinations[0].keys()];
  const maxRows = Math.floor(MAX_TABLE_CELLS / matchings.length);
  const rows = nodes.slice(0, maxRows).map((node) => {
    const keys = [node, ...destinations.map((bySource) => bySource.get(node) ?? "")];
    return row(keys.map((key) => shorten(key, MAX_KEY_LENGTH)));
  });
  const headings = ["From", ...matchings.map((_, index) => `Switch ${index + 1}`)];
  byId("switches").replaceChildren(table(headings, rows));

  let note = "The node that each node links to, through each switch.";
  if (rows.length < nodes.length) {
    note += ` Only the first ${rows.length} nodes are shown; the CSV file has all.`;
  }
  byId("switches-note").textContent = note;
}
