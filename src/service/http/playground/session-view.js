// Shows a session. The server knows only its present state, so the view keeps its history.

import { byId, row, showStats, table } from "./dom.js";
import { addCsvDownload } from "./download.js";
import { Drawing } from "./drawing.js";
import { formatCount, formatNumber, formatProbability, shorten } from "./format.js";
import { stringify } from "./json.js";
import { markRanks } from "./marks.js";
import { showMatchings } from "./matchings.js";
import { createKeyTable, updateKeyTable } from "./session-keys.js";
import { Stepper } from "./stepper.js";

/** @import { SessionState } from "./live-session.js" */
/** @import { Batch, KeyState, Matchings, Rebuild, Report, Session } from "./types.js" */

/**
 * @typedef {object} Frame One step of the history: the session when new, or after a batch.
 * @property {SessionState} state
 * @property {string} narration
 * @property {Rebuild[]} rebuilds The latest ones up to this step, newest first.
 * @property {Matchings} previousMatchings The matchings before their latest change.
 * @property {string} [previousTreeSvg] The tree before the batch, if the batch changed it.
 * @property {number} [requestedRank] The last request of the batch.
 */

/** Limits on the history, since a workload can play for ever. */
const MAX_REBUILDS = 50;
const MAX_FRAMES = 500;

const MAX_KEY_LENGTH_IN_SENTENCE = 24;
const MAX_KEY_LENGTH_IN_TABLE = 16;

export class SessionView {
  #tree = new Drawing(byId("session-tree"));
  #previousTree = new Drawing(byId("tree-before"));
  #stepper = new Stepper(byId("session-stepper"), (index) => {
    this.#showFrame(index);
    return this.#caption(index);
  });
  /** @type {Frame[]} Oldest first. */
  #frames = [];
  #alpha = 0;

  constructor() {
    addCsvDownload(byId("rebuilds"), () => {
      const { rebuilds } = this.#frames[this.#stepper.current];
      const rows = rebuilds.map(({ time, key, p, q, changed }) => [time, key, p, q, changed]);
      return [["request", "key", "p", "q", "changed"], ...rows];
    });
  }

  /** The session's keys, by rank. */
  get keys() {
    return this.#frames[0].state.keyStates.map(({ key }) => key);
  }

  /**
   * Starts the history of a new session.
   * @param {Session} settings
   * @param {SessionState} state
   * @param {string} originNote Says where its keys and counts came from.
   */
  reset(settings, state, originNote) {
    const narration = "Click a key to request it, or play a workload.";
    this.#alpha = settings.alpha;
    this.#frames = [{ state, narration, rebuilds: [], previousMatchings: state.matchings }];
    byId("session-note").textContent = `${describeSettings(settings)} ${originNote}`;
    createKeyTable(state.keyStates);
    this.#stepper.goTo(0, 0);
  }

  /**
   * Adds a batch to the history, and shows it.
   * @param {number[]} ranks The batch's requests.
   * @param {Batch} batch
   * @param {SessionState} state The state after it.
   */
  addBatch(ranks, batch, state) {
    const requestedRank = ranks[ranks.length - 1];
    const previous = this.#lastFrame;
    const treeChanged = stringify(state.matchings) !== stringify(previous.state.matchings);
    this.#frames.push({
      state,
      requestedRank,
      narration: narrate(batch, state.keyStates[requestedRank], this.#alpha),
      rebuilds: [...batch.rebuilds.toReversed(), ...previous.rebuilds].slice(0, MAX_REBUILDS),
      previousMatchings: treeChanged ? previous.state.matchings : previous.previousMatchings,
      previousTreeSvg: treeChanged ? previous.state.treeSvg : undefined,
    });
    if (this.#frames.length > MAX_FRAMES) this.#frames.shift();
    const lastIndex = this.#frames.length - 1;
    this.#stepper.goTo(lastIndex, lastIndex);
  }

  /**
   * Goes back to the first step.
   * @param {string} narration What to say there.
   */
  rewind(narration) {
    this.#frames[0].narration = narration;
    this.#stepper.goTo(0);
  }

  get #lastFrame() {
    return this.#frames[this.#frames.length - 1];
  }

  /** @param {number} index */
  #showFrame(index) {
    const frame = this.#frames[index];
    const { state, previousTreeSvg } = frame;
    byId("session-event").textContent = frame.narration;
    showTotals(state.report);
    updateKeyTable(state.keyStates);
    byId("before-pane").hidden = !previousTreeSvg;
    byId("tree-title").textContent = previousTreeSvg ? "After" : "Search tree";
    if (previousTreeSvg) this.#previousTree.show(previousTreeSvg, { keepZoom: true });
    this.#tree.show(state.treeSvg, { keepZoom: index > 0 });
    showMatchings(this.keys, state.matchings, frame.previousMatchings);
    showRebuilds(frame.rebuilds);
    markRanks(byId("session-results"), "marked", frame.requestedRank);
  }

  /** @param {number} index */
  #caption(index) {
    const requestsSoFar = this.#frames[index].state.report.totals.requests;
    const allRequests = this.#lastFrame.state.report.totals.requests;
    return `After ${formatNumber(requestsSoFar)} of ${formatCount(allRequests, "request")}`;
  }
}

