// Axes and curves. Charts are drawn at their width on screen, so that their text keeps its size.

import { svg } from "./dom.js";
import { addSvgDownload } from "./download.js";
import { standaloneSvg } from "./standalone.js";

/** @typedef {{min: number, max: number, ticks: {value: number, label: string}[]}} Axis */
/** @typedef {{x: number, y: number}} Point In the units of the axes. */
/** @typedef {(width: number) => Element[]} Draw Makes a chart's elements for a width in pixels. */

/** The room around the plot area for ticks and labels, in pixels. */
const MARGIN = { top: 10, right: 18, bottom: 40, left: 48 };
/** A linear axis has at most this many steps between its ticks. */
const MAX_TICK_STEPS = 5;

/** An element that holds a chart, and redraws it whenever the element's width changes. */
export class ChartContainer {
  #element;
  /** @type {Draw} */
  #draw = () => [];
  #drawnWidth = 0;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.#element = element;
    addSvgDownload(element, () => standaloneSvg(element));
    const observer = new ResizeObserver(() => {
      // Drawing may change the height that is being observed, so it waits for the next frame.
      if (element.clientWidth !== this.#drawnWidth) requestAnimationFrame(() => this.#redraw());
    });
    observer.observe(element);
  }

  /** @param {Draw} draw */
  show(draw) {
    this.#draw = draw;
    this.#redraw();
  }

  #redraw() {
    this.#drawnWidth = this.#element.clientWidth;
    // A hidden element has no width. It is drawn when it appears.
    if (this.#drawnWidth > 0) this.#element.replaceChildren(...this.#draw(this.#drawnWidth));
  }
}

/** An SVG element with two axes, to which curves can be added. */
export class Chart {
  /**
   * @param {object} options
   * @param {number} options.width
   * @param {number} options.height
   * @param {string} options.title For screen readers.
   * @param {string} options.xName
   * @param {Axis} options.xAxis
   * @param {Axis} options.yAxis
   */
  constructor({ width, height, title, xName, xAxis, yAxis }) {
    const left = MARGIN.left;
    const right = width - MARGIN.right;
    const bottom = height - MARGIN.bottom;
    this.pixelX = linearScale(xAxis, left, right);
    this.pixelY = linearScale(yAxis, bottom, MARGIN.top);
    this.element = svg("svg", { width, height, role: "img", "aria-label": title });

    for (const { value, label } of yAxis.ticks) {
      const y = this.pixelY(value);
      this.element.append(svg("line", { class: "grid", x1: left, x2: right, y1: y, y2: y }));
      this.#addText(label, left - 8, y + 4, "end");
    }
    for (const { value, label } of xAxis.ticks) {
      this.#addText(label, this.pixelX(value), bottom + 17, "middle");
    }
    this.#addText(xName, (left + right) / 2, height - 4, "middle");
  }

  /**
   * @param {Point[]} points
   * @param {string} className Selects its colour in the style sheet.
   */
  addCurve(points, className) {
    const pixels = points.map(
      ({ x, y }) => `${this.pixelX(x).toFixed(1)},${this.pixelY(y).toFixed(1)}`,
    );
    this.element.append(svg("polyline", { class: `curve ${className}`, points: pixels.join(" ") }));
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {"middle" | "end"} anchor
   */
  #addText(text, x, y, anchor) {
    this.element.append(svg("text", { x, y, "text-anchor": anchor }, text));
  }
}

/**
 * An axis from 0 to `max`. The step between its ticks is 1, 2 or 5 times a power of ten, and at
 * least 1. For example, a `max` of 700 gets the ticks 0, 200, 400 and 600.
 * @param {number} max
 * @param {(value: number) => string} format
 * @returns {Axis}
 */
export function linearAxis(max, format) {
  const power = 10 ** Math.floor(Math.log10(Math.max(max / MAX_TICK_STEPS, 1)));
  const factor = [1, 2, 5].find((factor) => max / (factor * power) <= MAX_TICK_STEPS) ?? 10;
  const step = factor * power;
  const values = Array.from({ length: Math.floor(max / step) + 1 }, (_, index) => index * step);
  return { min: 0, max, ticks: values.map((value) => ({ value, label: format(value) })) };
}

/**
 * @param {Axis} axis
 * @param {number} start The pixel of the axis's minimum.
 * @param {number} end The pixel of its maximum.
 * @returns {(value: number) => number}
 */
function linearScale({ min, max }, start, end) {
  return (value) => start + ((value - min) / (max - min)) * (end - start);
}
