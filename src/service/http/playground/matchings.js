// Draws a tree as two matchings: one from parents to left children, and one to right children.

import { byId, html, svg } from "./dom.js";
import { addSvgDownload } from "./download.js";
import { shorten } from "./format.js";
import { standaloneSvg } from "./standalone.js";

/** @import { Key, Matchings, TreeEdge } from "./types.js" */

const MAX_LABEL_LENGTH = 7;

// Lengths in pixels. Each key has a column, with a dot as a parent and another as a child.
const HEIGHT = 104;
const PARENT_Y = 26;
const CHILD_Y = 78;
const DOT_RADIUS = 4;
const GLYPH_WIDTH = 7.5;
const LABEL_SPACING = 10;
const MAX_COLUMN_WIDTH = 72;

const container = byId("matchings");

addSvgDownload(container, () => standaloneSvg(container));

/**
 * @param {Key[]} keys
 * @param {Matchings} current
 * @param {Matchings} previous Edges that are not in these are highlighted as new.
 */
export function showMatchings(keys, current, previous) {
  container.replaceChildren(
    html("h4", {}, "Left children"),
    drawMatching(keys, current.left, previous.left),
    html("h4", {}, "Right children"),
    drawMatching(keys, current.right, previous.right),
  );
}

/**
 * @param {Key[]} keys
 * @param {TreeEdge[]} edges
 * @param {TreeEdge[]} previousEdges
 */
function drawMatching(keys, edges, previousEdges) {
  const labels = keys.map((key) => shorten(key, MAX_LABEL_LENGTH));
  // Columns fill the container, but are never narrower than a label. The container then scrolls.
  const labelWidth = LABEL_SPACING + GLYPH_WIDTH * Math.max(...labels.map(({ length }) => length));
  const fillingWidth = Math.min(MAX_COLUMN_WIDTH, container.clientWidth / keys.length);
  const columnWidth = Math.max(labelWidth, fillingWidth);
  /** @param {Key} key */
  const xOf = (key) => columnWidth * (keys.indexOf(key) + 0.5);

  const lines = edges.map(({ parent, child }) => {
    const isOld = previousEdges.some((edge) => edge.parent === parent && edge.child === child);
    const ends = { x1: xOf(parent), y1: PARENT_Y, x2: xOf(child), y2: CHILD_Y };
    return svg("line", { ...ends, class: isOld ? "" : "fresh" });
  });
  const columns = keys.map((key, rank) => drawColumn(key, labels[rank], xOf(key)));

  const description = edges.map(({ parent, child }) => `${parent} to ${child}`).join(", ");
  const attributes = {
    width: Math.floor(columnWidth * keys.length),
    height: HEIGHT,
    role: "img",
    "aria-label": description || "no links",
  };
  return svg("svg", attributes, ...lines, ...columns);
}

/**
 * @param {Key} key
 * @param {string} label
 * @param {number} x
 */
function drawColumn(key, label, x) {
  return svg(
    "g",
    {},
    svg("title", {}, String(key)),
    svg("text", { x, y: PARENT_Y - 10 }, label),
    svg("text", { x, y: CHILD_Y + 18 }, label),
    svg("circle", { cx: x, cy: PARENT_Y, r: DOT_RADIUS }),
    svg("circle", { cx: x, cy: CHILD_Y, r: DOT_RADIUS }),
  );
}
