// Types for the fields of the API's replies that the page reads. /openapi.json describes them all.
//
// A key's rank is its index in sorted order, from 0. Lists of keys are in that order.

/** @typedef {number | bigint | string} Key An integer past 2^53 is a bigint. */

/**
 * @typedef {object} Input How the server read a file.
 * @property {number} rows
 * @property {string} encoding
 * @property {string} delimiter
 * @property {boolean} header
 * @property {string} key_type
 * @property {string} [compression]
 * @property {string} [decimal]
 * @property {number} [key_column]
 * @property {string} [key_name]
 * @property {number} [weight_column]
 * @property {string} [weight_name]
 * @property {number} [gap_column]
 * @property {string} [gap_name]
 * @property {number} [from_column]
 * @property {string} [from_name]
 * @property {number} [to_column]
 * @property {string} [to_name]
 * @property {string} input_format
 * @property {string} key_order
 * @property {{code: string, detail: string, line?: number}[]} warnings
 * @property {number} frame_lines
 * @property {number} bad_lines
 * @property {number} title_lines
 * @property {number} comment_lines
 * @property {number} empty_lines
 * @property {number} repeated_headers
 * @property {number} [total_line]
 */

/**
 * @typedef {object} CodeSymbol One key of a code.
 * @property {Key} key
 * @property {number} probability
 * @property {number} cdf F: the probability of this key and of all before it.
 * @property {number} midpoint F minus half of the key's probability.
 * @property {number} length Of its codeword, in bits.
 * @property {string} [codeword] Absent for a key of weight zero.
 */

/**
 * @typedef {object} RootChoice How Algorithm 2 chose the root for a range of keys.
 * @property {Key} first
 * @property {Key} last
 * @property {Key} root
 * @property {number} depth Of that root, from 1.
 * @property {"shorter" | "tie" | "alone"} reason With "alone" there is no fork, nor the fields below.
 * @property {string} [prefix] The bits that lead to the fork.
 * @property {Key} [left] The candidate on the fork's left.
 * @property {Key} [right] The candidate on its right.
 */

/**
 * @typedef {object} Code
 * @property {string} builder
 * @property {number} expected_length
 * @property {CodeSymbol[]} symbols
 * @property {RootChoice[]} [steps]
 */

/** @typedef {{height: number, nodes: {key: Key, depth: number}[]}} Tree */
/** @typedef {{parent: Key, child: Key}} TreeEdge */
/** @typedef {{left: TreeEdge[], right: TreeEdge[]}} Matchings A tree's edges, by their side. */

/**
 * @typedef {object} BuiltTree
 * @property {string} builder
 * @property {boolean} exact False if the weights had to be rounded.
 * @property {number} entropy
 * @property {number} expected_depth
 * @property {number} [expected_comparisons] Present if the input has weights for gaps.
 * @property {Tree} tree
 * @property {Input} input
 */

/**
 * @typedef {object} Totals
 * @property {number} requests
 * @property {number} access_cost The sum of the requests' depths.
 * @property {number} rebuilds
 * @property {number} reconfigurations The rebuilds that changed the tree.
 * @property {number} adjustment_cost α times the reconfigurations.
 * @property {number} total_cost
 */

/**
 * @typedef {object} Session A session's settings.
 * @property {string} id
 * @property {number} n The number of keys.
 * @property {string} policy
 * @property {number} alpha
 * @property {number | null} smoothing
 * @property {number | null} window
 */

/**
 * @typedef {object} KeyState One key of a session. Only abst has p and q.
 * @property {Key} key
 * @property {number} count
 * @property {number} [p] The probability that the tree was built from.
 * @property {number} [q] The key's fraction of the counts.
 */

/**
 * @typedef {object} Rebuild
 * @property {number} time The number of the request that caused it, from 1.
 * @property {Key} key
 * @property {number} [p] Under abst, the key's p just before.
 * @property {number} [q]
 * @property {boolean} changed Whether the new tree differs from the old.
 */

/** @typedef {{depths: number[], rebuilds: Rebuild[], totals: Totals}} Batch */

/**
 * @typedef {object} Report A session's costs.
 * @property {Totals} totals
 * @property {number} static_cost What the same requests would cost on the best static tree.
 * @property {boolean} static_cost_exact False if the static tree is only near-optimal.
 * @property {number | null} ratio The total cost divided by that. Null before the first request,
 *   and once a key was removed.
 * @property {{applies: boolean, cost_bound: number}} theorem The paper's upper bound on the cost.
 */

/**
 * @typedef {object} PolicyResult One policy at one α.
 * @property {string} policy
 * @property {number} alpha
 * @property {Totals} totals
 * @property {number} ratio Its total cost divided by the static tree's.
 * @property {number[]} curve Its cumulative cost at each of the simulation's `curve_requests`.
 */

/**
 * @typedef {object} OfflineCost Bounds on the least cost of any sequence of trees, at one α.
 * @property {number} alpha
 * @property {number} cost Of the best schedule that was found.
 * @property {number} lower_bound
 * @property {boolean} exact Whether the two are equal.
 * @property {number} reconfigurations Of that schedule.
 */

/**
 * @typedef {object} Simulation
 * @property {number} n The number of keys.
 * @property {number} requests
 * @property {number} entropy
 * @property {number} static_cost
 * @property {boolean} static_cost_exact False if the static tree is only near-optimal.
 * @property {number[]} static_curve
 * @property {number[]} curve_requests The numbers of requests after which the curves are sampled.
 * @property {PolicyResult[]} results
 * @property {OfflineCost[]} [offline] Present if it was asked for.
 * @property {Input} [input] Absent for a generated workload.
 */

/** @typedef {{from: Key, to: Key, load: number}} NetworkLink Its load is the traffic that crosses it. */

/**
 * @typedef {object} Network
 * @property {number} n The number of nodes.
 * @property {number} self_pairs Pairs from a node to itself, which are ignored.
 * @property {number | bigint} cost The hops of all the traffic.
 * @property {number} mean_hops
 * @property {number | bigint} lower_bound
 * @property {number | bigint} oblivious_cost The cost of a network that ignores the traffic.
 * @property {number} max_load The traffic on the busiest link.
 * @property {number} oblivious_max_load
 * @property {number} max_load_bound No network has a lower `max_load`.
 * @property {number} steps The steps that the search took.
 * @property {NetworkLink[][]} matchings The links of each switch.
 * @property {Input} input
 */

/**
 * @typedef {object} Call A call to the API, which can be sent or shown as a curl command.
 * @property {string} path
 * @property {Record<string, string | undefined>} [query] Empty values are left out.
 * @property {object} [json] A call with this or with `upload` is a POST, and any other is a GET.
 * @property {string | File} [upload]
 */

/** @typedef {Record<string, Call>} TitledCalls Calls, by the captions of their curl commands. */

export {};
