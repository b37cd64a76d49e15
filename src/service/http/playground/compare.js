// The part "Compare policies": several policies on one trace, at several values of α.

import { Problem } from "./api.js";
import { button, byId, find, html, showStats } from "./dom.js";
import { Drawing } from "./drawing.js";
import { WORKLOAD_LINKS } from "./examples.js";
import { onEdit, readNumber, readText, showRelevantFields } from "./form.js";
import { describeInput } from "./format.js";
import { PartLink } from "./link.js";
import { swatch } from "./markers.js";
import { Output } from "./output.js";
import { POLICIES } from "./policies.js";
import { showRatioChart } from "./ratio-chart.js";
import { DataSource } from "./source.js";
import { showStandings } from "./standings.js";

/** @import { Call, Simulation } from "./types.js" */

/** The choice of workload that stands for the user's own trace. */
const OWN_TRACE = "own";

const form = find("#compare-form", HTMLFormElement);
const workloadKind = find("[name=kind]", HTMLSelectElement, form);
const offlineCheckbox = find("[name=offline]", HTMLInputElement, form);
const output = new Output("compare");
const sweep = new Drawing(byId("sweep"));
const source = new DataSource("compare", {
  label: "Your own trace: one key per line, or a table",
  overrides: ["key_column"],
  onChange: () => {
    if (workloadKind.value !== OWN_TRACE) offlineCheckbox.checked = false;
    workloadKind.value = OWN_TRACE;
    compare();
  },
});

for (const [name, about] of Object.entries(POLICIES)) {
  const checkbox = html("input", { type: "checkbox", name, "aria-describedby": `${name}-about` });
  checkbox.checked = name !== "move_to_root";
  byId("policies").append(
    html("label", { class: "check" }, checkbox, name, swatch(name)),
    html("p", { id: `${name}-about`, class: "note" }, about),
  );
}
// The link takes its defaults from the form, so the checkboxes must exist by now.
export const link = new PartLink("compare", form);

/** The α whose standings are on show. A new run keeps it, if it is among that run's values. */
let shownAlpha = 16;

for (const [name, query] of Object.entries(WORKLOAD_LINKS)) {
  byId("compare-examples").append(button(name, () => start(query)));
}
// The offline optimum is quick to find for the default workload, but takes far longer for most others.
workloadKind.addEventListener("change", () => {
  offlineCheckbox.checked = false;
});
onEdit(form, compare);

/**
 * Fills the form from a link, and runs its comparison.
 * @param {string} query
 */
export function start(query) {
  source.set("");
  link.restore(query);
  source.refresh();
  compare();
}

function compare() {
  showRelevantFields(form);
  const usesOwnTrace = workloadKind.value === OWN_TRACE;
  link.save(link.changedFields(), !usesOwnTrace || source.isLinkable);
  if (usesOwnTrace && source.isEmpty) {
    output.clear("Type or drop a trace, or pick a generated workload.");
    return;
  }
  try {
    output.loadWithDrawing({
      title: "Compare the policies",
      call: simulationCall(),
      show,
      onError: (error) => source.offerOverrides(error),
    });
  } catch (error) {
    output.showError(error);
  }
}

/**
 * @returns {Call}
 * @throws {Problem} If the form is invalid.
 */
function simulationCall() {
  const alphas = readAlphas();
  const policies = Object.keys(POLICIES).filter((name) => readText(form, name));
  if (policies.length === 0) throw new Problem({ detail: "select at least one policy" });
  const offline = offlineCheckbox.checked;

  if (workloadKind.value === OWN_TRACE) {
    const query = { alphas: alphas.join(","), policies: policies.join(","), offline: String(offline) };
    return source.call("/v1/simulations/file", query);
  }
  const workload = {
    kind: workloadKind.value,
    n: readNumber(form, "n"),
    requests: readNumber(form, "requests"),
    seed: readNumber(form, "seed"),
  };
  const json = { workload, alphas, policies: policies.map((policy) => ({ policy })), offline };
  return { path: "/v1/simulations", json };
}

/** The distinct values of α in the form, in the order that they were typed. */
function readAlphas() {
  const words = readText(form, "alphas").split(/[\s,;]+/);
  const alphas = [...new Set(words.filter(Boolean).map(Number))];
  if (alphas.length === 0 || !alphas.every(Number.isFinite)) {
    throw new Problem({ detail: "α takes numbers separated by commas, such as 2, 16.5, 256" });
  }
  return alphas;
}

/**
 * @param {Simulation} simulation
 * @param {string} sweepSvg
 */
function show(simulation, sweepSvg) {
  const { n, requests, entropy, static_cost, static_cost_exact, input } = simulation;
  const staticName = static_cost_exact ? "Best static tree" : "Near-optimal static tree";
  output.showWarnings(input);
  sweep.show(sweepSvg);
  showStats(byId("compare-stats"), [
    { name: "Requests", value: requests, remark: input ? "from your trace" : "generated" },
    { name: "Keys", value: n, remark: "in each tree" },
    { name: "Entropy H", value: entropy, remark: "bits per request" },
    { name: staticName, value: static_cost / requests, remark: "mean depth" },
  ]);
  const note = "The static tree knows the whole trace's counts in advance, and never changes.";
  byId("compare-note").textContent = input ? `${describeInput(input)} ${note}` : note;
  showAlphaButtons(simulation);
}

/**
 * Shows a button for each α, which selects its standings and its chart.
 * @param {Simulation} simulation
 */
function showAlphaButtons(simulation) {
  const alphas = [...new Set(simulation.results.map(({ alpha }) => alpha))];
  const buttons = alphas.map((alpha) => button(`α = ${alpha}`, () => select(alpha)));
  byId("alphas").replaceChildren(...buttons);
  select(alphas.includes(shownAlpha) ? shownAlpha : alphas[0]);

  /** @param {number} alpha */
  function select(alpha) {
    shownAlpha = alpha;
    for (const [index, control] of buttons.entries()) {
      control.ariaPressed = String(alphas[index] === alpha);
    }
    showStandings(simulation, alpha);
    showRatioChart(simulation, alpha);
  }
}
