// The panel that steps through an algorithm. It lists the algorithm's lines, lights the current
// one, narrates the step, and has the controls that go forward and back.
//
// The panel sticks to the bottom of the window for as long as the figures of its stage are in view.

import { byId, disclosureButton, html, setDisabled, titledButton } from "./dom.js";

/**
 * @typedef {object} StepDescription
 * @property {string} line The name of the line to light.
 * @property {string} narration
 * @property {string} caption Says where the step is among the others.
 * @property {HTMLElement} figure The figure that the narration is about.
 */

export class Stepper {
  #panel;
  #title = html("h4");
  #lines = html("ol");
  #narration;
  #slider = html("input", { type: "range", min: 0, max: 0, value: 0, "aria-label": "Step" });
  #caption = html("span", { class: "note" });
  #first = titledButton("« Start", "First step", () => this.#move(0));
  #back = titledButton("‹ Back", "Step back", () => this.#move(this.current - 1));
  #forward = titledButton("Forward ›", "Step forward", () => this.#move(this.current + 1));
  #last = titledButton("»", "Last step", () => this.#move(Infinity));
  #showStep;

  /**
   * @param {string} part The prefix of its elements' ids.
   * @param {(index: number) => StepDescription} showStep Shows a step in the figures. Steps are
   *   indexed from 0.
   */
  constructor(part, showStep) {
    this.#showStep = showStep;
    this.#narration = html("p", { id: `${part}-event`, class: "event", role: "status" });
    const controls = html("div", { class: "stepper" }, this.#first, this.#back, this.#forward);
    controls.append(this.#last, this.#slider, this.#caption);
    const listing = html("div", { class: "listing" });
    const head = html("div", { class: "head" }, this.#title, disclosureButton("All lines", listing));
    listing.append(head, this.#lines);
    this.#panel = byId(`${part}-stepper`);
    this.#panel.append(listing, this.#narration, controls);

    this.#slider.addEventListener("input", () => this.#move(this.current));
    controls.addEventListener("keydown", ({ key, target, altKey, metaKey }) => {
      // The slider handles arrow keys itself, and with a modifier they are the browser's shortcuts.
      if (target === this.#slider || altKey || metaKey) return;
      if (key === "ArrowLeft") this.#move(this.current - 1);
      if (key === "ArrowRight") this.#move(this.current + 1);
    });
    new ResizeObserver(() => this.#publishHeight()).observe(this.#panel);
  }

  /** The index of the step on show. */
  get current() {
    return this.#slider.valueAsNumber;
  }

  /**
   * @param {string} title
   * @param {Record<string, string>} lines In order, by the names that steps use for them.
   */
  setAlgorithm(title, lines) {
    this.#title.textContent = title;
    // Each line has its own number, since a counter would skip the lines that a phone hides.
    const items = Object.entries(lines).map(([name, text], index) =>
      html("li", { "data-line": name, value: index + 1 }, text),
    );
    this.#lines.replaceChildren(...items);
  }

  /**
   * @param {number} wantedIndex It is clamped to the steps that exist.
   * @param {number} lastIndex By default, the number of steps stays the same.
   * @returns {StepDescription}
   */
  goTo(wantedIndex, lastIndex = Number(this.#slider.max)) {
    const index = Math.max(0, Math.min(lastIndex, wantedIndex));
    this.#slider.max = String(lastIndex);
    this.#slider.valueAsNumber = index;
    const isFirst = index === 0;
    const isLast = index === lastIndex;
    for (const control of [this.#first, this.#back]) setDisabled(control, isFirst);
    for (const control of [this.#forward, this.#last]) setDisabled(control, isLast);
    // The prominent button is the one to press next. At the end, that is the one that starts over.
    this.#forward.classList.toggle("primary", !isLast);
    this.#first.classList.toggle("primary", isLast && !isFirst);

    const step = this.#showStep(index);
    for (const item of this.#lines.querySelectorAll("li")) {
      item.ariaCurrent = item.dataset.line === step.line ? "step" : null;
    }
    this.announce(step.narration);
    this.#slider.ariaValueText = step.caption;
    this.#caption.textContent = step.caption;
    return step;
  }

  /** @param {string} narration It is shown until the step changes. */
  announce(narration) {
    this.#narration.textContent = narration;
  }

  /**
   * Goes to the step that the user asked for, and brings its figure into view.
   * @param {number} index
   */
  #move(index) {
    const { figure } = this.goTo(index);
    // The new narration may have resized the panel, and the observer would report that too late.
    this.#publishHeight();
    figure.scrollIntoView({ block: "nearest" });
  }

  /** The style sheet needs the panel's height, so that scrolling leaves a figure clear of it. */
  #publishHeight() {
    this.#panel.parentElement?.style.setProperty("--panel-height", `${this.#panel.offsetHeight}px`);
  }
}
