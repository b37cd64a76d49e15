// Buttons and a slider that go forward and back through steps numbered from 0.

import { html, setDisabled, titledButton } from "./dom.js";

export class Stepper {
  #slider = html("input", { type: "range", min: 0, max: 0, value: 0, "aria-label": "Step" });
  #caption = html("span", { class: "note" });
  #backButtons;
  #forwardButtons;
  #showStep;

  /**
   * @param {HTMLElement} container
   * @param {(step: number) => string} showStep Shows a step, and returns its caption.
   */
  constructor(container, showStep) {
    this.#showStep = showStep;
    const first = titledButton("«", "First step", () => this.goTo(0));
    const back = titledButton("‹ Back", "Step back", () => this.goTo(this.current - 1));
    const forward = titledButton("Forward ›", "Step forward", () => this.goTo(this.current + 1));
    const last = titledButton("»", "Last step", () => this.goTo(Infinity));
    forward.classList.add("primary");
    this.#backButtons = [first, back];
    this.#forwardButtons = [forward, last];
    container.classList.add("stepper");
    container.append(first, back, forward, last, this.#slider, this.#caption);

    this.#slider.addEventListener("input", () => this.goTo(this.current));
    container.addEventListener("keydown", ({ key, target, altKey, metaKey }) => {
      // The slider handles arrow keys itself, and with a modifier they are the browser's shortcuts.
      if (target === this.#slider || altKey || metaKey) return;
      if (key === "ArrowLeft") this.goTo(this.current - 1);
      if (key === "ArrowRight") this.goTo(this.current + 1);
    });
  }

  /** The number of the step on show. */
  get current() {
    return this.#slider.valueAsNumber;
  }

  /**
   * @param {number} wantedStep It is clamped to the steps that exist.
   * @param {number} lastStep By default, the number of steps stays the same.
   */
  goTo(wantedStep, lastStep = Number(this.#slider.max)) {
    const step = Math.max(0, Math.min(lastStep, wantedStep));
    this.#slider.max = String(lastStep);
    this.#slider.valueAsNumber = step;
    for (const control of this.#backButtons) setDisabled(control, step === 0);
    for (const control of this.#forwardButtons) setDisabled(control, step === lastStep);
    const caption = this.#showStep(step);
    this.#slider.ariaValueText = caption;
    this.#caption.textContent = caption;
  }
}
