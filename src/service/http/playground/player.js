// Plays a generated workload into the session, one batch of requests at a time.

import { byId, find } from "./dom.js";
import { onSubmit, readText } from "./form.js";
import { WORKLOADS } from "./workloads.js";

/** The pause after each batch, so that the eye can follow. */
const PAUSE_MS = 350;

export class Player {
  #form = find("#play-form", HTMLFormElement);
  #request;
  #keyCount = 1;
  /** @type {Generator<number, never> | undefined} The chosen workload, started on first use. */
  #ranks;
  /**
   * Identifies the loop that is playing, if any. A paused loop may still be waiting for a batch when
   * the next one starts, so a boolean would let both go on.
   * @type {symbol | undefined}
   */
  #activeLoop;

  /** @param {(ranks: number[]) => Promise<void>} request Sends a batch to the session. */
  constructor(request) {
    this.#request = request;
    onSubmit(this.#form, () => (this.#activeLoop ? this.pause() : this.#play()));
    byId("step").addEventListener("click", () => this.#sendBatch());
    find("[name=kind]", HTMLSelectElement, this.#form).addEventListener("change", () => {
      this.#ranks = undefined;
    });
  }

  /**
   * Pauses, and prepares for a new set of keys.
   * @param {number} keyCount
   */
  reset(keyCount) {
    this.pause();
    this.#keyCount = keyCount;
    this.#ranks = undefined;
  }

  pause() {
    this.#activeLoop = undefined;
    byId("play").textContent = "Play";
    byId("session-event").ariaLive = "polite";
  }

  async #play() {
    const thisLoop = Symbol();
    this.#activeLoop = thisLoop;
    byId("play").textContent = "Pause";
    // A screen reader could not keep up with announcing every batch.
    byId("session-event").ariaLive = "off";
    while (this.#activeLoop === thisLoop) {
      await this.#sendBatch();
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
  }

  #sendBatch() {
    this.#ranks ??= WORKLOADS[readText(this.#form, "kind")](this.#keyCount);
    const batchSize = Number(readText(this.#form, "pace"));
    const batch = [];
    while (batch.length < batchSize) batch.push(this.#ranks.next().value);
    return this.#request(batch);
  }
}
