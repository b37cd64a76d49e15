//! The path from the root to one key.

use super::prefix_sums::PrefixSums;
use super::split::split;
use crate::keys::Rank;

/// The keys from the root down to `rank`, as a search visits them. The paper calls such a search
/// greedy routing.
pub(in crate::policy::abst) fn path(sums: &PrefixSums, rank: Rank) -> Vec<Rank> {
    let mut start = 0;
    let mut end = sums.key_count();
    let mut path = Vec::new();
    while path.last() != Some(&rank) {
        let root = split(sums, start, end).root;
        path.push(root as Rank);
        if (rank as usize) < root {
            end = root;
        } else {
            start = root + 1;
        }
    }
    path
}
