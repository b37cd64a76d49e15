//! Algorithm 2 step by step, for showing to a user. It only explains the tree that `prefix_tree`
//! builds: the winner of each step is read from that tree.

use super::prefix_tree;
use crate::code::Code;
use crate::keys::Rank;

/// How one key became the root of its subtree.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Step {
    /// The smallest key of the subtree.
    pub first: Rank,
    /// The largest key of the subtree.
    pub last: Rank,
    pub root: Rank,
    pub depth: u32,
    /// Where the subtree's codewords first differ: the length of their common prefix, and the keys
    /// on either side, which are the candidates for the root. `None` for a subtree of one key.
    pub fork: Option<(usize, [Rank; 2])>,
}

/// The steps in preorder: from the root down, and left before right.
pub(crate) fn steps(code: &Code) -> Vec<Step> {
    let ranks: Vec<Rank> = code.coded_ranks().map(|rank| rank as Rank).collect();
    let common_bits = code.trie().common_bits;
    let depths = prefix_tree::depths(code.trie());

    let mut steps = Vec::new();
    let all_keys = 0..ranks.len();
    let mut pending = vec![all_keys];
    while let Some(range) = pending.pop() {
        let Some(root) = range.clone().min_by_key(|&key| depths[key]) else { continue };
        let left_of_fork = (range.start..range.end - 1).min_by_key(|&key| common_bits[key]);
        steps.push(Step {
            first: ranks[range.start],
            last: ranks[range.end - 1],
            root: ranks[root],
            depth: depths[root],
            fork: left_of_fork.map(|key| (common_bits[key] as usize, [ranks[key], ranks[key + 1]])),
        });
        pending.extend([root + 1..range.end, range.start..root]);
    }
    steps
}