/** @param {Session} settings */
function describeSettings({ n, policy, alpha, smoothing, window }) {
  const facts = [`The policy ${policy} on ${formatCount(n, "key")}`, `α = ${alpha}`];
  if (smoothing !== null) facts.push(`smoothing ${smoothing}`);
  if (window !== null) facts.push(`a window of ${formatNumber(window)}`);
  return `${facts.join(", ")}.`;
}

/**
 * Sums up a batch of several requests, or explains what happened to a single one.
 * @param {Batch} batch
 * @param {KeyState} keyState Of the last key requested, after the batch.
 * @param {number} alpha
 */
function narrate({ depths, rebuilds }, keyState, alpha) {
  if (depths.length > 1) {
    const meanDepth = formatNumber(depths.reduce((sum, depth) => sum + depth) / depths.length);
    const rebuildCount = formatCount(rebuilds.length, "rebuild");
    return `${depths.length} requests at a mean depth of ${meanDepth}, with ${rebuildCount}.`;
  }
  const depth = depths[0];
  const rebuild = rebuilds.at(0);
  const key = `Key ${shorten(keyState.key, MAX_KEY_LENGTH_IN_SENTENCE)}`;
  const cost = `at a cost of α = ${alpha}`;
  // A rebuild replaces p, so the values that triggered it are only in the rebuild's own record.
  const { p, q = 0 } = rebuild ?? keyState;

  if (p === undefined) {
    // Only abst has a p. The other policies serve a request first, and adjust the tree afterwards.
    const outcome = rebuild?.changed ? `Then the tree changed, ${cost}` : "The tree stays";
    return `${key}: served at depth ${depth}. ${outcome}.`;
  }
  const rule = `p = ${formatProbability(p)} ${rebuild ? "<" : "≥"} q/2 = ${formatProbability(q / 2)}`;
  let outcome = "the tree stays";
  if (rebuild) outcome = `the tree was rebuilt, ${rebuild.changed ? cost : "into the same shape"}`;
  return `${key}: ${rule}, so ${outcome}. Served at depth ${depth}.`;
}

/** @param {Report} report */
function showTotals({ totals, static_cost, static_cost_exact, ratio, theorem }) {
  const rebuilds = formatCount(totals.rebuilds, "rebuild");
  const changes = formatCount(totals.reconfigurations, "change");
  const totalRemark = theorem.applies
    ? `the theorem's bound: ${formatNumber(Math.floor(theorem.cost_bound))}`
    : "access and adjustment";
  const staticName = static_cost_exact ? "Best static tree" : "Near-optimal static tree";
  const staticRemark = ratio === null ? "in hindsight" : `ratio ${formatNumber(ratio)}`;
  showStats(byId("session-stats"), [
    { name: "Requests", value: totals.requests, remark: `with ${rebuilds}` },
    { name: "Access cost", value: totals.access_cost, remark: "the sum of the depths" },
    { name: "Adjustment cost", value: totals.adjustment_cost, remark: `α × ${changes}` },
    { name: "Total cost", value: totals.total_cost, remark: totalRemark },
    { name: staticName, value: static_cost, remark: staticRemark },
  ]);
}

/** @param {Rebuild[]} rebuilds */
function showRebuilds(rebuilds) {
  const rows = rebuilds.map(({ time, key, p, q = 0, changed }) =>
    row([
      formatNumber(time),
      shorten(key, MAX_KEY_LENGTH_IN_TABLE),
      p === undefined ? "–" : formatProbability(p),
      p === undefined ? "–" : formatProbability(q / 2),
      changed ? "changed" : "the same",
    ]),
  );
  const isEmpty = rows.length === 0;
  byId("rebuilds-note").textContent = isEmpty
    ? "None yet."
    : `Newest first, up to ${MAX_REBUILDS}. A rebuild costs α only if it changes the tree.`;
  byId("rebuilds").hidden = isEmpty;
  byId("rebuilds").replaceChildren(table(["Request", "Key", "p", "q/2", "Tree"], rows));
}
