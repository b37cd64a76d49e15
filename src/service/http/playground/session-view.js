// Shows a session. The server knows only its present state, so the view keeps its history.

import { byId, showStats } from "./dom.js";
import { Drawing } from "./drawing.js";
import { formatCount, formatNumber } from "./format.js";
import { stringify } from "./json.js";
import { markRanks, rankOfTarget } from "./marks.js";
import { showMatchings } from "./matchings.js";
import { showKeyTable } from "./session-keys.js";
import { MAX_REBUILDS, showRebuilds } from "./session-rebuilds.js";
import { algorithmOf, describeBatch, describeRemoval } from "./session-steps.js";
import { Stepper } from "./stepper.js";

/** @import { SessionState } from "./live-session.js" */
/** @import { Account } from "./session-steps.js" */
/** @import { Batch, Key, Matchings, Rebuild, Report, Session } from "./types.js" */

/**
 * @typedef {object} Frame One step of the history: the new session, a batch, or a removal.
 * @property {SessionState} state The state after the step.
 * @property {Account} account
 * @property {Rebuild[]} rebuilds The latest ones up to this step, newest first.
 * @property {Matchings} previousMatchings The matchings before their latest change.
 * @property {SessionState} [stateBefore] Present if the step changed the tree.
 * @property {Key} [key] The key that was removed, or requested last.
 */

/** The history has a limit, since a workload can play for ever. */
const MAX_FRAMES = 500;

export class SessionView {
  #tree = new Drawing(byId("session-tree"));
  #treeBefore = new Drawing(byId("tree-before"));
  #stepper = new Stepper("session", (index) => {
    this.#showFrame(index);
    const { account } = this.#frames[index];
    return { ...account, caption: this.#caption(index), figure: byId("session-trees") };
  });
  /** @type {Frame[]} Oldest first. */
  #frames = [];
  #alpha = 0;

  /** The keys after the last step, by rank. */
  get latestKeys() {
    return keysOf(this.#lastFrame.state);
  }

  /**
   * Starts the history of a new session.
   * @param {Session} settings
   * @param {SessionState} state
   * @param {string} originNote Says where its keys and counts came from.
   */
  reset(settings, state, originNote) {
    /** @type {Account} */
    const account = { line: "start", narration: "Click a key to request it, or play a workload." };
    this.#alpha = settings.alpha;
    this.#frames = [{ state, account, rebuilds: [], previousMatchings: state.matchings }];
    byId("session-note").textContent = `${describeSettings(settings)} ${originNote}`;
    byId("session-tree-note").textContent = describePercentages(settings);
    const { title, lines } = algorithmOf(settings.policy);
    this.#stepper.setAlgorithm(title, lines);
    this.#stepper.goTo(0, 0);
  }

  /**
   * Adds a batch to the history, and shows it.
   * @param {Key} lastKey The batch's last request.
   * @param {Batch} batch
   * @param {SessionState} state The state after it.
   */
  addBatch(lastKey, batch, state) {
    const keyState = state.keyStates[keysOf(state).indexOf(lastKey)];
    this.#addFrame(lastKey, describeBatch(batch, keyState, this.#alpha), state, batch.rebuilds);
  }

  /**
   * Adds the removal of a key to the history, and shows it.
   * @param {Key} key
   * @param {SessionState} state The state after it.
   */
  addRemoval(key, state) {
    this.#addFrame(key, describeRemoval(key, this.#alpha), state, []);
  }

  /**
   * Goes back to the first step.
   * @param {string} narration What to say there.
   */
  rewind(narration) {
    this.#frames[0].account.narration = narration;
    this.#stepper.goTo(0);
  }

  /** @param {string} message It replaces the narration until the step changes. */
  announce(message) {
    this.#stepper.announce(message);
  }

  /**
   * The key that an event happened on, if any. A removal shifts the ranks, so a rank has to be
   * looked up in the state that its figure shows.
   * @param {Event} event
   */
  keyOfTarget(event) {
    const rank = rankOfTarget(event);
    if (rank === undefined) return undefined;
    const { state, stateBefore = state } = this.#frames[this.#stepper.current];
    const isInTreeBefore = event.composedPath().includes(byId("tree-before"));
    return keysOf(isInTreeBefore ? stateBefore : state)[rank];
  }

  get #lastFrame() {
    return this.#frames[this.#frames.length - 1];
  }

  /**
   * @param {Key} key
   * @param {Account} account
   * @param {SessionState} state
   * @param {Rebuild[]} newRebuilds Oldest first.
   */
  #addFrame(key, account, state, newRebuilds) {
    const previous = this.#lastFrame;
    const treeChanged = stringify(state.matchings) !== stringify(previous.state.matchings);
    this.#frames.push({
      state,
      key,
      account,
      rebuilds: [...newRebuilds.toReversed(), ...previous.rebuilds].slice(0, MAX_REBUILDS),
      previousMatchings: treeChanged ? previous.state.matchings : previous.previousMatchings,
      stateBefore: treeChanged ? previous.state : undefined,
    });
    if (this.#frames.length > MAX_FRAMES) this.#frames.shift();
    const lastIndex = this.#frames.length - 1;
    this.#stepper.goTo(lastIndex, lastIndex);
  }

  /** @param {number} index */
  #showFrame(index) {
    const { state, stateBefore, key, previousMatchings, rebuilds } = this.#frames[index];
    showTotals(state.report);
    showKeyTable(state.keyStates);
    byId("before-pane").hidden = !stateBefore;
    byId("tree-title").textContent = stateBefore ? "After" : "Search tree";
    this.#tree.show(state.treeSvg, { keepZoom: index > 0 });
    markKey(byId("session-results"), state, key);
    if (stateBefore) {
      this.#treeBefore.show(stateBefore.treeSvg, { keepZoom: true });
      markKey(byId("tree-before"), stateBefore, key);
    }
    showMatchings(keysOf(state), state.matchings, previousMatchings);
    showRebuilds(rebuilds);
  }

  /** @param {number} index */
  #caption(index) {
    const lastIndex = this.#frames.length - 1;
    const { state, account } = this.#frames[index];
    if (account.line === "start") return "The start";
    const requests = formatCount(state.report.totals.requests, "request");
    return index === lastIndex ? `The end, after ${requests}` : `After ${requests}`;
  }
}

