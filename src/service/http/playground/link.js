// Keeps a part's input in the page's address, so that it survives a reload and can be shared.
//
// The address ends in `#part?name=value&…`. That is a fragment, so it is never sent to a server.

import { copyButton } from "./clipboard.js";
import { byId, notice } from "./dom.js";
import { shorten } from "./format.js";

/** @typedef {Record<string, string>} Fields */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/** Mail and chat programs truncate longer links. */
export const MAX_LINK_LENGTH = 8000;
/** The part that an address without a fragment shows. */
export const DEFAULT_PART = "build";
/** The most characters of a damaged link that an error message quotes. */
const MAX_QUOTE_LENGTH = 40;

const copyLinkButton = copyButton({
  label: "Copy link",
  getText: () => location.href,
  fallbackLabel: "Copy it from the address bar",
});
byId("site-links").prepend(copyLinkButton);
// An error about the address is out of date once the user changes the input.
addEventListener("input", clearLinkError);

/** @param {string} reason */
export function showLinkError(reason) {
  byId("link-problem").replaceChildren(notice("This link is damaged: ", `${reason}.`));
}

export function clearLinkError() {
  byId("link-problem").replaceChildren();
}

/**
 * Quotes a piece of a link for an error message.
 * @param {string} text
 */
export function quote(text) {
  return `“${shorten(text, MAX_QUOTE_LENGTH)}”`;
}

/** Converts between the form of one part and the query in its link. */
export class PartLink {
  #part;
  #controlsByName;
  #defaults;
  #extraPatterns;
  /** @type {string | undefined} The query saved last, or undefined if the input fits no link. */
  query = "";

  /**
   * @param {string} part
   * @param {HTMLFormElement} form Its current values become the defaults, which links leave out.
   * @param {Record<string, RegExp>} extraPatterns The valid values of fields that are not in the form.
   */
  constructor(part, form, extraPatterns = {}) {
    const controls = /** @type {Control[]} */ ([...form.querySelectorAll("[name]")]);
    this.#part = part;
    this.#controlsByName = new Map(controls.map((control) => [control.name, control]));
    this.#defaults = new Map(controls.map((control) => [control, readControl(control)]));
    this.#extraPatterns = new Map(Object.entries(extraPatterns));
  }

  /** The form's fields that differ from their defaults. */
  changedFields() {
    /** @type {Fields} */
    const fields = {};
    for (const [control, defaultValue] of this.#defaults) {
      const value = readControl(control);
      if (value !== defaultValue) fields[control.name] = value;
    }
    return fields;
  }

  /**
   * Fills the form from a link's query. If that is damaged, says so and restores the defaults.
   * @param {string} query
   * @returns {Fields} The link's fields, including the extra ones. Empty for a damaged link.
   */
  restore(query) {
    this.#resetForm();
    const error = this.#fillForm(query);
    if (!error) return Object.fromEntries(new URLSearchParams(query));
    this.#resetForm();
    showLinkError(`${error}. The page shows its defaults instead`);
    return {};
  }

  /**
   * @param {Fields} fields
   * @param {boolean} isComplete False if the fields lack some of the input, such as a large file.
   */
  save(fields, isComplete) {
    const query = String(new URLSearchParams(fields));
    this.query = isComplete && query.length <= MAX_LINK_LENGTH ? query : undefined;
    this.updateAddress();
  }

  /** Puts the saved query into the address bar, if this part is the one on show. */
  updateAddress() {
    if (byId(`${this.#part}-part`).hidden) return;
    const hasLink = this.query !== undefined;
    byId("link-note").hidden = hasLink;
    copyLinkButton.hidden = !hasLink;

    const hash = this.query ? `#${this.#part}?${this.query}` : `#${this.#part}`;
    if (hash === (location.hash || `#${DEFAULT_PART}`)) return;
    try {
      history.replaceState(null, "", hash);
    } catch {
      // Safari limits how often the address may change. The next update catches up.
    }
  }

  #resetForm() {
    for (const [control, value] of this.#defaults) writeControl(control, value);
  }

  /**
   * @param {string} query
   * @returns {string | undefined} What is wrong with the query, if anything.
   */
  #fillForm(query) {
    try {
      // URLSearchParams would silently accept a broken escape.
      decodeURIComponent(query);
    } catch {
      return "it has a broken % escape, so it may have been cut short";
    }
    for (const [name, value] of new URLSearchParams(query)) {
      const control = this.#controlsByName.get(name);
      const pattern = this.#extraPatterns.get(name);
      if (!control && !pattern) return `${quote(name)} is not a field of this page`;
      if (control) writeControl(control, value);
      const isValid = control ? hasAccepted(control, value) : pattern?.test(value);
      if (!isValid) return `${name} cannot be ${quote(value)}`;
    }
    return undefined;
  }
}

/**
 * @param {Control} control
 * @returns {control is HTMLInputElement & {type: "checkbox"}}
 */
function isCheckbox(control) {
  return control.type === "checkbox";
}

/** @param {Control} control */
function readControl(control) {
  if (!isCheckbox(control)) return control.value;
  return control.checked ? "on" : "off";
}

/**
 * @param {Control} control
 * @param {string} value
 */
function writeControl(control, value) {
  if (isCheckbox(control)) control.checked = value === "on";
  else control.value = value;
}

/**
 * Whether a value that was just written is one that a user could have entered. A control silently
 * drops some others, such as an unknown option, so the value is read back.
 * @param {Control} control
 * @param {string} value
 */
function hasAccepted(control, value) {
  // A text area accepts any text, but changes its line endings.
  if (control.type === "textarea") return true;
  return readControl(control) === value && control.validity.valid;
}
