// The label that the page shows for each policy, by the policy's name in the API.

/** @type {Record<string, string>} */
export const POLICY_LABELS = {
  abst: "A-BST",
  auto: "Auto",
  predictive: "Predictive",
  cost_aware: "Cost-aware",
  splay: "Splay",
  move_to_root: "Move to root",
  balanced: "Balanced",
};
