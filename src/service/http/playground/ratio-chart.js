// The chart of each policy's cost so far, divided by the static tree's, as the requests are served.

import { Chart, ChartContainer, linearAxis } from "./chart.js";
import { byId, html } from "./dom.js";
import { formatCompact } from "./format.js";
import { curveClass, markers, withSwatch } from "./markers.js";
import { staticTreeName } from "./standings.js";

/** @import { Axis, Point } from "./chart.js" */
/** @import { Simulation } from "./types.js" */

/** @typedef {{policy: string, points: Point[]}} Curve Each y is the base-2 logarithm of a ratio. */

const CHART_HEIGHT = 290;
/** A curve has its marker at about this many of its points. */
const MARKERS_PER_CURVE = 5;
/** The ratio axis has at most about this many ticks. */
const MAX_RATIO_TICKS = 8;
/** The room below the lowest ratio, in powers of 2. */
const RATIO_MARGIN = 0.1;

const container = new ChartContainer(byId("ratio-chart"));

/**
 * @param {Simulation} simulation
 * @param {number} alpha
 */
export function showRatioChart(simulation, alpha) {
  const { results, curve_requests, static_curve } = simulation;
  const resultsAtAlpha = results.filter((result) => result.alpha === alpha);
  const curves = resultsAtAlpha.map(({ policy, curve }) => {
    const points = curve.map((cost, index) => ({
      x: curve_requests[index],
      y: Math.log2(cost / static_curve[index]),
    }));
    return { policy, points };
  });
  const names = curves.map(({ policy }) => withSwatch(policy));
  names.push(withSwatch("static", staticTreeName(simulation)));
  const legend = html("p", { class: "note legend" }, ...names);
  container.show((width) => [drawChart(curves, simulation.requests, width), legend]);
}

/**
 * @param {Curve[]} curves
 * @param {number} requests
 * @param {number} width
 */
function drawChart(curves, requests, width) {
  const chart = new Chart({
    width,
    height: CHART_HEIGHT,
    title: "Each policy's cost divided by the static tree's",
    xName: "requests",
    xAxis: linearAxis(requests, formatCompact),
    yAxis: ratioAxis(curves),
  });
  for (const [curveIndex, { policy, points }] of curves.entries()) {
    chart.addCurve(points, curveClass(policy));
    // Each curve marks different points, so that curves which coincide all show their markers.
    const markerSpacing = Math.ceil(points.length / MARKERS_PER_CURVE);
    const offset = Math.floor((markerSpacing * curveIndex) / curves.length);
    const marked = points.filter((_, index) => index % markerSpacing === offset);
    const pixels = marked.map(({ x, y }) => ({ x: chart.pixelX(x), y: chart.pixelY(y) }));
    chart.element.append(markers(policy, pixels));
  }
  // The static tree comes last, so that its line is drawn on top.
  chart.addCurve([{ x: 0, y: 0 }, { x: requests, y: 0 }], curveClass("static"));
  return chart.element;
}

/**
 * A logarithmic axis with ticks at powers of 2. It covers at least 1× to 2×.
 * @param {Curve[]} curves
 * @returns {Axis}
 */
function ratioAxis(curves) {
  const values = curves.flatMap(({ points }) => points.map(({ y }) => y));
  const min = Math.min(0, ...values) - RATIO_MARGIN;
  const max = Math.max(1, Math.ceil(Math.max(...values)));
  const step = Math.ceil((max - min) / MAX_RATIO_TICKS);
  const ticks = [];
  for (let exponent = step * Math.ceil(min / step); exponent <= max; exponent += step) {
    ticks.push({ value: exponent, label: `${formatCompact(2 ** exponent)}×` });
  }
  return { min, max, ticks };
}
