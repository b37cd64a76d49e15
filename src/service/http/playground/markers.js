// The marker of each policy. They are those of the server's plot, as the colours in figures.css are.

import { html, svg } from "./dom.js";

/** @import { Point } from "./chart.js" */

/**
 * Path commands that draw a marker around the current point, by the policy's name in the API.
 * @type {Record<string, string>}
 */
const MARKERS = {
  abst: "m-3.5-3.5h7v7h-7z",
  cost_aware: "m0-5l4.5 8h-9z",
  splay: "m0-5l5 5-5 5-5-5z",
  move_to_root: "m0 5l4.5-8h-9z",
  balanced: "m-3.5-3.5l7 7m0-7l-7 7",
  auto: "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  predictive: "m0-6l1.5 4h4.2l-3.3 2.8 1.1 4.1-3.5-2.4-3.5 2.4 1.1-4.1-3.3-2.8h4.2z",
};

/** In pixels. */
const SWATCH = { width: 26, height: 14 };

/**
 * The class that selects a curve's look in the style sheet.
 * @param {string} name A policy's name, or "static" or "offline" for those yardsticks.
 */
export function curveClass(name) {
  return name in MARKERS ? `policy-${name}` : name;
}

/**
 * The policy's marker at each of `pixels`.
 * @param {string} policy
 * @param {Point[]} pixels
 */
export function markers(policy, pixels) {
  const commands = pixels.map(({ x, y }) => `M${x.toFixed(1)} ${y.toFixed(1)}${MARKERS[policy]}`);
  return svg("path", { class: `markers ${curveClass(policy)}`, d: commands.join("") });
}

/**
 * A short piece of a curve, for a legend. Only a policy's has a marker.
 * @param {string} name As for `curveClass`.
 */
export function swatch(name) {
  const middle = { x: SWATCH.width / 2, y: SWATCH.height / 2 };
  const className = curveClass(name);
  const line = svg("path", { class: `curve ${className}`, d: `M0 ${middle.y}h${SWATCH.width}` });
  const picture = svg("svg", { class: `swatch ${className}`, "aria-hidden": "true", ...SWATCH }, line);
  if (name in MARKERS) picture.append(markers(name, [middle]));
  return picture;
}

/**
 * A label that follows its curve's swatch.
 * @param {string} name As for `curveClass`.
 */
export function withSwatch(name, label = name) {
  return html("span", {}, swatch(name), label);
}
