// A session's requests and removals, in the form that a link holds them.
//
// In "1.1.x3.2", the first key is requested twice, the third is removed, and the second is
// requested. Keys are counted from 1 among those that the session started with.

import { MAX_LINK_LENGTH } from "./link.js";

/** @import { Action } from "./live-session.js" */
/** @import { Key } from "./types.js" */

export const LOG_PATTERN = /^x?\d+(\.x?\d+)*$/;
const REMOVAL_PREFIX = "x";
/** This many of a log's last entries are replayed as a step each. Earlier requests go in batches. */
const MAX_REPLAYED_STEPS = 20;

export class SessionLog {
  #initialKeys;
  /** @type {string[]} */
  #entries = [];

  /** @param {Key[]} initialKeys By rank. */
  constructor(initialKeys) {
    this.#initialKeys = initialKeys;
  }

  get text() {
    return this.#entries.join(".");
  }

  /** @param {Action} action */
  add(action) {
    // The log stops growing once it is too long for any link.
    if (this.#entries.length > MAX_LINK_LENGTH) return;
    /** @param {Key} key */
    const numberOf = (key) => String(this.#initialKeys.indexOf(key) + 1);
    if ("remove" in action) this.#entries.push(REMOVAL_PREFIX + numberOf(action.remove));
    else this.#entries.push(...action.request.slice(0, MAX_LINK_LENGTH).map(numberOf));
  }
}

/**
 * @param {string} text It matches `LOG_PATTERN`.
 * @param {Key[]} initialKeys By rank.
 * @returns {Action[] | undefined} Undefined if it names a key that the session lacks at that point.
 */
export function parseLog(text, initialKeys) {
  const entries = text.split(".");
  const remainingKeys = new Set(initialKeys);
  /** @type {Action[]} */
  const actions = [];
  for (const [index, entry] of entries.entries()) {
    const key = initialKeys[Number(entry.replace(REMOVAL_PREFIX, "")) - 1];
    if (!remainingKeys.has(key)) return undefined;
    const previous = actions.at(-1);
    const isEarly = index < entries.length - MAX_REPLAYED_STEPS;
    if (entry.startsWith(REMOVAL_PREFIX)) {
      remainingKeys.delete(key);
      actions.push({ remove: key });
    } else if (isEarly && previous && "request" in previous) {
      previous.request.push(key);
    } else {
      actions.push({ request: [key] });
    }
  }
  return actions;
}
