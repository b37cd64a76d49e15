// What each builder does, by its name in the API.

/** @type {Record<string, string>} */
export const BUILDERS = {
  sfe: "The paper's builder: makes the tree from the keys' Shannon-Fano-Elias code.",
  shannon_fano: "Makes the tree from the Shannon-Fano code, which halves the weight at each bit.",
  alphabetic: "Makes the tree from the shortest code that keeps the keys in order.",
  mehlhorn: "Picks each root so that its two subtrees weigh as nearly the same as they can.",
  optimal: "Finds the tree of least expected depth, by Knuth's method, in quadratic time.",
  near_optimal: "Tries only promising roots in Knuth's method, so it suits many more keys.",
  balanced: "Picks the middle key as each root, and ignores the weights.",
};

/** The builders that make a code first, and turn it into a tree by the paper's Algorithm 2. */
export const CODE_BUILDERS = ["sfe", "shannon_fano", "alphabetic"];
