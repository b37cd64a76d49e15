// A simulation's standings at one α: a sentence on who wins, and a table of everyone's costs.

import { byId, html, row, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { formatList, formatNumber, formatPercent } from "./format.js";
import { withSwatch } from "./markers.js";

/** @import { OfflineCost, PolicyResult, Simulation, Totals } from "./types.js" */

/** The totals that the table and its CSV file list, in the order of their columns. */
const TOTALS = /** @type {const} */ ([
  "total_cost",
  "access_cost",
  "adjustment_cost",
  "reconfigurations",
]);
const HEADINGS = ["Policy", "Ratio", "Per request", "Total cost", "Access", "Adjustment", "Changes"];

/**
 * @typedef {object} Entry A row of the table: a policy, or a yardstick for the policies.
 * @property {HTMLElement} name
 * @property {Pick<Totals, (typeof TOTALS)[number]>} totals
 * @property {boolean} [isWinner]
 */

/** @type {Simulation | undefined} */
let shown;

addCsvDownload(byId("costs"), () => (shown ? csvRows(shown) : []));

/** @param {Simulation} simulation */
export function staticTreeName({ static_cost_exact }) {
  return static_cost_exact ? "best static tree" : "near-optimal static tree";
}

/**
 * @param {Simulation} simulation
 * @param {number} alpha
 */
export function showStandings(simulation, alpha) {
  shown = simulation;
  const results = simulation.results.filter((result) => result.alpha === alpha);
  // The reply's `best` names one policy even if several tie.
  const leastCost = Math.min(...results.map(({ totals }) => totals.total_cost));
  const winners = results.filter(({ totals }) => totals.total_cost === leastCost);
  const offline = offlineCostAt(simulation, alpha);
  byId("compare-verdict").textContent = describeWinners(simulation, winners);

  const entries = [staticTreeEntry(simulation)];
  if (offline) entries.unshift(offlineEntry(offline));
  for (const result of results) entries.push(policyEntry(result, winners));
  const cheapestFirst = entries.toSorted((a, b) => a.totals.total_cost - b.totals.total_cost);
  const rows = cheapestFirst.map((entry) => costRow(entry, simulation));
  byId("costs").replaceChildren(table(HEADINGS, rows));

  const notes = [`At α = ${alpha}. The CSV file has every α.`];
  if (offline) notes.push(describeOffline(offline, leastCost));
  byId("costs-note").textContent = notes.join(" ");
}

/**
 * @param {Simulation} simulation
 * @param {number} alpha
 */
function offlineCostAt({ offline }, alpha) {
  return offline?.find((cost) => cost.alpha === alpha);
}

/**
 * @param {Simulation} simulation
 * @param {PolicyResult[]} winners They all have the same cost.
 */
function describeWinners(simulation, winners) {
  const names = winners.map(({ policy }) => policy);
  const outcome = names.length === 1 ? `${names[0]} wins.` : `${formatList(names, "and")} tie.`;
  const { ratio } = winners[0];
  const staticTree = `the ${staticTreeName(simulation)}`;
  const difference = formatPercent(Math.abs(ratio - 1));
  if (ratio < 1) return `${outcome} Adapting pays: it costs ${difference} less than ${staticTree}.`;
  if (ratio > 1) return `${outcome} Even that costs ${difference} more than ${staticTree}.`;
  return `${outcome} That costs the same as ${staticTree}.`;
}

/**
 * @param {OfflineCost} offline
 * @param {number} leastCost Of any policy.
 */
function describeOffline({ cost, lower_bound, exact }, leastCost) {
  const factor = (leastCost / cost).toFixed(2);
  if (exact) return `The cheapest policy costs ${factor} times the offline optimum.`;
  return (
    `The cheapest policy costs ${factor} times the best offline schedule that was found. ` +
    `The optimum lies between that and ${formatNumber(lower_bound)}.`
  );
}

/**
 * @param {PolicyResult} result
 * @param {PolicyResult[]} winners
 * @returns {Entry}
 */
function policyEntry(result, winners) {
  const name = withSwatch(result.policy);
  const isWinner = winners.includes(result);
  if (isWinner) name.append(" ", html("b", { class: "badge" }, winners.length > 1 ? "tie" : "winner"));
  return { name, totals: result.totals, isWinner };
}

/**
 * @param {Simulation} simulation
 * @returns {Entry}
 */
function staticTreeEntry(simulation) {
  const cost = simulation.static_cost;
  return {
    name: withSwatch("static", staticTreeName(simulation)),
    totals: { total_cost: cost, access_cost: cost, adjustment_cost: 0, reconfigurations: 0 },
  };
}

/**
 * @param {OfflineCost} offline
 * @returns {Entry}
 */
function offlineEntry({ alpha, cost, exact, reconfigurations }) {
  const adjustment_cost = alpha * reconfigurations;
  return {
    name: withSwatch("offline", exact ? "offline optimum" : "offline schedule"),
    totals: { total_cost: cost, access_cost: cost - adjustment_cost, adjustment_cost, reconfigurations },
  };
}

/**
 * @param {Entry} entry
 * @param {Simulation} simulation
 */
function costRow({ name, totals, isWinner }, { static_cost, requests }) {
  const ratio = totals.total_cost / static_cost;
  const costPerRequest = totals.total_cost / requests;
  const sums = TOTALS.map((total) => formatNumber(totals[total]));
  const cells = [name, ratio.toFixed(3), costPerRequest.toFixed(2), ...sums];
  return row(cells, isWinner ? { class: "marked" } : {});
}

/** @param {Simulation} simulation */
function csvRows(simulation) {
  const headings = ["policy", "alpha", "ratio", ...TOTALS, "static_cost"];
  if (simulation.offline) headings.push("offline_cost", "offline_lower_bound");
  const rows = simulation.results.map(({ policy, alpha, ratio, totals }) => {
    const cells = [policy, alpha, ratio, ...TOTALS.map((name) => totals[name]), simulation.static_cost];
    const offline = offlineCostAt(simulation, alpha);
    return offline ? [...cells, offline.cost, offline.lower_bound] : cells;
  });
  return [headings, ...rows];
}
