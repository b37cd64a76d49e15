// Puts the steps of a session into words: the lines of its algorithm, and what each step did.

import { formatCount, formatNumber, formatPercent, shorten } from "./format.js";

/** @import { Batch, Key, KeyState } from "./types.js" */

/**
 * @typedef {object} Account What one step did.
 * @property {"start" | "keep" | "change" | "remove"} line The line of the algorithm that ran.
 * @property {string} narration
 */

/** The most characters of a key within a sentence. */
const MAX_KEY_LENGTH = 24;

const ABST_LINES = {
  start: "Build a tree for the weights p. Count each request into q.",
  keep: "Serve the request, and pay its key's depth. If p ≥ q/2, that is all.",
  change: "If p < q/2, first set every p to q and rebuild. A new shape costs α.",
  remove: "To remove a key, drop its count, rebuild as in line 3, and pay α.",
};

/**
 * The line in which each other policy changes its tree. `balanced` never does.
 * @type {Record<string, string>}
 */
const CHANGE_LINES = {
  cost_aware: "If another tree would have saved enough, switch to it, and pay α.",
  splay: "If the key is not the root, splay it there, and pay α.",
  move_to_root: "If the key is not the root, rotate it there, and pay α.",
  auto: "If the leading policy has another tree, take that, and pay α.",
  predictive: "If the leading policy or forecast has another tree, take it, and pay α.",
};

/**
 * @param {string} policy
 * @returns {{title: string, lines: Record<string, string>}}
 */
export function algorithmOf(policy) {
  if (policy === "abst") return { title: "The policy abst (Algorithm 3)", lines: ABST_LINES };
  /** @type {Record<string, string>} */
  const lines = {
    start: "Build a first tree, which is free.",
    keep: "Serve each request on the present tree, and pay its key's depth.",
  };
  if (policy in CHANGE_LINES) lines.change = CHANGE_LINES[policy];
  lines.remove = "To remove a key, take it out of the tree, and pay α.";
  return { title: `The policy ${policy}`, lines };
}

/**
 * Sums up a batch of several requests, or explains what happened to a single one.
 * @param {Batch} batch
 * @param {KeyState} keyState Of the last key requested, after the batch.
 * @param {number} alpha
 * @returns {Account}
 */
export function describeBatch(batch, keyState, alpha) {
  const narration = batch.depths.length > 1 ? summarise(batch) : explain(batch, keyState, alpha);
  return { line: batch.rebuilds.length > 0 ? "change" : "keep", narration };
}

/**
 * @param {Key} key
 * @param {number} alpha
 * @returns {Account}
 */
export function describeRemoval(key, alpha) {
  const narration = `${keyName(key)} was removed. That changes the tree, at a cost of α = ${alpha}.`;
  return { line: "remove", narration };
}

/**
 * A key at the start of a sentence.
 * @param {Key} key
 */
export function keyName(key) {
  return `Key ${shorten(key, MAX_KEY_LENGTH)}`;
}

/** @param {Batch} batch */
function summarise({ depths, rebuilds }) {
  const meanDepth = formatNumber(depths.reduce((sum, depth) => sum + depth) / depths.length);
  const rebuildCount = formatCount(rebuilds.length, "rebuild");
  return `${depths.length} requests at a mean depth of ${meanDepth}, with ${rebuildCount}.`;
}

/**
 * @param {Batch} batch It has one request.
 * @param {KeyState} keyState
 * @param {number} alpha
 */
function explain({ depths: [depth], rebuilds }, keyState, alpha) {
  const rebuild = rebuilds.at(0);
  const key = keyName(keyState.key);
  const cost = `at a cost of α = ${alpha}`;
  // A rebuild replaces p, so the values that triggered it are only in the rebuild's own record.
  const { p, q = 0 } = rebuild ?? keyState;

  if (p === undefined) {
    // Only abst has a p. The other policies serve a request first, and adjust the tree afterwards.
    const outcome = rebuild?.changed ? `Then the tree changed, ${cost}` : "The tree stays";
    return `${key}: served at depth ${depth}. ${outcome}.`;
  }
  const rule = `p = ${formatPercent(p)} ${rebuild ? "<" : "≥"} q/2`;
  let outcome = "the tree stays";
  if (rebuild) outcome = `the tree was rebuilt, ${rebuild.changed ? cost : "for free as it is the same"}`;
  return `${key}: q is now ${formatPercent(q)}. Its ${rule}, so ${outcome}. Served at depth ${depth}.`;
}
