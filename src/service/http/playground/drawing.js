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
      titledButton("Fit", "Fit the whole drawing", () => this.#setScale(undefined)),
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
    this.#setScale(keepZoom ? this.#zoomScale : undefined);
  }

  /**
   * Scrolls a node to the middle of the frame. Unlike `scrollIntoView`, it leaves the page in place.
   * @param {string} selector
   */
  centreOn(selector) {
    const node = this.#frame.querySelector(selector);
    if (!node) return;
    const frameCentre = centreOf(this.#frame);
    const nodeCentre = centreOf(node);
    this.#frame.scrollBy(nodeCentre.x - frameCentre.x, nodeCentre.y - frameCentre.y);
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
    if (wasFitted && !pointer) this.centreOn(ROOT_SELECTOR);
  }
}

/** @param {Element} element */
function centreOf(element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  return { x: x + width / 2, y: y + height / 2 };
}
