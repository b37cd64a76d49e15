// The part "Watch it adapt": a live session on the server.
//
// The page has one session at a time, and deletes it when another replaces it or the page closes.
// A link holds the form and the requests so far, and opening it replays them in a new session.

import { fetchJson, Problem } from "./api.js";
import * as build from "./build.js";
import { byId, find } from "./dom.js";
import { addOptions, onSubmit, readNumber, readText, showRelevantFields } from "./form.js";
import { formatNumber } from "./format.js";
import { MAX_LINK_LENGTH, PartLink, showLinkError } from "./link.js";
import { LiveSession, OPEN_SESSION } from "./live-session.js";
import { rankOfTarget } from "./marks.js";
import { Output } from "./output.js";
import { Player } from "./player.js";
import { POLICIES } from "./policies.js";
import { SessionView } from "./session-view.js";

/** @import { Fields } from "./link.js" */
/** @import { Call, TitledCalls } from "./types.js" */

/**
 * @typedef {object} CurrentSession
 * @property {LiveSession} session
 * @property {Fields | undefined} linkFields The input that opened it, if that fits in a link.
 * @property {number[]} requestedRanks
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
/** This many of a link's last requests are replayed as a step each. The others go in one batch. */
const MAX_REPLAYED_STEPS = 20;

const form = find("#session-form", HTMLFormElement);
const output = new Output("session");
const player = new Player(request);
const view = new SessionView();

addOptions(find("[name=policy]", HTMLSelectElement, form), Object.keys(POLICIES));
export const link = new PartLink("session", form, {
  // The requests so far, as ranks counted from 1, such as "1.1.3".
  played: /^\d+(\.\d+)*$/,
  // The query of "Build a tree". Any text passes here, since that part validates it.
  distribution: /^/,
});

/** @type {CurrentSession | undefined} */
let current;

form.addEventListener("change", refreshForm);
onSubmit(form, openSession);
byId("example-b").addEventListener("click", showExampleB);
byId("session-results").addEventListener("click", (event) => {
  const rank = rankOfTarget(event);
  if (rank !== undefined) request([rank]);
});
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
 * Fills the form from a link, opens its session, and replays its requests.
 * @param {string} query
 */
export async function start(query) {
  const { played, distribution } = link.restore(query);
  if (distribution !== undefined) build.start(distribution);
  const session = await openSession();
  if (!session || !played) return;

  const ranks = played.split(".").map((number) => Number(number) - 1);
  if (ranks.some((rank) => rank < 0 || rank >= session.settings.n)) {
    showLinkError("it requests a key that the session does not have, so no request was sent");
    return;
  }
  const batchSize = Math.max(0, ranks.length - MAX_REPLAYED_STEPS);
  if (batchSize > 0) request(ranks.slice(0, batchSize));
  for (const rank of ranks.slice(batchSize)) request([rank]);
}

function refreshForm() {
  showRelevantFields(form);
  byId("policy-about").textContent = POLICIES[readText(form, "policy")];
}

/** @param {CurrentSession} currentSession */
function saveLink({ linkFields, requestedRanks }) {
  const fields = { ...linkFields };
  if (requestedRanks.length > 0) fields.played = requestedRanks.map((rank) => rank + 1).join(".");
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
 * @returns {Promise<LiveSession | undefined>} Undefined if it failed, or a later call superseded it.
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
      current = { session, linkFields, requestedRanks: [] };
      view.reset(session.settings, state, originNote);
      saveLink(current);
      player.reset(session.settings.n);
      Object.assign(calls, session.calls);
    },
  });

  if (created === current?.session) return created;
  // If a session was created, it was never shown.
  created?.close();
  return undefined;
}

/**
 * Sends a batch of requests to the current session, and shows the outcome.
 * @param {number[]} ranks
 */
async function request(ranks) {
  if (!current) return;
  const { session, requestedRanks } = current;
  const { keys } = view;
  try {
    const served = await session.request(ranks.map((rank) => keys[rank]));
    if (!served || session.isClosed) return;
    output.showResults();
    view.addBatch(ranks, served.batch, served.state);
    // The list stops growing once it is too long for any link.
    if (requestedRanks.length <= MAX_LINK_LENGTH) {
      requestedRanks.push(...ranks.slice(0, MAX_LINK_LENGTH));
    }
    saveLink(current);
  } catch (error) {
    if (session.isClosed) return;
    player.pause();
    output.showError(error);
  }
  output.showCalls(session.calls);
}

/** The paper's Example B is the form's default session, followed by two requests for key 1. */
async function showExampleB() {
  form.reset();
  const session = await openSession();
  if (!session) return;
  await Promise.all([request([0]), request([0])]);
  if (session.isClosed) return;
  view.rewind("Example B starts from Example A's tree. Step forward through two requests for key 1.");
}
