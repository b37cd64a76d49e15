// The control for a part's data, which can be typed, pasted, picked from the examples, or given as
// a file. It also has the fields that override how the server reads that data.

import { Problem } from "./api.js";
import { button, byId, find, html } from "./dom.js";
import { MAX_LINK_LENGTH } from "./link.js";
import { overrideFields } from "./overrides.js";

/** @import { Example } from "./examples.js" */
/** @import { Call } from "./types.js" */

/** Typing is debounced: the data is sent once the user has paused for this long. */
const DEBOUNCE_MS = 300;
/** Browsers stall on a text area much longer than this, so a longer paste becomes a file. */
const MAX_PASTE_LENGTH = 100_000;

export class DataSource {
  /** @type {File | undefined} While there is a file, it is the data, and the text area is hidden. */
  #file;
  #container;
  #textArea;
  #overridesSection;
  #overrideFields;
  #examples;
  #onChange;

  /**
   * @param {string} part The prefix of its elements' ids.
   * @param {object} options
   * @param {string} options.label
   * @param {string[]} options.overrides The part's own, in addition to those of every file route.
   * @param {string[]} [options.formats] The input formats that only this part can read.
   * @param {Record<string, Example>} [options.examples] By name. The first is the initial data.
   * @param {() => void} options.onChange Runs when the user changes the data or an override.
   */
  constructor(part, { label, overrides, formats = [], examples = {}, onChange }) {
    const container = byId(`${part}-source`);
    container.classList.add("source");
    container.append(find("#source-template", HTMLTemplateElement).content.cloneNode(true));
    this.#container = container;
    this.#textArea = find("textarea", HTMLTextAreaElement, container);
    this.#overridesSection = find("details", HTMLDetailsElement, container);
    this.#overrideFields = overrideFields(overrides, formats);
    this.#examples = Object.values(examples);
    this.#onChange = onChange;

    this.#find(".typed span").textContent = label;
    for (const field of this.#overrideFields) {
      this.#find(".overrides").append(html("label", {}, field.name, field));
    }
    for (const [name, example] of Object.entries(examples)) {
      this.#find(".examples").append(button(name, () => this.#chooseExample(example)));
    }
    this.set(this.#examples.at(0)?.data ?? "");

    this.#watchTextArea();
    this.#watchFileButtons();
    this.#watchDrops(byId(`${part}-part`));
    this.#overridesSection.addEventListener("change", onChange);
    // The enclosing form also listens for changes, and would act on these a second time.
    container.addEventListener("change", (event) => event.stopPropagation());
  }

  get data() {
    return this.#file ?? this.#textArea.value;
  }

  get isEmpty() {
    return !this.#file && this.#textArea.value.trim() === "";
  }

  /** Whether the text area has all of the data, so that a link to the form includes it. */
  get isLinkable() {
    return !this.#file || this.#textArea.value !== "";
  }

  /**
   * A call that uploads the data, with the overrides added to its query.
   * @param {string} path
   * @param {Call["query"]} query
   * @returns {Call}
   */
  call(path, query) {
    const fullQuery = { ...query };
    for (const { name, value } of this.#overrideFields) fullQuery[name] = value.trim();
    return { path, query: fullQuery, upload: this.data };
  }

  /**
   * Replaces the data without calling `onChange`. Clears the overrides, which were for the old data.
   * @param {string | File} data
   */
  set(data) {
    const file = data instanceof File ? data : undefined;
    this.#file = file;
    this.#textArea.value = typeof data === "string" ? data : "";
    this.#find(".typed").hidden = Boolean(file);
    this.#find(".chosen").hidden = !file;
    this.#find(".chosen span").textContent = file?.name ?? "";
    for (const field of this.#overrideFields) field.value = "";
    this.refresh();
  }

  /** Describes the example that the data equals, if any, and expands the overrides if one is set. */
  refresh() {
    const example = this.#examples.find(({ data }) => data === this.data);
    this.#find(".about").textContent = example?.about ?? "";
    if (this.#overrideFields.some(({ value }) => value)) this.#overridesSection.open = true;
  }

  /**
   * Expands the overrides if an error's message names one of them.
   * @param {unknown} error
   */
  offerOverrides(error) {
    if (!(error instanceof Problem)) return;
    const namesOverride = this.#overrideFields.some(({ name }) => error.message.includes(name));
    if (namesOverride) this.#overridesSection.open = true;
  }

  /** @param {string} selector */
  #find(selector) {
    return find(selector, HTMLElement, this.#container);
  }

  /** @param {Example} example */
  #chooseExample({ data, builder }) {
    if (builder) find("[name=builder]", HTMLSelectElement).value = builder;
    this.#accept(data);
  }

  /**
   * Takes new data from the user, and calls `onChange`.
   * @param {string | File | undefined} data Undefined if the user chose no file after all.
   */
  async #accept(data) {
    if (data === undefined) return;
    this.set(data);
    if (data instanceof File) {
      // A small file is copied to the hidden text area, and so gets into the link.
      const text = await readIfLinkable(data);
      const wasReplacedMeanwhile = this.#file !== data;
      if (wasReplacedMeanwhile) return;
      this.#textArea.value = text;
    }
    this.#onChange();
  }

  #watchTextArea() {
    let debounceTimer = 0;
    this.#textArea.addEventListener("input", () => {
      this.refresh();
      clearTimeout(debounceTimer);
      debounceTimer = setTimeout(this.#onChange, DEBOUNCE_MS);
    });
    this.#textArea.addEventListener("paste", (event) => {
      const pasted = event.clipboardData?.getData("text/plain") ?? "";
      if (pasted.length <= MAX_PASTE_LENGTH) return;
      event.preventDefault();
      const { value, selectionStart, selectionEnd } = this.#textArea;
      const pieces = [value.slice(0, selectionStart), pasted, value.slice(selectionEnd)];
      this.#accept(new File(pieces, "pasted.txt"));
      // The text area had the keyboard focus, and is now hidden.
      this.#find(".remove").focus();
    });
  }

  #watchFileButtons() {
    const picker = find("[type=file]", HTMLInputElement, this.#container);
    this.#find(".choose").addEventListener("click", () => picker.click());
    picker.addEventListener("change", () => {
      this.#accept(picker.files?.[0]);
      // Otherwise, choosing the same file again would fire no event.
      picker.value = "";
    });
    this.#find(".remove").addEventListener("click", () => {
      this.#accept("");
      this.#textArea.focus();
    });
  }

  /** @param {HTMLElement} dropZone */
  #watchDrops(dropZone) {
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      dropZone.addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        dropZone.classList.toggle("dragging", type === "dragover");
        if (type === "drop") this.#accept(event.dataTransfer.files[0]);
      });
    }
  }
}

/**
 * @param {File} file
 * @returns {Promise<string>} Its text if it is UTF-8 and may fit in a link, and otherwise "".
 */
async function readIfLinkable(file) {
  if (file.size > MAX_LINK_LENGTH) return "";
  const text = await file.text().catch(() => "");
  // Decoding turns invalid UTF-8 into U+FFFD, and a NUL is a sign of UTF-16 or binary data.
  return text.includes("\0") || text.includes("\ufffd") ? "" : text;
}
