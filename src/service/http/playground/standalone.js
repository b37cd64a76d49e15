// Turns a figure that the page drew into an SVG file that needs no style sheet.

import { svg } from "./dom.js";

/** The CSS properties that the page's style sheets set on SVG elements. */
const INLINED_STYLES = [
  "fill",
  "fill-opacity",
  "stroke",
  "stroke-width",
  "stroke-dasharray",
  "stroke-linejoin",
  "font-family",
  "font-size",
  "text-anchor",
];

// The layout of headings and legend entries, in pixels.
const FONT_SIZE = 13;
const LINE_HEIGHT = 20;
const BELOW_BASELINE = 6;
const INDENT = 12;

/** A key may contain control characters, but XML forbids most of them. */
const CONTROL_CHARACTERS = /(?!\n)\p{Cc}/gu;

/**
 * Stacks the container's pictures, headings and legend entries into one image.
 * @param {HTMLElement} container
 * @returns {string} Its markup.
 */
export function standaloneSvg(container) {
  const card = container.closest(".card") ?? container;
  const { backgroundColor, color, fontFamily } = getComputedStyle(card);
  const image = svg("svg", { fill: color, "font-family": fontFamily, "font-size": FONT_SIZE });
  image.append(svg("rect", { width: "100%", height: "100%", fill: backgroundColor }));

  let width = 0;
  let height = 0;
  for (const element of container.querySelectorAll("svg:not(.swatch), h4, .legend > span")) {
    if (element instanceof SVGSVGElement) {
      image.append(svg("g", { transform: `translate(0 ${height})` }, copyWithStyles(element)));
      width = Math.max(width, element.width.baseVal.value);
      height += element.height.baseVal.value;
    } else {
      // A legend entry is written in the colour of its swatch.
      const swatch = element.querySelector(".swatch");
      const fill = swatch ? getComputedStyle(swatch).color : color;
      height += LINE_HEIGHT;
      image.append(svg("text", { x: INDENT, y: height - BELOW_BASELINE, fill }, element.textContent));
    }
  }
  image.setAttribute("width", String(width));
  image.setAttribute("height", String(height));
  image.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return new XMLSerializer().serializeToString(image).replace(CONTROL_CHARACTERS, "\ufffd");
}

/**
 * A deep copy in which each element has its computed styles as attributes.
 * @param {SVGSVGElement} original
 */
function copyWithStyles(original) {
  const copy = /** @type {SVGSVGElement} */ (original.cloneNode(true));
  const copiedElements = copy.querySelectorAll("*");
  for (const [index, element] of original.querySelectorAll("*").entries()) {
    const style = getComputedStyle(element);
    for (const name of INLINED_STYLES) {
      copiedElements[index].setAttribute(name, style.getPropertyValue(name));
    }
  }
  return copy;
}
