// Narrates the steps of the paper's Algorithm 2, and highlights them in the figures.
//
// The algorithm turns a code's trie into a search tree. The server reports how it chose the root of
// each range of keys. The page splits those choices into steps, one for each line that runs.

import { byId } from "./dom.js";
import { formatCount, formatNumber, shorten } from "./format.js";
import { markRanks, markWhere } from "./marks.js";

/** @import { StepDescription } from "./stepper.js" */
/** @import { Code, Key, RootChoice } from "./types.js" */

export const ALGORITHM_TITLE = "From a code to a tree (Algorithm 2)";
export const ALGORITHM_LINES = {
  start: "Put the codewords into a trie. All keys form one range.",
  fork: "Find where the next range forks. The keys beside the fork compete.",
  place: "Place the one with the shorter codeword. It splits the range in two.",
  alone: "If a range has only one key, place that key.",
  end: "Repeat from line 2 until no range is left.",
};

/**
 * @typedef {object} Step
 * @property {keyof typeof ALGORITHM_LINES} line
 * @property {RootChoice} [choice] Absent at the start and at the end.
 */

/** The most characters of a key, and of a string of bits, within a sentence. */
const MAX_KEY_LENGTH = 24;
const MAX_BITS_LENGTH = 32;

export class AlgorithmSteps {
  #symbols;
  #rankByKey;
  /** @type {Step[]} */
  #steps = [{ line: "start" }];
  /** @type {Map<number | undefined, number>} The index of the step that places each rank. */
  #placingIndexByRank = new Map();

  /** @param {Pick<Code, "symbols" | "steps">} code */
  constructor({ symbols, steps: choices = [] }) {
    this.#symbols = symbols;
    this.#rankByKey = new Map(symbols.map(({ key }, rank) => [key, rank]));
    for (const choice of choices) {
      if (choice.reason === "alone") this.#steps.push({ line: "alone", choice });
      else this.#steps.push({ line: "fork", choice }, { line: "place", choice });
      this.#placingIndexByRank.set(this.#rank(choice.root), this.lastIndex);
    }
    this.#steps.push({ line: "end" });
  }

  get lastIndex() {
    return this.#steps.length - 1;
  }

  /**
   * The rank of the key that a step places, or that the next one is about to.
   * @param {number} index
   */
  chosenRank(index) {
    return this.#rank(this.#steps[index].choice?.root);
  }

  /**
   * @param {number} index
   * @returns {StepDescription}
   */
  describe(index) {
    const step = this.#steps[index];
    const { line } = step;
    const position = `Step ${formatNumber(index + 1)} of ${formatNumber(this.#steps.length)}`;
    return {
      line,
      narration: this.#narrate(step),
      caption: line === "end" ? "The end" : position,
      figure: byId(line === "start" || line === "fork" ? "trie" : "tree"),
    };
  }

  /**
   * Highlights a step's fork, its candidates and the key that it places, and fades the rest.
   * @param {number} index
   */
  highlight(index) {
    const { line, choice } = this.#steps[index];
    const results = byId("build-results");
    markRanks(results, "candidate", this.#rank(choice?.left), this.#rank(choice?.right));
    markRanks(results, "winner", line === "fork" ? undefined : this.chosenRank(index));

    const firstRank = this.#rank(choice?.first) ?? 0;
    const lastRank = this.#rank(choice?.last) ?? Infinity;
    for (const id of ["trie", "code-table", "cumulative"]) {
      markWhere(byId(id), "faint", (first, last) => last < firstRank || first > lastRank);
    }
    this.#fadeUnplacedKeys(index);
    highlightFork(choice?.prefix);
  }

  /** @param {Step} step */
  #narrate({ line, choice }) {
    if (!choice) return line === "start" ? this.#narrateStart() : this.#narrateEnd();
    const { first, last, depth, root, reason, prefix, left, right } = choice;
    if (line === "fork") {
      const bits = shorten(prefix ?? "", MAX_BITS_LENGTH);
      const where = bits ? `after the bits ${bits}` : "at the top of the trie";
      const candidates = `${this.#describeCandidate(left)} and ${this.#describeCandidate(right)}`;
      return `Keys ${keyName(first)} to ${keyName(last)} fork ${where}, between ${candidates}.`;
    }
    const outcome = depth === 1 ? "becomes the root" : `goes to depth ${depth}`;
    switch (reason) {
      case "alone":
        return `Key ${keyName(root)} is alone in its range, so it ${outcome}.`;
      case "tie":
        return `The codewords are equally long, so the smaller key wins. Key ${keyName(root)} ${outcome}.`;
      case "shorter":
        return `Key ${keyName(root)} has the shorter codeword, so it ${outcome}.`;
    }
  }

  #narrateStart() {
    const codewords = formatCount(this.#placingIndexByRank.size, "codeword");
    return `The trie holds ${codewords}. No key is in the search tree yet.`;
  }

  #narrateEnd() {
    const sentence = "This is the finished tree. Press Start to watch it being built.";
    const hasKeysWithoutCodeword = this.#placingIndexByRank.size < this.#symbols.length;
    if (!hasKeysWithoutCodeword) return sentence;
    return `${sentence} Keys of weight zero have no codeword, and go below the others.`;
  }

  /**
   * Fades the keys that later steps put into the tree, and the edges that lead to them. A folded
   * subtree goes by its first key. Keys of weight zero have no step, and appear at the end.
   * @param {number} index
   */
  #fadeUnplacedKeys(index) {
    const tree = byId("tree");
    markWhere(tree, "faint", (rank) => (this.#placingIndexByRank.get(rank) ?? this.lastIndex) > index);
    for (const { node, edge } of nodesWithEdges(tree)) {
      edge?.classList.toggle("faint", node.matches(".faint"));
    }
  }

  /** @param {Key | undefined} key */
  #describeCandidate(key) {
    const { codeword = "", length } = this.#symbols[this.#rank(key) ?? 0];
    return `${keyName(key)} (${shorten(codeword, MAX_BITS_LENGTH)}, ${formatCount(length, "bit")})`;
  }

  /** @param {Key | undefined} key */
  #rank(key) {
    return key === undefined ? undefined : this.#rankByKey.get(key);
  }
}

/** @param {Key | undefined} key */
function keyName(key) {
  return shorten(key ?? "", MAX_KEY_LENGTH);
}

/**
 * Pairs each node of a drawing with the edge from its parent. The server writes both in the same
 * order, except that the root, which comes first, has no edge.
 * @param {HTMLElement} figure
 * @returns {{node: Element, edge: Element | undefined}[]}
 */
function nodesWithEdges(figure) {
  const edges = figure.querySelectorAll('g[fill="none"] > path');
  const nodes = figure.querySelectorAll("[data-prefix], g:has(> title)");
  return [...nodes].map((node, index) => ({ node, edge: edges[index - 1] }));
}

/**
 * Highlights the trie's path that spells `prefix`, and the fork at its end.
 * @param {string | undefined} prefix Without one, nothing is highlighted.
 */
function highlightFork(prefix) {
  for (const { node, edge } of nodesWithEdges(byId("trie"))) {
    const bits = node.getAttribute("data-prefix");
    const isOnPath = bits !== null && prefix !== undefined && prefix.startsWith(bits);
    node.classList.toggle("fork", bits === prefix);
    edge?.classList.toggle("fork", isOnPath);
  }
}
