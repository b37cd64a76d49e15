// The part "Watch it adapt": a live session on the server.
//
// The page has one session at a time, and deletes it when another replaces it or the page closes.
// A link holds the form and a log of the actions so far, and opening it replays them in a new session.

import { fetchJson, Problem } from "./api.js";
import * as build from "./build.js";
import { byId, find } from "./dom.js";
import { addOptions, onSubmit, readNumber, readText, showRelevantFields } from "./form.js";
import { formatNumber } from "./format.js";
import { PartLink, showLinkError } from "./link.js";
import { LiveSession, OPEN_SESSION } from "./live-session.js";
import { Output } from "./output.js";
import { Player } from "./player.js";
import { POLICIES } from "./policies.js";
import { LOG_PATTERN, parseLog, SessionLog } from "./session-log.js";
import { keyName } from "./session-steps.js";
import { SessionView } from "./session-view.js";

/** @import { Fields } from "./link.js" */
/** @import { Action } from "./live-session.js" */
/** @import { Call, Key, TitledCalls } from "./types.js" */

/**
 * @typedef {object} CurrentSession
 * @property {LiveSession} session
 * @property {Fields | undefined} linkFields The input that opened it, if that fits in a link.
 * @property {Key[]} keys By rank. A key leaves as soon as its removal is queued, so that no request
 *   for it is queued behind that.
 * @property {SessionLog} log
 */

/**
 * @typedef {object} StartingPoint The keys and the counts that a session starts with.
 * @property {object} fields The fields for them in the call that opens the session.
 * @property {string} originNote Tells the user where they came from.
 */

/** More keys than this cannot be watched at once. */
const MAX_KEYS = 64;
/** Example A's weights, times ten. */
const EXAMPLE_COUNTS = [1, 2, 4, 2, 1];

const form = find("#session-form", HTMLFormElement);
const output = new Output("session");
const player = new Player(requestRanks);
const view = new SessionView();

addOptions(find("[name=policy]", HTMLSelectElement, form), Object.keys(POLICIES));
export const link = new PartLink("session", form, {
  played: LOG_PATTERN,
  // The query of "Build a tree". Any text passes here, since that part validates it.
  distribution: /^/,
});

/** @type {CurrentSession | undefined} */
let current;

form.addEventListener("change", refreshForm);
onSubmit(form, openSession);
byId("example-b").addEventListener("click", showExampleB);
byId("session-results").addEventListener("click", handleKeyClick);
// Stepping through the history pauses the player, whose next batch would jump back to the end.
for (const type of ["click", "input", "keydown"]) {
  byId("session-stepper").addEventListener(type, () => player.pause());
}
addEventListener("hashchange", () => player.pause());
addEventListener("pagehide", () => {
  player.pause();
  output.cancel();
  current?.session.closeNow();
});
// The back button can restore the page from the browser's cache, after its session was deleted.
addEventListener("pageshow", ({ persisted }) => {
  if (persisted && current) start(link.query ?? "");
});

/**
 * Fills the form from a link, opens its session, and replays its log.
 * @param {string} query
 */
export async function start(query) {
  const { played, distribution } = link.restore(query);
  if (distribution !== undefined) build.start(distribution);
  const opened = await openSession();
  if (!opened || !played) return;
  const actions = parseLog(played, opened.keys);
  if (!actions) {
    showLinkError("it names a key that the session does not have, so nothing was replayed");
    return;
  }
  for (const action of actions) {
    if ("remove" in action) remove(opened, action.remove);
    else perform(opened, action);
  }
}

function refreshForm() {
  showRelevantFields(form);
  byId("policy-about").textContent = POLICIES[readText(form, "policy")];
}

/** @param {CurrentSession} currentSession */
function saveLink({ linkFields, log }) {
  const fields = { ...linkFields };
  if (log.text) fields.played = log.text;
  link.save(fields, linkFields !== undefined);
}

/** @returns {Fields | undefined} The input that the form stands for, if it fits in a link. */
function readLinkFields() {
  if (readText(form, "start") !== "distribution") return link.changedFields();
  const distribution = build.link.query;
  return distribution === undefined ? undefined : { ...link.changedFields(), distribution };
}

/** @returns {Promise<StartingPoint>} */
async function readStartingPoint() {
  switch (readText(form, "start")) {
    case "blank":
      return { fields: { n: readNumber(form, "n") }, originNote: "" };
    case "example":
      return {
        fields: { n: EXAMPLE_COUNTS.length, initial_counts: EXAMPLE_COUNTS },
        originNote: "The initial counts are Example A's weights, times ten.",
      };
    default:
      return startingPointFromDistribution(readNumber(form, "worth") ?? 0);
  }
}

/**
 * Takes the heaviest keys of "Build a tree", and scales their probabilities to counts.
 * @param {number} totalCount What the counts add up to before rounding.
 * @returns {Promise<StartingPoint>}
 */