/**
 * @param {SessionState} state
 * @returns {Key[]} By rank.
 */
function keysOf({ keyStates }) {
  return keyStates.map(({ key }) => key);
}

/**
 * @param {HTMLElement} container
 * @param {SessionState} state The state that the container shows.
 * @param {Key | undefined} key Nothing is marked if the state lacks it.
 */
function markKey(container, state, key) {
  markRanks(container, "marked", key === undefined ? undefined : keysOf(state).indexOf(key));
}

/** @param {Session} settings */
function describeSettings({ n, policy, alpha, smoothing, window }) {
  const facts = [`Opened with the policy ${policy}`, formatCount(n, "key"), `α = ${alpha}`];
  if (smoothing !== null) facts.push(`smoothing ${smoothing}`);
  if (window !== null) facts.push(`a window of ${formatNumber(window)}`);
  return `${facts.join(", ")}.`;
}

/**
 * The server draws each key with its fraction of the counts. That equals q only without smoothing.
 * @param {Session} settings
 */
function describePercentages({ smoothing }) {
  const meaning = "A percentage is the key's share of the counts";
  if (smoothing === null) return `${meaning}.`;
  return smoothing === 0 ? `${meaning}, q.` : `${meaning}. Smoothing turns it into q.`;
}

/** @param {Report} report */
function showTotals(report) {
  const { totals, static_cost, static_cost_exact, theorem } = report;
  const rebuilds = formatCount(totals.rebuilds, "rebuild");
  const changes = formatCount(totals.reconfigurations, "change");
  const totalRemark = theorem.applies
    ? `the theorem's bound: ${formatNumber(Math.floor(theorem.cost_bound))}`
    : "access and adjustment";
  const staticName = static_cost_exact ? "Best static tree" : "Near-optimal static tree";
  showStats(byId("session-stats"), [
    { name: "Requests", value: totals.requests, remark: `with ${rebuilds}` },
    { name: "Access cost", value: totals.access_cost, remark: "the sum of the depths" },
    { name: "Adjustment cost", value: totals.adjustment_cost, remark: `α × ${changes}` },
    { name: "Total cost", value: totals.total_cost, remark: totalRemark },
    { name: staticName, value: static_cost, remark: describeStaticCost(report) },
  ]);
}

/** @param {Report} report */
function describeStaticCost({ ratio, totals }) {
  if (ratio !== null) return `ratio ${formatNumber(ratio)}`;
  // Once there are requests, only the removal of a key leaves the ratio undefined.
  return totals.requests === 0 ? "in hindsight" : "for the remaining keys";
}
