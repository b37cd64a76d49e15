// One session on the server, and the calls that the page makes to it.

import { deleteInBackground, fetchJson, fetchText } from "./api.js";

/** @import { Call, Key, KeyState, Matchings, Report, Session, TitledCalls } from "./types.js" */

/**
 * @typedef {object} SessionState All that the page shows of a session at one time.
 * @property {KeyState[]} keyStates By rank.
 * @property {Matchings} matchings
 * @property {Report} report
 * @property {string} treeSvg
 */

/** @typedef {{request: Key[]} | {remove: Key}} Action A batch of requests, or a removal. */

/** The title of the call that creates a session. */
export const OPEN_SESSION = "Open the session";

export class LiveSession {
  isClosed = false;
  /** @type {Promise<unknown>} Resolves when all actions so far have ended, failed or not. */
  #queue = Promise.resolve();
  #path;
  #openCall;
  #readCalls;
  /** @type {TitledCalls} The call of the latest action, if any. */
  #lastAction = {};

  /**
   * @param {Call} openCall The call that created the session.
   * @param {Session} settings That call's reply.
   */
  constructor(openCall, settings) {
    const path = `/v1/sessions/${settings.id}`;
    this.settings = settings;
    this.#openCall = openCall;
    this.#path = path;
    this.#readCalls = {
      distributions: { path: `${path}/distributions` },
      tree: { path: `${path}/tree`, query: { matchings: "true" } },
      report: { path: `${path}/report` },
      drawing: { path: `${path}/drawing`, query: { format: "svg" } },
    };
  }

  /** The calls to show as curl commands, with the user's latest action first. */
  get calls() {
    const calls = { ...this.#lastAction };
    calls[OPEN_SESSION] = this.#openCall;
    calls["Read the counts"] = this.#readCalls.distributions;
    calls["Read the matchings"] = this.#readCalls.tree;
    calls["Read the report"] = this.#readCalls.report;
    calls["Draw the tree"] = this.#readCalls.drawing;
    return calls;
  }

  /** @returns {Promise<SessionState>} */
  async fetchState() {
    const [distributions, tree, report, treeSvg] = await Promise.all([
      fetchJson(this.#readCalls.distributions),
      fetchJson(this.#readCalls.tree),
      fetchJson(this.#readCalls.report),
      fetchText(this.#readCalls.drawing),
    ]);
    return { keyStates: distributions.keys, matchings: tree.matchings, report, treeSvg };
  }

  /**
   * Sends an action, and then reads the new state. Actions are queued, so that quick clicks are
   * served in order, and each state belongs to its own action.
   * @param {Action} action
   * @returns {Promise<{reply: any, state: SessionState} | undefined>} Undefined if the session was
   *   closed before the action's turn.
   */
  perform(action) {
    const outcome = this.#queue.then(() => (this.isClosed ? undefined : this.#send(action)));
    // The caller handles a failure. It must not hold up later actions.
    this.#queue = outcome.catch(() => {});
    return outcome;
  }

  /** Deletes the session once the action in flight has ended, whose calls would otherwise fail. */
  close() {
    this.isClosed = true;
    this.#queue.then(() => this.closeNow());
  }

  /** Deletes the session without waiting, for when the page is closing. */
  closeNow() {
    this.isClosed = true;
    deleteInBackground(this.#path);
  }

  /** @param {Action} action */
  async #send(action) {
    const title = "remove" in action ? "Remove the key" : "Send the requests";
    const call =
      "remove" in action
        ? { path: `${this.#path}/keys`, json: { remove: [action.remove] } }
        : { path: `${this.#path}/requests`, query: { trees: "none" }, json: { keys: action.request } };
    this.#lastAction = { [title]: call };
    const reply = await fetchJson(call);
    const state = await this.fetchState();
    return { reply, state };
  }
}
