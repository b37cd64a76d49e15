// What each policy does, by its name in the API. The page and the plots show that same name.

/** @type {Record<string, string>} */
export const POLICIES = {
  abst: "The paper's rule: rebuilds when a key's frequency has doubled, whatever α is.",
  cost_aware: "Changes the tree only when the saving pays for α.",
  splay: "Lifts each requested key to the root, two levels at a time.",
  move_to_root: "Lifts each requested key to the root, one level at a time.",
  balanced: "Keeps a balanced tree, and ignores the requests.",
  auto: "Follows abst, cost_aware or a splay tree, whichever has lately paid least.",
  predictive: "Like auto, but can also follow a tree built for a forecast of the next requests.",
};
