// The output column of a part: its results, errors and warnings, progress, and curl commands.
//
// Only the latest load counts. Starting one aborts the one before, whose reply is then ignored.
// After an error, the previous results stay visible, but are greyed out as stale.

import { fetchJson, fetchText, Problem, urlOf } from "./api.js";
import { showCommands } from "./curl.js";
import { button, byId, find, html, notice } from "./dom.js";
import { stringify } from "./json.js";

/** @import { Call, Input, TitledCalls } from "./types.js" */

/**
 * @template Reply
 * @typedef {object} Task
 * @property {TitledCalls} calls Shown as curl commands when the task ends. It may change them.
 * @property {(signal: AbortSignal) => Promise<Reply>} fetch
 * @property {(reply: Reply) => void} show
 * @property {(error: unknown) => void} [onError] Runs after the error is shown.
 */

/** Results that start lower than this fraction of the window's height count as out of sight. */
const VISIBLE_FRACTION = 1 / 3;

export class Output {
  #messages;
  #results;
  #commands;
  #progress;
  #abortController = new AbortController();
  /** @type {unknown[]} The fingerprint of the calls that are in flight or on show. */
  #currentFingerprint = [];
  /** Resolves when the latest `load` ends. */
  settled = Promise.resolve();

  /** @param {string} part The prefix of its elements' ids. */
  constructor(part) {
    const cancelButton = button("Cancel", () => {
      this.cancel();
      this.#messages.replaceChildren(html("p", { class: "card" }, "Cancelled."));
      this.#results.classList.add("stale");
    });
    this.#results = byId(`${part}-results`);
    this.#messages = html("div", { id: `${part}-problem`, class: "problems", role: "alert" });
    this.#commands = html("div", { id: `${part}-curl` });
    this.#progress = html("p", { class: "working card", role: "status", hidden: "" });
    this.#progress.append(html("progress", { "aria-hidden": "true" }), "Working…", cancelButton);
    this.#results.before(this.#progress, this.#messages);
    this.#results.after(this.#commands);

    // On a phone the results are below the form, so buttons of class `reveals` scroll to them.
    // Enter in a field also clicks the submit button, but then the user may not be done typing.
    find(`#${part}-form`, HTMLFormElement).addEventListener("click", ({ target }) => {
      const isTyping = document.activeElement instanceof HTMLInputElement;
      const reveals = target instanceof Element && target.matches(".reveals");
      if (reveals && !isTyping) this.#scrollToResults();
    });
  }

  /** Aborts the load in flight, if any, and forgets which calls are current. */
  cancel() {
    this.#abortController.abort();
    this.#currentFingerprint = [];
    this.#setBusy(false);
  }

  /**
   * Whether the same calls are already in flight or on show, so that they need not be sent again.
   * @param {TitledCalls} calls
   */
  isCurrent(calls) {
    const wanted = fingerprint(calls);
    const current = this.#currentFingerprint;
    return wanted.length === current.length && wanted.every((item, index) => item === current[index]);
  }

  /**
   * Fetches a reply and shows it, unless a later `load` has started by then.
   * @template Reply
   * @param {Task<Reply>} task
   */
  async load(task) {
    this.cancel();
    this.#abortController = new AbortController();
    this.#currentFingerprint = fingerprint(task.calls);
    // Warnings stay until the reply arrives. Otherwise the page would jump at each edit.
    this.#messages.querySelector(":scope > :not(.warning)")?.remove();
    this.#setBusy(true);
    this.settled = this.#run(task, this.#abortController.signal);
    await this.settled;
  }

  /**
   * Loads a call's reply together with that of its `/drawing` route, unless both are current.
   * @template Reply
   * @param {object} task
   * @param {string} task.title
   * @param {Call} task.call
   * @param {(reply: Reply, drawing: string) => void} task.show
   * @param {(error: unknown) => void} task.onError
   */
  loadWithDrawing({ title, call, show, onError }) {
    const drawingCall = { ...call, path: `${call.path}/drawing` };
    const calls = { [title]: call, "Draw it": drawingCall };
    if (this.isCurrent(calls)) return;
    this.load({
      calls,
      fetch: (signal) => Promise.all([fetchJson(call, signal), fetchText(drawingCall, signal)]),
      show: ([reply, drawing]) => show(reply, drawing),
      onError,
    });
  }

  /** @param {TitledCalls} calls */
  showCalls(calls) {
    showCommands(this.#commands, calls);
  }

  /** Shows the results as up to date, and removes any messages. */
  showResults() {
    this.#messages.replaceChildren();
    this.#results.classList.remove("stale");
    this.#results.hidden = false;
    this.#setBusy(false);
  }

  /**
   * Shows the server's warnings about a file, above the results.
   * @param {Input | undefined} input
   */
  showWarnings(input) {
    const warnings = (input?.warnings ?? []).map(({ line, detail }) =>
      notice(line ? `Warning, line ${line}: ` : "Warning: ", detail, "warning"),
    );
    this.#messages.replaceChildren(...warnings);
  }

  /** @param {unknown} error */
  showError(error) {
    this.cancel();
    const line = error instanceof Problem ? error.line : undefined;
    const detail = error instanceof Error ? error.message : String(error);
    this.#messages.replaceChildren(notice(line ? `Line ${line}: ` : "Error: ", detail));
    this.#results.classList.add("stale");
  }

  /**
   * Hides the results, for when there is no input.
   * @param {string} hint What the user can do to get results.
   */
  clear(hint) {
    this.cancel();
    this.#messages.replaceChildren(html("p", { class: "card" }, hint));
    this.#results.hidden = true;
    this.#commands.replaceChildren();
  }

  /**
   * @template Reply
   * @param {Task<Reply>} task
   * @param {AbortSignal} signal
   */
  async #run({ calls, fetch, show, onError }, signal) {
    try {
      const reply = await fetch(signal);
      if (signal.aborted) return;
      this.showResults();
      show(reply);
    } catch (error) {
      if (signal.aborted) return;
      this.showError(error);
      onError?.(error);
    }
    this.showCalls(calls);
  }

  /** @param {boolean} isBusy */
  #setBusy(isBusy) {
    this.#results.ariaBusy = String(isBusy);
    this.#progress.hidden = !isBusy;
  }

  #scrollToResults() {
    const column = this.#results.parentElement;
    if (column && column.getBoundingClientRect().top > innerHeight * VISIBLE_FRACTION) {
      column.scrollIntoView();
    }
  }
}

/**
 * Values that identify these calls when compared with `===`. An uploaded file is compared by
 * identity, so it need not be read.
 * @param {TitledCalls} calls
 */
function fingerprint(calls) {
  return Object.values(calls).flatMap((call) => [
    urlOf(call),
    stringify(call.json ?? {}),
    call.upload,
  ]);
}
