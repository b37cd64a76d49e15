// Reads forms, and shows only the fields that apply.

import { disclosureButton, find, html } from "./dom.js";

/**
 * A field's trimmed value. It is empty for a hidden field and for an unchecked checkbox.
 * @param {HTMLFormElement} form
 * @param {string} name
 */
export function readText(form, name) {
  return String(new FormData(form).get(name) ?? "").trim();
}

/**
 * A field's number, or undefined if the field is empty or hidden.
 * @param {HTMLFormElement} form
 * @param {string} name
 */
export function readNumber(form, name) {
  const value = readText(form, name);
  return value === "" ? undefined : Number(value);
}

/**
 * Shows each element with a `data-when="name=value"` or `"name!=value"` only while that condition
 * holds. Hidden fields are also disabled, so that they are neither read nor validated.
 * @param {HTMLFormElement} form
 */
export function showRelevantFields(form) {
  for (const group of form.querySelectorAll("[data-when]")) {
    const [name, operator, value] = String(group.getAttribute("data-when")).split(/(!?=)/);
    const isEqual = readText(form, name) === value;
    const applies = operator === "=" ? isEqual : !isEqual;
    group.toggleAttribute("hidden", !applies);
    for (const input of group.querySelectorAll("input")) input.disabled = !applies;
  }
}

/**
 * On a phone, a whole form would push its results off the first screen. So there it shows only its
 * examples, until a button beside its heading expands it.
 * @param {HTMLElement} form
 */
export function makeCollapsible(form) {
  const heading = find("h2", HTMLElement, form);
  form.prepend(html("div", { class: "head" }, heading, disclosureButton("Edit", form)));
}

/**
 * Gives a select an option for each name.
 * @param {HTMLSelectElement} select
 * @param {string[]} names
 */
export function addOptions(select, names) {
  select.append(...names.map((name) => new Option(name, name)));
}

/**
 * Runs `action` in place of the browser's submission of the form.
 * @param {HTMLFormElement} form
 * @param {() => void} action
 */
export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

/**
 * Runs `action` on each change and on submission. Editing a field and then clicking the submit
 * button runs it twice, so callers use `Output.isCurrent` to skip the repeat.
 * @param {HTMLFormElement} form
 * @param {() => void} action
 */
export function onEdit(form, action) {
  onSubmit(form, action);
  form.addEventListener("change", action);
}
