// A simulation's results at one α: a table of costs, and two charts of cost over time.

import { Chart, ChartContainer, linearAxis } from "./chart.js";
import { byId, html, row, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { formatCompact, formatNumber } from "./format.js";
import { curveClass, markers, swatch } from "./markers.js";

/** @import { Axis, Draw } from "./chart.js" */
/** @import { Simulation, Totals } from "./types.js" */

/** The totals that the table and its CSV file list, in the order of their columns. */
const TOTALS = /** @type {const} */ ([
  "total_cost",
  "access_cost",
  "adjustment_cost",
  "reconfigurations",
]);
const HEADINGS = ["Policy", "Ratio", "Per request", "Total cost", "Access", "Adjustment", "Changes"];

/**
 * @typedef {object} Entry A policy, or the static tree that policies are compared with.
 * @property {string} label
 * @property {string} [policy] Its name in the API. The static tree has none.
 * @property {boolean} isWinner
 * @property {number} ratio Its total cost divided by the static tree's.
 * @property {Pick<Totals, (typeof TOTALS)[number]>} totals
 * @property {number[]} curve Its cumulative cost at each of the simulation's `curve_requests`.
 */

const CHART_HEIGHT = 320;
/** A policy's curve has its marker at about this many of its points. */
const MARKERS_PER_CURVE = 5;
/** The ratio axis has at most about this many ticks. */
const MAX_RATIO_TICKS = 8;
/** The room below the lowest ratio, in powers of 2. */
const RATIO_MARGIN = 0.1;

const costChart = new ChartContainer(byId("cost-chart"));
const ratioChart = new ChartContainer(byId("ratio-chart"));

/** @type {Simulation | undefined} */
let shown;

addCsvDownload(byId("costs"), () => {
  const rows = (shown?.results ?? []).map(({ policy, alpha, ratio, totals }) => {
    return [policy, alpha, ratio, ...TOTALS.map((name) => totals[name]), shown?.static_cost];
  });
  return [["policy", "alpha", "ratio", ...TOTALS, "static_cost"], ...rows];
});

/** @param {Simulation} simulation */
export function staticTreeName({ static_cost_exact }) {
  return static_cost_exact ? "Best static tree" : "Near-optimal static tree";
}

/**
 * @param {Simulation} simulation
 * @param {number} alpha
 */
export function showCurves(simulation, alpha) {
  shown = simulation;
  const policies = policyEntries(simulation, alpha);
  const staticTree = staticTreeEntry(simulation);
  showCostTable([staticTree, ...policies], simulation.requests);
  byId("costs-note").textContent =
    `This table and the charts below are for α = ${alpha}. The CSV file has every α.`;

  // The static tree comes last, so that its line is drawn on top.
  const costs = [...policies, staticTree];
  const maxCost = Math.max(...costs.flatMap(({ curve }) => curve));
  const costAxis = linearAxis(maxCost, formatCompact);
  costChart.show(lineChart(simulation, "Cumulative cost of each policy", costs, costAxis));

  const logRatios = costs.map((entry) => ({
    ...entry,
    curve: entry.curve.map((cost, index) => Math.log2(cost / staticTree.curve[index])),
  }));
  const title = "Each policy's cost divided by the static tree's";
  ratioChart.show(lineChart(simulation, title, logRatios, ratioAxis(logRatios)));
}

/**
 * @param {Simulation} simulation
 * @param {number} alpha
 * @returns {Entry[]}
 */
function policyEntries({ results, best }, alpha) {
  const winner = best.find((winner) => winner.alpha === alpha)?.label;
  const resultsAtAlpha = results.filter((result) => result.alpha === alpha);
  return resultsAtAlpha.map(({ policy, ratio, totals, curve }) => ({
    label: policy,
    policy,
    isWinner: policy === winner,
    ratio,
    totals,
    curve,
  }));
}

/**
 * @param {Simulation} simulation
 * @returns {Entry}
 */
function staticTreeEntry(simulation) {
  const cost = simulation.static_cost;
  return {
    label: staticTreeName(simulation),
    isWinner: false,
    ratio: 1,
    totals: { total_cost: cost, access_cost: cost, adjustment_cost: 0, reconfigurations: 0 },
    curve: simulation.static_curve,
  };
}

/**
 * @param {Entry[]} entries They are listed from the cheapest up.
 * @param {number} requests
 */
function showCostTable(entries, requests) {
  const cheapestFirst = entries.toSorted((a, b) => a.ratio - b.ratio);
  const rows = cheapestFirst.map((entry) => {
    const { ratio, totals, isWinner } = entry;
    const name = labelWithSwatch(entry);
    if (isWinner) name.append(" ", html("b", { class: "badge" }, "winner"));
    const costPerRequest = totals.total_cost / requests;
    const sums = TOTALS.map((total) => formatNumber(totals[total]));
    const cells = [name, ratio.toFixed(2), costPerRequest.toFixed(2), ...sums];
    return row(cells, isWinner ? { class: "marked" } : {});
  });
  byId("costs").replaceChildren(table(HEADINGS, rows));
}

/**
 * A chart of each entry's curve against the number of requests served, and its legend.
 * @param {Simulation} simulation
 * @param {string} title
 * @param {Entry[]} entries
 * @param {Axis} yAxis
 * @returns {Draw}
 */
function lineChart({ requests, curve_requests }, title, entries, yAxis) {
  const xAxis = linearAxis(requests, formatCompact);
  return (width) => {
    const chart = new Chart({ width, height: CHART_HEIGHT, title, xName: "requests", xAxis, yAxis });
    const markerSpacing = Math.ceil(curve_requests.length / MARKERS_PER_CURVE);
    for (const [entryIndex, { curve, policy }] of entries.entries()) {
      const points = curve.map((y, index) => ({ x: curve_requests[index], y }));
      chart.addCurve(points, curveClass(policy));
      if (!policy) continue;
      // Each curve marks different points, so that curves which coincide all show their markers.
      const offset = Math.floor((markerSpacing * entryIndex) / entries.length);
      const marked = points.filter((_, index) => index % markerSpacing === offset);
      const pixels = marked.map(({ x, y }) => ({ x: chart.pixelX(x), y: chart.pixelY(y) }));
      chart.element.append(markers(policy, pixels));
    }
    const legend = html("p", { class: "note legend" }, ...entries.map(labelWithSwatch));
    return [chart.element, legend];
  };
}

/**
 * A logarithmic axis with ticks at powers of 2. It reaches at least 2×.
 * @param {Entry[]} entries Their curves hold base-2 logarithms of ratios.
 * @returns {Axis}
 */
function ratioAxis(entries) {
  const values = entries.flatMap(({ curve }) => curve);
  const min = Math.min(...values) - RATIO_MARGIN;
  const max = Math.max(1, Math.ceil(Math.max(...values)));
  const step = Math.ceil((max - min) / MAX_RATIO_TICKS);
  const ticks = [];
  for (let exponent = step * Math.ceil(min / step); exponent <= max; exponent += step) {
    ticks.push({ value: exponent, label: `${formatCompact(2 ** exponent)}×` });
  }
  return { min, max, ticks };
}

/** @param {Entry} entry */
function labelWithSwatch({ label, policy }) {
  return html("span", {}, swatch(policy), label);
}
