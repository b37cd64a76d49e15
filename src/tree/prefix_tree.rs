//! The paper's Algorithm 2, PrefixTree-2-BST, which turns the trie of a code into a search tree.
//!
//! The paper's version is recursive. At the trie's highest fork, it takes the two keys on either
//! side, promotes the one with the shorter codeword to be the root (the left one in a tie), removes
//! it from the trie, and continues on both sides. This version takes three linear passes.
//!
//! Each fork lies between two neighbouring keys, and its *level* is the number of bits above it. A
//! fork promotes one of its two keys, unless a higher fork has taken either of them first. A key's
//! level is that of the fork that promoted it. The search tree is then the Cartesian tree of the
//! levels: looking left or right from a key, each new lowest level is one of its ancestors. In the
//! paper's Example A:
//!
//! ```text
//! key            1       2       3       4       5
//! codeword     00001    0011    100     1100   11110
//! fork's level       2       0       1       2
//! it promotes        2       3       -       4        the fork of level 0 took key 3 first
//! key's level   leaf     2       0       2     leaf
//! depth          3       2       1       2       3
//! ```

use std::hint::select_unpredictable;

use crate::code::Trie;

/// The level of a key that no fork promotes: a leaf. It is below every fork.
const LEAF: u32 = u32::MAX;

/// What the first pass records about a fork.
const WANTS_RIGHT_KEY: u32 = 1;
const LEFT_KEY_TAKEN: u32 = 2;

/// The tree of a code in which some keys may have no codeword.
#[cfg(any(test, feature = "server"))]
pub(crate) fn from_code(code: &crate::code::Code) -> super::shape::Tree {
    super::balanced::hang_gaps(code.len(), code.coded_ranks().zip(depths(code.trie())))
}

/// The depths of the trie's keys in the search tree.
pub(super) fn depths(trie: Trie) -> Vec<u32> {
    let deepest_fork = trie.common_bits.iter().fold(0, |deepest, &level| level.max(deepest));
    // The bit set keeps its last bit for `LEAF`.
    if deepest_fork < u64::BITS - 1 { shallow_depths(trie) } else { convert::<Vec<u32>>(trie) }
}

#[multiversion::multiversion(targets("x86_64+bmi1+bmi2+popcnt"))]
fn shallow_depths(trie: Trie) -> Vec<u32> {
    convert::<u64>(trie)
}

/// Fork i lies between the keys i and i + 1. The passes work in place on the trie's two arrays:
///
/// | after pass | `cells[i]` | `levels[i]` |
/// |---|---|---|
/// | none | the length of codeword i | the level of fork i |
/// | 1 | the flags of fork i | the same |
/// | 2 | the ancestors of key i on its right | the level of key i |
/// | 3 | the depth of key i | the same |
#[inline(always)]
fn convert<A: AncestorStack>(trie: Trie) -> Vec<u32> {
    let Trie { lengths: mut cells, common_bits: mut levels } = trie;
    let n = cells.len();
    levels.push(LEAF);
    // Slices of one known length spare the loops their bounds checks.
    let levels = &mut levels[..n];
    flag_forks(&mut cells[..n], levels);
    promote_keys::<A>(&mut cells[..n], levels);

    // Pass 3: a key's depth is one more than its ancestors on both sides.
    let mut ancestors = A::default();
    for (depth, &level) in cells.iter_mut().zip(&*levels) {
        *depth += ancestors.visit(level) + 1;
    }
    cells
}

/// Pass 1, from the left: which key each fork wants, and whether a higher fork on its left has
/// taken its left key.
#[inline(always)]
fn flag_forks(cells: &mut [u32], levels: &[u32]) {
    // The level of the previous fork if it takes the key that the two forks have in common.
    let mut claim_from_left = LEAF;
    for fork in 0..cells.len() - 1 {
        let level = levels[fork];
        let wants_right = cells[fork + 1] < cells[fork];
        let left_key_taken = claim_from_left < level;
        claim_from_left = level | leaf_if(!wants_right | left_key_taken);
        cells[fork] = (u32::from(wants_right) * WANTS_RIGHT_KEY)
            | (u32::from(left_key_taken) * LEFT_KEY_TAKEN);
    }
}

/// Pass 2, from the right: the same test for each fork's right key. That settles the level of each
/// key, so its ancestors on the right can be counted at once.
#[inline(always)]
fn promote_keys<A: AncestorStack>(cells: &mut [u32], levels: &mut [u32]) {
    let mut claim_from_right = LEAF;
    let mut ancestors = A::default();
    for fork in (0..cells.len() - 1).rev() {
        let wants_right = cells[fork] & WANTS_RIGHT_KEY != 0;
        let left_key_taken = cells[fork] & LEFT_KEY_TAKEN != 0;
        let right_key_taken = claim_from_right < levels[fork];
        // A fork that has lost either key promotes nothing.
        let level = levels[fork] | leaf_if(left_key_taken | right_key_taken);

        let right_key = fork + 1;
        levels[right_key] = claim_from_right.min(level | leaf_if(!wants_right));
        cells[right_key] = ancestors.visit(levels[right_key]);
        claim_from_right = level | leaf_if(wants_right);
    }
    levels[0] = claim_from_right;
    cells[0] = ancestors.visit(claim_from_right);
}

/// A mask whose OR turns any level into [`LEAF`] if `condition` holds. A branch would often be
/// mispredicted.
#[inline(always)]
fn leaf_if(condition: bool) -> u32 {
    select_unpredictable(condition, LEAF, 0)
}

/// A monotonic stack of levels, for a sweep over the keys in either direction.
trait AncestorStack: Default {
    /// Moves on to a key at `level`, and counts its ancestors among the keys already passed.
    fn visit(&mut self, level: u32) -> u32;
}

/// A bit for each level. It has no branches, and is deep enough for the tries of ordinary weights.
impl AncestorStack for u64 {
    #[inline(always)]
    fn visit(&mut self, level: u32) -> u32 {
        let bit = 1 << level.min(Self::BITS - 1);
        let ancestors = *self & (bit - 1);
        *self = ancestors | bit;
        ancestors.count_ones()
    }
}

impl AncestorStack for Vec<u32> {
    fn visit(&mut self, level: u32) -> u32 {
        while self.pop_if(|last| *last >= level).is_some() {}
        self.push(level);
        self.len() as u32 - 1
    }
}