async function startingPointFromDistribution(totalCount) {
  const symbols = await build.currentDistribution();
  if (!symbols) {
    throw new Problem({ detail: "first enter keys with valid weights under “Build a tree”" });
  }
  let kept = symbols;
  let description = "keys";
  if (symbols.length > MAX_KEYS) {
    kept = symbols.toSorted((a, b) => b.probability - a.probability).slice(0, MAX_KEYS);
    description = `${MAX_KEYS} heaviest of the ${formatNumber(symbols.length)} keys`;
  }
  const keptProbability = kept.reduce((sum, { probability }) => sum + probability, 0);
  const counts = kept.map(({ probability }) => (totalCount * probability) / keptProbability);
  return {
    fields: { keys: kept.map(({ key }) => key), initial_counts: counts.map(Math.round) },
    originNote: `These are the ${description} of your distribution, with rounded counts.`,
  };
}

/**
 * Opens the form's session. The current one is replaced only if that succeeds.
 * @returns {Promise<CurrentSession | undefined>} Undefined if it failed, or another superseded it.
 */
async function openSession() {
  player.pause();
  refreshForm();
  const linkFields = readLinkFields();
  const settings = {
    policy: readText(form, "policy"),
    alpha: readNumber(form, "alpha"),
    smoothing: readNumber(form, "smoothing"),
    window: readNumber(form, "window"),
  };
  /** @type {Call} Its body is filled in once the starting point is known. */
  const openCall = { path: "/v1/sessions", json: {} };
  /** @type {TitledCalls} */
  const calls = { [OPEN_SESSION]: openCall };
  /** @type {LiveSession | undefined} */
  let created;

  await output.load({
    calls,
    // This ignores the abort signal. The server may create the session anyway, and without the
    // reply the page would not know which one to delete.
    fetch: async () => {
      const { fields, originNote } = await readStartingPoint();
      openCall.json = { ...fields, ...settings };
      created = new LiveSession(openCall, await fetchJson(openCall));
      return { session: created, originNote, state: await created.fetchState() };
    },
    show: ({ session, originNote, state }) => {
      current?.session.close();
      view.reset(session.settings, state, originNote);
      const keys = view.latestKeys;
      current = { session, linkFields, keys, log: new SessionLog(keys) };
      saveLink(current);
      player.reset(keys.length);
      Object.assign(calls, session.calls);
    },
  });

  if (created === current?.session) return current;
  // If a session was created, it was never shown.
  created?.close();
  return undefined;
}

/**
 * Removes the key whose remove button was clicked, or else requests the key that was clicked.
 * @param {Event} event
 */
function handleKeyClick(event) {
  if (!current) return;
  const key = view.keyOfTarget(event);
  if (key === undefined) return;
  const isRemoval = event.target instanceof Element && event.target.matches(".remove");
  // An earlier step, and the tree before a removal, still show the keys that were removed.
  if (!current.keys.includes(key)) view.announce(`${keyName(key)} is no longer in the session.`);
  else if (isRemoval) remove(current, key);
  else perform(current, { request: [key] });
}

/** @param {number[]} ranks Among the keys that remain. */
async function requestRanks(ranks) {
  if (!current) return;
  const { keys } = current;
  await perform(current, { request: ranks.map((rank) => keys[rank]) });
}

/**
 * @param {CurrentSession} target
 * @param {Key} key
 */
async function remove(target, key) {
  if (target.keys.length === 1) {
    view.announce(`${keyName(key)} stays, since a session needs at least one key.`);
    return;
  }
  setKeys(target, target.keys.filter((other) => other !== key));
  const succeeded = await perform(target, { remove: key });
  if (!succeeded && target === current) setKeys(target, view.latestKeys);
}

/**
 * @param {CurrentSession} target
 * @param {Key[]} keys
 */
function setKeys(target, keys) {
  target.keys = keys;
  player.reset(keys.length);
}

/**
 * Sends an action to a session, and shows the outcome.
 * @param {CurrentSession} target
 * @param {Action} action
 * @returns {Promise<boolean>} Whether it succeeded.
 */
async function perform(target, action) {
  const { session, log } = target;
  try {
    const outcome = await session.perform(action);
    if (!outcome || session.isClosed) return false;
    output.showResults();
    if ("remove" in action) view.addRemoval(action.remove, outcome.state);
    else view.addBatch(action.request[action.request.length - 1], outcome.reply, outcome.state);
    log.add(action);
    saveLink(target);
    output.showCalls(session.calls);
    return true;
  } catch (error) {
    if (session.isClosed) return false;
    player.pause();
    output.showError(error);
    output.showCalls(session.calls);
    return false;
  }
}

/** The paper's Example B is the form's default session, followed by two requests for key 1. */
async function showExampleB() {
  form.reset();
  const opened = await openSession();
  if (!opened) return;
  await Promise.all([perform(opened, { request: [1] }), perform(opened, { request: [1] })]);
  if (opened !== current) return;
  view.rewind("Example B starts from Example A's tree. Step forward through two requests for key 1.");
}
