// Shows a built tree, its code if it has one, and the steps from the code to the tree.

import { ALGORITHM_LINES, ALGORITHM_TITLE, AlgorithmSteps } from "./algorithm.js";
import { CODE_BUILDERS } from "./builders.js";
import { revealRow, showCodeTable } from "./code-table.js";
import { showCumulative } from "./cumulative.js";
import { byId, showStats } from "./dom.js";
import { Drawing } from "./drawing.js";
import { describeInput, formatList } from "./format.js";
import { markRanks, rankOfTarget } from "./marks.js";
import { Stepper } from "./stepper.js";

/** @import { Stat } from "./dom.js" */
/** @import { BuiltTree, Code } from "./types.js" */

/**
 * @typedef {object} BuildResult The server's replies for one distribution.
 * @property {BuiltTree} built The tree of the chosen builder.
 * @property {BuiltTree} best The optimal or near-optimal tree, to compare it with.
 * @property {string} treeSvg
 * @property {Code} [code] Absent if only gaps have weight.
 * @property {string} [trieSvg] Present if the tree was built from the code.
 */

/** Expected depths that differ by a smaller percentage are equal but for rounding errors. */
const NEGLIGIBLE_PERCENT = 1e-9;

const results = byId("build-results");

export class BuildView {
  #tree = new Drawing(byId("tree"));
  #trie = new Drawing(byId("trie"));
  #steps = new AlgorithmSteps({ symbols: [] });
  #stepper;
  /** @type {number | undefined} The key last clicked, which stays marked when the pointer leaves. */
  #pinnedRank;

  /** @param {(stepIndex: number | undefined) => void} onStep The index is undefined at the end. */
  constructor(onStep) {
    this.#stepper = new Stepper("build", (index) => {
      this.#highlightStep(index);
      onStep(index < this.#steps.lastIndex ? index : undefined);
      return this.#steps.describe(index);
    });
    this.#stepper.setAlgorithm(ALGORITHM_TITLE, ALGORITHM_LINES);
    this.#markKeyUnderPointer();
    // The table and the chart lose their highlights when paging or resizing redraws them.
    const observer = new MutationObserver(() => this.#steps.highlight(this.#stepper.current));
    observer.observe(byId("code-table"), { childList: true });
    observer.observe(byId("cumulative"), { childList: true });
  }

  /**
   * @param {BuildResult} result
   * @param {number | undefined} stepIndex The step of Algorithm 2 to show. By default, the end.
   */
  show(result, stepIndex) {
    const { code, built, trieSvg, treeSvg } = result;
    const usedCode = trieSvg ? code : undefined;
    this.#pinnedRank = undefined;
    results.classList.remove("stepping");
    showSummary(result);
    for (const element of results.querySelectorAll(".coded")) {
      element.toggleAttribute("hidden", !usedCode);
    }
    byId("codeword-note").hidden = usedCode?.builder !== "sfe";
    byId("trie-gaps-note").hidden = built.expected_comparisons === undefined;
    showCodeTable({ built, code, usesCode: Boolean(usedCode) });
    showCumulative(usedCode?.symbols ?? []);
    this.#tree.show(treeSvg);
    if (trieSvg) this.#trie.show(trieSvg);
    else byId("trie").replaceChildren();

    this.#steps = new AlgorithmSteps(usedCode ?? { symbols: [] });
    const { lastIndex } = this.#steps;
    this.#stepper.goTo(usedCode ? (stepIndex ?? lastIndex) : lastIndex, lastIndex);
  }

  /** Marks a key in every figure while it is pointed at or focused in one of them. */
  #markKeyUnderPointer() {
    /** @param {Event} event */
    const mark = (event) => markRanks(results, "marked", rankOfTarget(event) ?? this.#pinnedRank);
    for (const type of ["pointerover", "pointerleave", "focusin"]) {
      results.addEventListener(type, mark);
    }
    results.addEventListener("click", (event) => {
      this.#pinnedRank = rankOfTarget(event);
      if (this.#pinnedRank !== undefined) revealRow(this.#pinnedRank);
      mark(event);
    });
  }

  /** @param {number} index */
  #highlightStep(index) {
    const chosenRank = this.#steps.chosenRank(index);
    if (chosenRank !== undefined) revealRow(chosenRank);
    this.#steps.highlight(index);
    this.#setStepping(index < this.#steps.lastIndex);
    for (const drawing of [this.#tree, this.#trie]) {
      drawing.centreOn(".candidate");
      drawing.centreOn(".winner");
    }
  }

  /**
   * While the user steps, both drawings have less room, so that they are in view together. Large
   * ones are then zoomed in, and follow the steps.
   * @param {boolean} isStepping
   */
  #setStepping(isStepping) {
    if (results.classList.contains("stepping") === isStepping) return;
    results.classList.toggle("stepping", isStepping);
    for (const drawing of [this.#tree, this.#trie]) {
      if (isStepping) drawing.makeLegible();
      else drawing.fit();
    }
  }
}

/** @param {BuildResult} result */
function showSummary({ code, built, best, trieSvg }) {
  const { tree, expected_comparisons: comparisons } = built;
  const hasGaps = comparisons !== undefined;
  const isOptimal = best.builder === "optimal";

  /** @type {Stat[]} */
  const stats = [
    { name: "Keys", value: tree.nodes.length, remark: `in a tree of height ${tree.height}` },
    { name: "Expected depth", value: built.expected_depth, remark: compareDepths(built, best) },
    {
      name: isOptimal ? "Optimal tree" : "Near-optimal tree",
      value: best.expected_depth,
      remark: "expected depth",
    },
    { name: "Entropy H", value: built.entropy, remark: hasGaps ? "bits, of keys and gaps" : "bits" },
  ];
  if (hasGaps) {
    stats.push({ name: "Comparisons", value: comparisons, remark: "expected, per search" });
  }
  if (code && trieSvg) {
    stats.push({ name: "Mean codeword", value: code.expected_length, remark: "bits" });
  }
  showStats(byId("build-stats"), stats);

  const notes = [describeInput(built.input)];
  if (!built.exact) notes.push("The weights span so many digits that they were rounded.");
  if (!isOptimal) notes.push("Building the optimal tree would exceed this server's limits.");
  if (hasGaps) notes.push("A miss ends one level below the last key compared.");
  if (!code) {
    notes.push("No key has any weight, so there is no code.");
  } else if (!trieSvg) {
    notes.push(`This builder uses no code. For steps to follow, choose ${formatList(CODE_BUILDERS, "or")}.`);
  }
  byId("build-note").textContent = notes.join(" ");
}

/**
 * A remark on the built tree's expected depth, such as "5.6% above optimal".
 * @param {BuiltTree} built
 * @param {BuiltTree} best
 */
function compareDepths(built, best) {
  const percent = 100 * (built.expected_depth / best.expected_depth - 1);
  if (Math.abs(percent) < NEGLIGIBLE_PERCENT) return "of this tree";
  const direction = percent < 0 ? "below" : "above";
  const baseline = best.builder === "optimal" ? "optimal" : "near-optimal";
  return `${Math.abs(percent).toFixed(1)}% ${direction} ${baseline}`;
}
