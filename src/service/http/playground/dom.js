// Helpers that create and find elements. Strings always become text, never markup.

import { formatNumber } from "./format.js";

/** @typedef {Record<string, string | number>} Attributes */
/** @typedef {Node | string} Child */
/** @typedef {{name: string, value: number, remark: string}} Stat A headline figure. */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * Creates an HTML element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * Creates an SVG element.
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * The first element that matches. Throws if there is none, or if it has another type.
 * @template {Element} E
 * @param {string} selector
 * @param {new () => E} type
 * @param {ParentNode} within
 */
export function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} at ${selector}`);
  return element;
}

/** @param {string} id */
export function byId(id) {
  return find(`#${id}`, HTMLElement);
}

/**
 * @param {string} label
 * @param {() => void} onClick
 * @param {Attributes} attributes
 */
export function button(label, onClick, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", onClick);
  return element;
}

/**
 * A button with a short label, and a fuller title for its tooltip and for screen readers.
 * @param {string} label
 * @param {string} title
 * @param {() => void} onClick
 */
export function titledButton(label, title, onClick) {
  return button(label, onClick, { title, "aria-label": title });
}

/**
 * A button that toggles the class `expanded` on an element. The style sheet shows such buttons, and
 * collapses their elements, only on a phone.
 * @param {string} label
 * @param {HTMLElement} element
 */
export function disclosureButton(label, element) {
  const toggle = () => {
    control.ariaExpanded = String(element.classList.toggle("expanded"));
  };
  const control = button(label, toggle, { class: "disclosure", "aria-expanded": "false" });
  return control;
}

/**
 * Shows a button as disabled. It still fires clicks, because the `disabled` attribute that would
 * prevent them would also take away its keyboard focus.
 * @param {HTMLElement} control
 * @param {boolean} isDisabled
 */
export function setDisabled(control, isDisabled) {
  control.ariaDisabled = String(isDisabled);
}

/**
 * A row of a table.
 * @param {Child[]} cells The first one is the row's heading.
 * @param {Attributes} attributes
 */
export function row([head, ...cells], attributes = {}) {
  const data = cells.map((cell) => html("td", {}, cell));
  return html("tr", attributes, html("th", { scope: "row" }, head), ...data);
}

/**
 * @param {string[]} headings
 * @param {HTMLElement[]} rows
 */
export function table(headings, rows) {
  const head = html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)));
  // The style sheet finds a column by its heading, since its position may vary.
  for (const { children } of [head, ...rows]) {
    for (const [index, cell] of [...children].entries()) cell.setAttribute("data-column", headings[index]);
  }
  return html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows));
}

/**
 * Fills a description list with a tile for each figure.
 * @param {HTMLElement} list
 * @param {Stat[]} stats
 */
export function showStats(list, stats) {
  const tiles = stats.map(({ name, value, remark }) => {
    const number = html("span", {}, formatNumber(value));
    const figure = html("dd", {}, number, html("small", {}, remark));
    return html("div", { class: "card" }, html("dt", {}, name), figure);
  });
  list.replaceChildren(...tiles);
}

/**
 * An error or a warning.
 * @param {string} lead Its first words, in bold.
 * @param {string} detail
 * @param {"error" | "warning"} kind
 */
export function notice(lead, detail, kind = "error") {
  return html("p", { class: `problem ${kind}` }, html("strong", {}, lead), detail);
}

/**
 * The group of buttons beside the heading of a figure's section. It is created on first use.
 * @param {HTMLElement} figure
 */
export function toolbar(figure) {
  const heading = find("h3", HTMLElement, figure.closest("section") ?? figure);
  if (!heading.parentElement?.matches(".head")) {
    const head = html("div", { class: "head" });
    heading.replaceWith(head);
    const label = `Tools: ${heading.textContent}`;
    head.append(heading, html("div", { class: "tools", role: "group", "aria-label": label }));
  }
  return find(".tools", HTMLElement, heading.parentElement ?? figure);
}
