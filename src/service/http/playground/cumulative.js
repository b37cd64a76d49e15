// The chart of the cumulative distribution function F, with each key's midpoint.

import { Chart, ChartContainer } from "./chart.js";
import { byId, svg } from "./dom.js";
import { formatProbability, shorten } from "./format.js";

/** @import { Axis, Point } from "./chart.js" */
/** @import { CodeSymbol } from "./types.js" */

/** With more keys, the midpoints would run together, so none is drawn. */
const MAX_MIDPOINTS = 100;
/** With more keys, a step would be narrower than a pixel, so several keys make one step. */
const MAX_STEPS = 1000;

/** A key's label on the axis has at most this many characters, and takes this many pixels. */
const MAX_LABEL_LENGTH = 6;
const LABEL_WIDTH = 50;
/** Roughly the pixels of a chart's width that lie outside its plot area. */
const MARGIN_WIDTH = 60;

/** The chart grows with the number of keys, within limits. All are in pixels. */
const HEIGHT = { min: 200, max: 400, base: 30, perKey: 35 };
const MAX_DOT_RADIUS = 4.5;

/** @type {Axis} */
const PROBABILITY_AXIS = {
  min: 0,
  max: 1,
  ticks: [0, 0.25, 0.5, 0.75, 1].map((value) => ({ value, label: String(value) })),
};

const container = new ChartContainer(byId("cumulative"));

/** @param {CodeSymbol[]} symbols */
export function showCumulative(symbols) {
  byId("cumulative-note").textContent =
    symbols.length <= MAX_MIDPOINTS
      ? "F rises by p at each key. The dots are the midpoints."
      : `F rises by p at each key. Midpoints are drawn for up to ${MAX_MIDPOINTS} keys.`;
  container.show((width) => (symbols.length > 0 ? [drawChart(symbols, width)] : []));
}

/**
 * @param {CodeSymbol[]} symbols
 * @param {number} width
 */
function drawChart(symbols, width) {
  const preferredHeight = HEIGHT.base + HEIGHT.perKey * symbols.length;
  const chart = new Chart({
    width,
    height: Math.min(HEIGHT.max, Math.max(HEIGHT.min, preferredHeight)),
    title: "The cumulative function",
    xName: "key",
    xAxis: keyAxis(symbols, width),
    yAxis: PROBABILITY_AXIS,
  });
  chart.addCurve(staircase(symbols), "cumulative");
  if (symbols.length <= MAX_MIDPOINTS) {
    chart.element.append(...symbols.map((symbol, rank) => midpointDot(chart, symbol, rank)));
  }
  return chart.element;
}

/**
 * An axis of ranks, on which each key takes the interval rank ± 0.5. It names as many keys as fit.
 * @param {CodeSymbol[]} symbols
 * @param {number} width
 * @returns {Axis}
 */
function keyAxis(symbols, width) {
  const maxLabels = Math.max(1, Math.floor((width - MARGIN_WIDTH) / LABEL_WIDTH));
  const keysPerLabel = Math.ceil(symbols.length / maxLabels);
  const ticks = [];
  for (let rank = 0; rank < symbols.length; rank += keysPerLabel) {
    ticks.push({ value: rank, label: shorten(symbols[rank].key, MAX_LABEL_LENGTH) });
  }
  return { min: -0.5, max: symbols.length - 0.5, ticks };
}

/**
 * The corners of F's graph, which is flat between keys and rises at each.
 * @param {CodeSymbol[]} symbols
 * @returns {Point[]}
 */
function staircase(symbols) {
  const keysPerStep = Math.ceil(symbols.length / MAX_STEPS);
  const points = [{ x: -0.5, y: 0 }];
  let previousCdf = 0;
  for (let rank = 0; rank < symbols.length; rank += keysPerStep) {
    const lastRankOfStep = Math.min(rank + keysPerStep, symbols.length) - 1;
    const { cdf } = symbols[lastRankOfStep];
    points.push({ x: rank, y: previousCdf }, { x: rank, y: cdf });
    previousCdf = cdf;
  }
  points.push({ x: symbols.length - 0.5, y: 1 });
  return points;
}

/**
 * A key's dot, on a transparent strip of the chart's full height that is easier to point at.
 * @param {Chart} chart
 * @param {CodeSymbol} symbol
 * @param {number} rank
 */
function midpointDot({ pixelX, pixelY }, { key, midpoint }, rank) {
  const width = pixelX(1) - pixelX(0);
  const height = pixelY(0) - pixelY(1);
  const radius = Math.min(MAX_DOT_RADIUS, 1 + width / 4);
  return svg(
    "g",
    { class: "step", "data-rank": rank },
    svg("title", {}, `${key}: midpoint ${formatProbability(midpoint)}`),
    svg("rect", { x: pixelX(rank - 0.5), y: pixelY(1), width, height }),
    svg("circle", { cx: pixelX(rank), cy: pixelY(midpoint), r: radius }),
  );
}
