// Narrates the steps of the paper's Algorithm 2, and highlights them in the figures.
//
// The algorithm turns a code's trie into a search tree. At each fork of the trie, two keys are
// candidates: the last one on the left, and the first one on the right. The one with the shorter
// codeword becomes the root of that subtree. The server computes the steps; the page only shows them.

import { byId } from "./dom.js";
import { formatCount, formatNumber, shorten } from "./format.js";
import { markRanks, markWhere } from "./marks.js";

/** @import { Code, Key, Step } from "./types.js" */

/** The most characters of a key, and of a string of bits, within a sentence. */
const MAX_KEY_LENGTH = 24;
const MAX_BITS_LENGTH = 32;

/** Steps are numbered from 1. Number 0 stands for the finished tree, with nothing highlighted. */
export class AlgorithmSteps {
  #symbols;
  #steps;
  #rankByKey;
  /** @type {Map<number | undefined, number>} The step that puts each rank into the tree. */
  #stepNumberByRank;

  /** @param {Pick<Code, "symbols" | "steps">} code */
  constructor({ symbols, steps = [] }) {
    this.#symbols = symbols;
    this.#steps = steps;
    this.#rankByKey = new Map(symbols.map(({ key }, rank) => [key, rank]));
    this.#stepNumberByRank = new Map(steps.map(({ root }, index) => [this.#rank(root), index + 1]));
  }

  get length() {
    return this.#steps.length;
  }

  /**
   * The rank of the key that a step puts into the tree.
   * @param {number} stepNumber
   */
  placedRank(stepNumber) {
    return this.#rank(this.#step(stepNumber)?.root);
  }

  /** @param {number} stepNumber */
  caption(stepNumber) {
    if (stepNumber === 0) return formatCount(this.length, "step");
    return `Step ${formatNumber(stepNumber)} of ${formatNumber(this.length)}`;
  }

  /** @param {number} stepNumber */
  narrate(stepNumber) {
    const step = this.#step(stepNumber);
    if (!step) {
      return "The finished tree. Step forward to watch Algorithm 2 choose a key for each fork of the trie.";
    }
    const { first, last, depth, root, reason, prefix, left, right } = step;
    const outcome = depth === 1 ? "is the root" : `goes to depth ${depth}`;
    if (reason === "alone") {
      const sentence = `Only key ${keyName(root)} is left here, so it ${outcome}.`;
      const hasKeysWithoutStep = stepNumber === this.length && this.length < this.#symbols.length;
      if (!hasKeysWithoutStep) return sentence;
      return `${sentence} Keys of weight zero have no codeword, and go below the others.`;
    }
    const where = prefix
      ? `after the bits ${shorten(prefix, MAX_BITS_LENGTH)}`
      : "at the top of the trie";
    const candidates = `${this.#describeCandidate(left)} and ${this.#describeCandidate(right)}`;
    const winner = reason === "tie" ? "They tie, so the smaller key" : "The shorter codeword";
    return (
      `Keys ${keyName(first)} to ${keyName(last)} fork ${where}, between ${candidates}. ` +
      `${winner} wins: key ${keyName(root)} ${outcome}.`
    );
  }

  /**
   * Highlights a step's candidates, its winner and its fork, and fades what it does not concern.
   * @param {number} stepNumber
   */
  highlight(stepNumber) {
    const step = this.#step(stepNumber);
    const results = byId("build-results");
    markRanks(results, "candidate", this.#rank(step?.left), this.#rank(step?.right));
    markRanks(results, "winner", this.placedRank(stepNumber));

    const firstRank = this.#rank(step?.first) ?? 0;
    const lastRank = this.#rank(step?.last) ?? Infinity;
    for (const id of ["trie", "code-table", "cumulative"]) {
      markWhere(byId(id), "faint", (first, last) => last < firstRank || first > lastRank);
    }
    this.#fadeUnplacedKeys(stepNumber);
    highlightFork(step?.prefix);
  }

  /**
   * Fades the keys that later steps put into the tree, and the edges that lead to them. A folded
   * subtree goes by its first key. Keys of weight zero have no step, and appear with the last one.
   * @param {number} stepNumber
   */
  #fadeUnplacedKeys(stepNumber) {
    const tree = byId("tree");
    markWhere(tree, "faint", (rank) => {
      const placingStep = this.#stepNumberByRank.get(rank) ?? this.length;
      return stepNumber > 0 && placingStep > stepNumber;
    });
    for (const { node, edge } of nodesWithEdges(tree)) {
      edge?.classList.toggle("faint", node.matches(".faint"));
    }
  }

  /** @param {Key | undefined} key */
  #describeCandidate(key) {
    const { codeword = "", length } = this.#symbols[this.#rank(key) ?? 0];
    return `${keyName(key)} (${shorten(codeword, MAX_BITS_LENGTH)}, ${formatCount(length, "bit")})`;
  }

  /**
   * @param {number} stepNumber
   * @returns {Step | undefined}
   */
  #step(stepNumber) {
    return stepNumber === 0 ? undefined : this.#steps[stepNumber - 1];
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
