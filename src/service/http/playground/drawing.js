// Shows one of the server's SVG drawings, with controls to zoom and to download it.

import { find, titledButton, toolbar } from "./dom.js";
import { addSvgDownload } from "./download.js";

/** A drawing is enlarged by at most this much to fill its frame. */
const MAX_FIT_SCALE = 1.25;
const MAX_SCALE = 4;
/** The factor by which one click zooms. */
const ZOOM_STEP = 1.6;
/** Keys can be read at this scale. From any smaller one, a single click zooms at least this far. */
const LEGIBLE_SCALE = 0.6;
/** Codewords and percentages are smaller than keys, and can be read at this scale. */
const DETAIL_SCALE = 0.75;
/** A scale within this factor of the fitted one counts as fitted, to allow for rounding. */
const FIT_TOLERANCE = 1.001;
/** A mouse wheel reports far larger steps than a trackpad, so steps are capped at this. */
const MAX_WHEEL_DELTA = 40;
/** Scrolling by this much zooms by a factor of e. */
const WHEEL_DELTA_PER_E = 100;
/** A drawing wider than this, in pixels, gets a row of the page to itself. */
const WIDE_DRAWING = 700;
/** Nodes are written from the top down, so the first match is the root of a trie or of a tree. */
const ROOT_SELECTOR = ":scope > svg > circle, [data-rank]";

export class Drawing {
  #frame;
  #markup = "";
  /** @type {number | undefined} Undefined while the drawing is fitted to its frame. */
  #zoomScale;

  /** @param {HTMLElement} frame The scrolling element that holds the drawing. */
  constructor(frame) {
    this.#frame = frame;
    toolbar(frame).append(
      titledButton("−", "Zoom out", () => this.#zoomBy(1 / ZOOM_STEP)),
      titledButton("+", "Zoom in", () => {
        this.#zoomBy(Math.max(ZOOM_STEP, LEGIBLE_SCALE / this.#scaleOnScreen));
      }),
      titledButton("Fit", "Fit the whole drawing", () => this.fit()),
    );
    addSvgDownload(frame, () => this.#markup);
    frame.addEventListener("wheel", (event) => {
      // Ctrl and the wheel zoom. Browsers report a pinch on a trackpad in the same way.
      if (!event.ctrlKey) return;
      event.preventDefault();
      const delta = Math.max(-MAX_WHEEL_DELTA, Math.min(MAX_WHEEL_DELTA, event.deltaY));
      this.#zoomBy(Math.exp(-delta / WHEEL_DELTA_PER_E), event);
    });
  }

  /**
   * @param {string} markup
   * @param {{keepZoom?: boolean}} options
   */
  show(markup, { keepZoom = false } = {}) {
    const parsed = new DOMParser().parseFromString(markup, "image/svg+xml");
    this.#markup = markup;
    this.#frame.replaceChildren(find("svg", SVGSVGElement, parsed));
    this.#frame.classList.toggle("wide", this.#naturalWidth > WIDE_DRAWING);
    this.#frame.style.setProperty("--natural-height", `${this.#svg.viewBox.baseVal.height}px`);
    this.#setScale(keepZoom ? this.#zoomScale : undefined);
  }

  fit() {
    this.#setScale(undefined);
  }

  /** Zooms in on the root, if the drawing is too small to read as it is. */
  makeLegible() {
    if (this.#scaleOnScreen >= LEGIBLE_SCALE) return;
    this.#zoomBy(DETAIL_SCALE / this.#scaleOnScreen);
  }

  /**
   * Scrolls the nodes that match to the middle of the frame. Unlike `scrollIntoView`, it leaves the
   * page in place.
   * @param {string} selector
   */
  centreOn(selector) {
    this.#centreOnNodes([...this.#frame.querySelectorAll(selector)]);
  }

  /** @param {Element[]} nodes */
  #centreOnNodes(nodes) {
    if (nodes.length === 0) return;
    const frameCentre = centreOf(this.#frame);
    const offset = { x: 0, y: 0 };
    for (const { x, y } of nodes.map(centreOf)) {
      offset.x += (x - frameCentre.x) / nodes.length;
      offset.y += (y - frameCentre.y) / nodes.length;
    }
    this.#frame.scrollBy(offset.x, offset.y);
  }

  get #svg() {
    return find("svg", SVGSVGElement, this.#frame);
  }

  get #naturalWidth() {
    return this.#svg.viewBox.baseVal.width;
  }

  get #scaleOnScreen() {
    return this.#svg.getScreenCTM()?.a ?? 1;
  }

  /** @param {number | undefined} scale If undefined, the style sheet shrinks the drawing to fit. */
  #setScale(scale) {
    this.#zoomScale = scale;
    this.#frame.classList.toggle("zoomed", scale !== undefined);
    this.#svg.style.width = `${(scale ?? MAX_FIT_SCALE) * this.#naturalWidth}px`;
  }

  /**
   * Zooms in or out, but never further out than the whole drawing.
   * @param {number} factor
   * @param {{x: number, y: number}} [pointer] The point on the screen that stays in place. By
   *   default, the centre of the frame.
   */
  #zoomBy(factor, pointer) {
    const wasFitted = this.#zoomScale === undefined;
    const scale = Math.min(MAX_SCALE, factor * this.#scaleOnScreen);
    const anchor = pointer ?? centreOf(this.#frame);
    const screenToDrawing = this.#svg.getScreenCTM()?.inverse();
    const anchorInDrawing = new DOMPoint(anchor.x, anchor.y).matrixTransform(screenToDrawing);

    // The style sheet decides the fitted scale, so the way to learn it is to fit and measure.
    this.#setScale(undefined);
    if (scale <= this.#scaleOnScreen * FIT_TOLERANCE) return;

    this.#setScale(scale);
    const movedAnchor = anchorInDrawing.matrixTransform(this.#svg.getScreenCTM() ?? undefined);
    this.#frame.scrollBy(movedAnchor.x - anchor.x, movedAnchor.y - anchor.y);
    const root = this.#frame.querySelector(ROOT_SELECTOR);
    if (root && wasFitted && !pointer) this.#centreOnNodes([root]);
  }
}

/** @param {Element} element */
function centreOf(element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  return { x: x + width / 2, y: y + height / 2 };
}
