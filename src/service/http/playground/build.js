// The part "Build a tree": from a distribution to its code, its trie and its tree.

import { fetchJson, fetchText, Problem } from "./api.js";
import { BuildView } from "./build-view.js";
import { BUILDERS, CODE_BUILDERS } from "./builders.js";
import { byId, find } from "./dom.js";
import { DISTRIBUTIONS } from "./examples.js";
import { addOptions, onEdit, readText } from "./form.js";
import { PartLink } from "./link.js";
import { Output } from "./output.js";
import { DataSource } from "./source.js";

/** @import { BuildResult } from "./build-view.js" */
/** @import { Call, CodeSymbol, TitledCalls } from "./types.js" */

/** Replies list every key, and those for a larger input would stall the browser. */
const MAX_INPUT_MB = 4;

// The titles of the calls.
const BUILD_TREE = "Build the tree";
const DRAW_TREE = "Draw the tree";
const BUILD_CODE = "Build the code";
const DRAW_TRIE = "Draw the trie";
const BUILD_BEST_TREE = "Build the best tree";

const form = find("#build-form", HTMLFormElement);
const output = new Output("build");
const source = new DataSource("build", {
  label: "Keys and weights, or weights alone",
  overrides: ["key_column", "weight_column", "gap_column", "count", "total_row"],
  examples: DISTRIBUTIONS,
  onChange: () => build(),
});
addOptions(find("[name=builder]", HTMLSelectElement, form), Object.keys(BUILDERS));
// A link counts steps from 1, as their captions do. Without a step, it shows the finished tree.
export const link = new PartLink("build", form, { step: /^\d{1,9}$/ });
const view = new BuildView(saveLink);

/** @type {CodeSymbol[] | undefined} The keys on show, with their probabilities. */
let distribution;

onEdit(form, () => build());

/**
 * Fills the form from a link, and builds its tree.
 * @param {string} query
 */
export function start(query) {
  source.set("");
  const { step } = link.restore(query);
  source.refresh();
  // The link may differ only in its step, so `build` must not skip it as a repeat.
  output.cancel();
  build(step === undefined ? undefined : Number(step) - 1);
}

/** The distribution in the form, or undefined if the form is empty or invalid. */
export async function currentDistribution() {
  await output.settled;
  return distribution;
}

/** @param {number} [stepIndex] */
function saveLink(stepIndex) {
  const fields = link.changedFields();
  if (stepIndex !== undefined) fields.step = String(stepIndex + 1);
  link.save(fields, source.isLinkable);
}

/** @param {number} [stepIndex] The step of Algorithm 2 to show. By default, the end. */
function build(stepIndex) {
  byId("builder-about").textContent = BUILDERS[readText(form, "builder")];
  if (source.isEmpty) {
    distribution = undefined;
    saveLink();
    output.clear("Type or drop a distribution, or pick an example.");
    return;
  }
  const calls = buildCalls();
  if (output.isCurrent(calls)) return;
  distribution = undefined;
  saveLink(stepIndex);
  output.load({
    calls,
    fetch: (signal) => fetchResult(calls, signal),
    show: (result) => {
      distribution = result.code?.symbols;
      output.showWarnings(result.built.input);
      view.show(result, stepIndex);
    },
    onError: (error) => source.offerOverrides(error),
  });
}

/** @returns {TitledCalls} */
function buildCalls() {
  const builder = readText(form, "builder");
  const drawingQuery = { builder, max_depth: readText(form, "max_depth") };
  /** @type {TitledCalls} */
  const calls = {
    [BUILD_TREE]: source.call("/v1/trees/file", { builder }),
    [DRAW_TREE]: source.call("/v1/trees/file/drawing", drawingQuery),
  };
  if (CODE_BUILDERS.includes(builder)) {
    calls[BUILD_CODE] = source.call("/v1/codes/file", { builder, steps: "true" });
    calls[DRAW_TRIE] = source.call("/v1/codes/file/drawing", drawingQuery);
  } else {
    // This builder uses no code, but only a code's reply has each key's probability.
    calls[BUILD_CODE] = source.call("/v1/codes/file", {});
  }
  calls[BUILD_BEST_TREE] = source.call("/v1/trees/file", { builder: "optimal" });
  return calls;
}

/**
 * @param {TitledCalls} calls
 * @param {AbortSignal} signal
 * @returns {Promise<BuildResult>}
 */
async function fetchResult(calls, signal) {
  if (new Blob([source.data]).size > MAX_INPUT_MB * 1e6) {
    const advice = "for more, use curl or `abst tree FILE`";
    throw new Problem({ detail: `this page takes up to ${MAX_INPUT_MB} MB of data; ${advice}` });
  }
  // This call goes first, so that an invalid file causes one error and not five.
  const built = await fetchJson(calls[BUILD_TREE], signal);
  const [code, trieSvg, treeSvg, best] = await Promise.all([
    fetchJson(calls[BUILD_CODE], signal).catch(ignoreMissingWeights),
    calls[DRAW_TRIE] && fetchText(calls[DRAW_TRIE], signal).catch(ignoreMissingWeights),
    fetchText(calls[DRAW_TREE], signal),
    fetchBestTree(calls, signal),
  ]);
  return { code, built, best, trieSvg, treeSvg };
}

/**
 * If only gaps have weight, there is a tree but no code. Rethrows any other error.
 * @param {Problem} error
 */
function ignoreMissingWeights(error) {
  if (error.code !== "invalid_weights") throw error;
  return undefined;
}

/**
 * Asks for the optimal tree, and falls back to a near-optimal one if the server refuses. Only the
 * server knows how many keys, and how much time, it allows.
 * @param {TitledCalls} calls Updated on a fallback, so that the curl commands show what was used.
 * @param {AbortSignal} signal
 */
async function fetchBestTree(calls, signal) {
  const call = calls[BUILD_BEST_TREE];
  try {
    return await fetchJson(call, signal);
  } catch (error) {
    const isRefusal = error instanceof Problem && error.code;
    if (!isRefusal) throw error;
    calls[BUILD_BEST_TREE] = { ...call, query: { ...call.query, builder: "near_optimal" } };
    return fetchJson(calls[BUILD_BEST_TREE], signal);
  }
}
