//! Finds the depths of many keys at once. This is the engine's hot path.
//!
//! Calling `split` from the root down would work, but each step would wait for the memory reads of
//! the one before. Instead, this uses the fact that a key's codeword names all the cuts above it:
//! the cut at level k is the codeword's first k bits, followed by a 1. So all of them can be looked
//! up independently, before any is used.
//!
//! With the weights 1 2 4 2 1, take the last of the keys a to e. Its codeword starts with 111:
//!
//! ```text
//!   a    b  |  c  |  d  |  e       cut    between   promotes
//!           .1                     .1     b and c   c: an ancestor of e
//!                 .11              .11    c and d   none, since c was promoted above
//!                       .111       .111   d and e   d: an ancestor of e
//! ```
//!
//! Two ancestors give e the depth 3. Its codeword has five bits, so two more cuts may be listed for
//! it; they promote nothing.
//!
//! "Level" alone means a cut's level, where 0 is the top. The sum tree's levels count from its leaves.
//!
//! Keys are handled in groups, and each group goes through three phases:
//!
//! 1. [`Descent::list_cuts`] lists the cuts above each key. The keys come in order, so each skips
//!    the cuts that it has in common with the key before it.
//! 2. [`Descent::find_forks`] finds the two keys beside each cut, and the one that it promotes.
//! 3. [`Descent::count_ancestors`] goes down each key's cuts, and counts those that promote a key.
//!
//! The comparisons in these loops are as good as random. So the code selects between values
//! (`select_unpredictable`, and `&` in place of `&&`) where a branch would often be mispredicted.
//! Indexes are taken modulo an array's length only to remove the bounds check; they never wrap.

use std::hint::select_unpredictable;

use super::cut::{last_before_cut, right_wins};
use super::prefix_sums::{PrefixSums, Width, with_tree};
use super::sum_tree::{FAN_OUT, Node, SumTree, Word};
use crate::code::sfe::{Fractions, narrow_length};
use crate::keys::Rank;

/// The most bits that a codeword has, and so the most cuts above one key.
const MAX_LEVELS: usize = 64;

/// The most cuts in one group. Their scratch space stays in the first-level cache, and an index
/// into it fits in a `u8`.
const MAX_CUTS: usize = 256;

/// A key whose depth is wanted. Its cuts at `first_level..end_level` are listed for it. Those at
/// `0..first_level` were listed for an earlier key.
#[derive(Clone, Copy)]
struct Target {
    rank: Rank,
    /// As a binary fraction of the total, so its leading bits are the codeword.
    midpoint: u64,
    first_level: u32,
    end_level: u32,
}

/// How many cuts were listed for a group.
#[derive(Clone, Copy)]
struct CutCounts {
    all: usize,
    /// Those whose search starts at the root of the sum tree.
    far: usize,
}

/// A search in the sum tree for the key whose span a cut falls into.
#[derive(Clone, Copy, Default)]
struct Search {
    /// The last position before the cut, rounded down, counted from the start of the node `index`.
    offset: u64,
    /// 1 if that rounding dropped one half, else 0.
    dropped_half: u32,
    /// The node that the search has reached, on its current level. In the end, it is a rank.
    index: u32,
}

impl Search {
    /// Moves from a node of `level` to the child that covers the position.
    #[inline(always)]
    fn step_down<W: Word>(&mut self, level: &[Node<W>]) {
        let (child, offset) = level[self.index as usize].find(W::truncate(self.offset));
        self.index = self.index * FAN_OUT as u32 + child as u32;
        self.offset = offset.to_u64();
    }
}

/// The two keys beside a cut, and the one of them that the cut would promote.
///
/// Each is stored as its rank + 1, so that 0 can mean "no key". The default is all zeros, and
/// stands for a cut that has keys on one side only.
#[derive(Clone, Copy, Default)]
struct Fork {
    left: u32,
    right: u32,
    winner: u32,
}

/// A promoted key: its rank + 1 in the high 32 bits, and its depth in the low 32. They are packed
/// so that one conditional move selects both.
#[derive(Clone, Copy, Default)]
struct Ancestor(u64);

impl Ancestor {
    /// Stand-ins that lie before and after all keys.
    const BEFORE_ALL: Self = Self(0);
    const AFTER_ALL: Self = Self(u64::MAX << 32);

    #[inline(always)]
    fn new(rank_plus_one: u32, depth: u64) -> Self {
        Self(u64::from(rank_plus_one) << 32 | depth)
    }

    #[inline(always)]
    fn rank_plus_one(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    fn depth(self) -> u32 {
        self.0 as u32
    }
}

/// The subtree that a descent has reached: the keys strictly between two ancestors.
#[derive(Clone, Copy, Default)]
struct Subtree {
    left_bound: Ancestor,
    right_bound: Ancestor,
    /// How many keys were promoted on the way here. The subtree's root is one deeper than that.
    ancestor_count: u64,
}

impl Subtree {
    const WHOLE_TREE: Self = Self {
        left_bound: Ancestor::BEFORE_ALL,
        right_bound: Ancestor::AFTER_ALL,
        ancestor_count: 0,
    };

    /// The subtree that is reached by passing the next cut on its left or its right.
    ///
    /// The cut promotes a key only if both keys beside it are inside this subtree. Otherwise the
    /// whole subtree lies on one side of it, as at `.11` in the example, and nothing changes.
    #[inline(always)]
    fn pass(self, fork: Fork, go_right: bool) -> Self {
        let promotes = (fork.left > self.left_bound.rank_plus_one())
            & (fork.right < self.right_bound.rank_plus_one());
        let winner = Ancestor::new(fork.winner, self.ancestor_count + 1);
        Self {
            left_bound: select_unpredictable(promotes & go_right, winner, self.left_bound),
            right_bound: select_unpredictable(promotes & !go_right, winner, self.right_bound),
            ancestor_count: self.ancestor_count + u64::from(promotes),
        }
    }

    /// The depth of `rank`, once all of its cuts have been passed.
    ///
    /// If the key was promoted on the way, it became a bound. It then stayed one: the rest of the
    /// descent heads for its midpoint, so later promotions replace only the other bound. Otherwise
    /// it is the only key with a codeword that is left in the subtree, and so its root.
    #[inline(always)]
    fn depth_of(self, rank: Rank) -> u32 {
        let is_left_bound = self.left_bound.rank_plus_one() == rank + 1;
        let is_right_bound = self.right_bound.rank_plus_one() == rank + 1;
        let root_depth = (self.ancestor_count + 1) as u32;
        let depth = select_unpredictable(is_left_bound, self.left_bound.depth(), root_depth);
        select_unpredictable(is_right_bound, self.right_bound.depth(), depth)
    }
}

/// One level of a descent.
#[derive(Clone, Copy, Default)]
struct TrailStep {
    fork: Fork,
    /// The subtree before the fork was passed.
    above: Subtree,
}

/// A summary of the path from the root to one key. If a key's fingerprints in two trees differ, so
/// do the trees. Equal fingerprints prove nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::policy::abst) struct PathFingerprint {
    pub depth: u32,
    /// The sum of (rank + 1) × depth over the key's ancestors.
    ancestor_checksum: u64,
}

/// Scratch space for finding depths. No result depends on what an earlier call left in it.
pub(in crate::policy::abst) struct Descent {
    /// The keys of the current group.
    targets: Vec<Target>,
    /// One for each cut of the group: by key, and for each key from the top down.
    searches: [Search; MAX_CUTS],
    /// The indexes of the searches that start at the root of the sum tree.
    far_searches: [u8; MAX_CUTS],
    /// What each search found.
    forks: [Fork; MAX_CUTS],
    /// The descent to the latest key, by level. The next key resumes from it, also across groups.
    trail: [TrailStep; MAX_LEVELS],
    /// The results so far.
    depths: Vec<u32>,
}

impl Default for Descent {
    fn default() -> Self {
        Self {
            targets: Vec::new(),
            searches: [Search::default(); MAX_CUTS],
            far_searches: [0; MAX_CUTS],
            forks: [Fork::default(); MAX_CUTS],
            trail: [TrailStep::default(); MAX_LEVELS],
            depths: Vec::new(),
        }
    }
}

impl Descent {
    /// The depths of `ranks`, which must be distinct, ascending, and of positive weight.
    pub fn depths(&mut self, sums: &PrefixSums, ranks: &[Rank]) -> &[u32] {
        with_tree!(&sums.width, tree => find_depths(self, tree, ranks));
        &self.depths
    }

    /// The fingerprint of the path to `rank`, which must have a positive weight.
    pub fn fingerprint(&mut self, sums: &PrefixSums, rank: Rank) -> PathFingerprint {
        let depth = self.depths(sums, &[rank])[0];
        let trail = &self.trail[..self.targets[0].end_level as usize];
        let mut ancestor_checksum = 0;
        for (level, step) in trail.iter().enumerate() {
            let count_below = match trail.get(level + 1) {
                Some(next) => next.above.ancestor_count,
                // The count is the same in either direction.
                None => step.above.pass(step.fork, true).ancestor_count,
            };
            // The trail can go on below a promoted key, so it may promote non-ancestors too.
            let promoted = count_below > step.above.ancestor_count;
            let is_ancestor = promoted & (count_below < depth.into());
            ancestor_checksum += u64::from(is_ancestor) * u64::from(step.fork.winner) * count_below;
        }
        PathFingerprint { depth, ancestor_checksum }
    }

    /// Phase 1: fills `targets` with as many of `ranks` as fit in a group, and prepares a search
    /// for each of their cuts. `previous_midpoint` is that of the key before, if there was one.
    #[inline(always)]
    fn list_cuts<W: Word>(
        &mut self,
        tree: &SumTree<W>,
        ranks: &[Rank],
        previous_midpoint: &mut Option<u64>,
    ) -> CutCounts {
        let total = tree.total();
        let weight_of = tree.weight_lookup();
        let fractions = Fractions::new(total);
        let mut counts = CutCounts { all: 0, far: 0 };
        self.targets.clear();
        for &rank in ranks {
            let index = rank as usize;
            let weight = weight_of(index);
            let neighborhood = tree.neighborhood(index);
            let near = neighborhood.positions;
            let doubled_midpoint = 2 * neighborhood.key_start + weight;
            let midpoint = fractions.of_doubled(doubled_midpoint);

            // Once the cuts have separated a key from the midpoints of both its neighbors, no
            // deeper cut can promote anything. A missing neighbor counts as one of weight zero.
            let doubled_left = doubled_midpoint - weight - weight_of(index.wrapping_sub(1));
            // The clamp is there because the fraction 1 does not fit 64 bits.
            let doubled_right =
                (doubled_midpoint + weight + weight_of(index + 1)).min(2 * total - 1);
            let left_level = separating_level(midpoint, fractions.of_doubled(doubled_left));
            let right_level = separating_level(midpoint, fractions.of_doubled(doubled_right));
            let end_level = (left_level.max(right_level) + 1).min(narrow_length(weight, total));

            // The previous key has the same cuts, down to the one that separates the two.
            let first_level = match previous_midpoint.replace(midpoint) {
                Some(previous) => separating_level(midpoint, previous) + 1,
                None => 0,
            };

            for level in first_level..end_level {
                // The midpoint's first `level` bits, followed by a 1.
                let cut = (midpoint >> (63 - level) | 1) << (63 - level);
                let before_cut = last_before_cut(cut, total);
                let position = before_cut / 2;
                // A finger search: most cuts lie close to their key, so their search can start at
                // the key's node on the sum tree's level 1.
                // This tests `near.contains` with one comparison.
                let is_near = position.wrapping_sub(near.start) < near.end - near.start;
                self.searches[counts.all % MAX_CUTS] = Search {
                    offset: position - select_unpredictable(is_near, near.start, 0),
                    dropped_half: before_cut as u32 % 2,
                    index: select_unpredictable(is_near, neighborhood.node, 0),
                };
                // A branch-free push: always write, but count the entry only if the cut is far.
                self.far_searches[counts.far % MAX_CUTS] = counts.all as u8;
                counts.far += usize::from(!is_near);
                counts.all += 1;
            }
            self.targets.push(Target { rank, midpoint, first_level, end_level });

            let next_key_may_not_fit = counts.all + MAX_LEVELS > MAX_CUTS;
            if next_key_may_not_fit {
                break;
            }
        }
        counts
    }

    /// Phase 2: runs the searches, and fills `forks` from their results.
    ///
    /// All searches advance through one level of the sum tree before any goes on to the next. The
    /// steps on one level are independent, so the processor overlaps their memory reads.
    #[inline(always)]
    fn find_forks<W: Word>(&mut self, tree: &SumTree<W>, counts: CutCounts) {
        let mut levels = tree.levels_from_root();
        // Only the far searches pass through the levels above the last two.
        let upper_levels = levels.len() - 2;
        for level in levels.by_ref().take(upper_levels) {
            for &far in &self.far_searches[..counts.far] {
                self.searches[usize::from(far)].step_down(level);
            }
        }
        for level in levels {
            for search in &mut self.searches[..counts.all] {
                search.step_down(level);
            }
        }

        let weight_of = tree.weight_lookup();
        let total = tree.total();
        for (fork, &search) in self.forks.iter_mut().zip(&self.searches[..counts.all]) {
            // The key that was found is one of the two beside the cut. It is the left one if its
            // midpoint lies before the cut. Doubled and counted from the key's start, the midpoint
            // is simply the weight.
            let found = search.index;
            let found_weight = weight_of(found as usize);
            let found_is_left = found_weight <= 2 * search.offset + u64::from(search.dropped_half);
            let right_rank = found + u32::from(found_is_left);

            // Assume that the other key is the adjacent one. The `max` keeps the arithmetic valid
            // in the rare case that this is wrong, which is corrected below.
            let other = select_unpredictable(found_is_left, right_rank, found.wrapping_sub(1));
            let other_weight = weight_of(other as usize);
            let assumed_weight = other_weight.max(1);
            let left_weight = select_unpredictable(found_is_left, found_weight, assumed_weight);
            let right_weight = select_unpredictable(found_is_left, assumed_weight, found_weight);

            // A fork stores ranks plus one, which for the left key is the right key's rank.
            let left = right_rank;
            let winner = left + u32::from(right_wins(left_weight, right_weight, total));
            *fork = Fork { left, right: left + 1, winner };
            if other_weight == 0 {
                skip_zero_weights(fork, tree);
            }
        }
    }

    /// Phase 3: passes each target's forks from the top down, and appends its depth to `depths`.
    ///
    /// Invariant: after a key, `trail[..end_level]` holds its whole descent, including the levels
    /// that it took over from earlier keys.
    #[inline(always)]
    fn count_ancestors(&mut self) {
        let mut remaining_forks = self.forks.as_slice();
        for &Target { rank, midpoint, first_level, end_level } in &self.targets {
            let mut subtree = Subtree::WHOLE_TREE;
            if first_level > 0 {
                // Resume at the cut where the previous key went left. This key goes right.
                let step = self.trail[first_level as usize - 1];
                subtree = step.above.pass(step.fork, true);
            }
            // The cut that separates a key from an earlier one lies above its `end_level`.
            let (forks, rest) = remaining_forks.split_at((end_level - first_level) as usize);
            remaining_forks = rest;
            for (level, &fork) in (first_level..).zip(forks) {
                self.trail[level as usize % MAX_LEVELS] = TrailStep { fork, above: subtree };
                let codeword_bit = midpoint << level >> 63;
                subtree = subtree.pass(fork, codeword_bit == 1);
            }
            self.depths.push(subtree.depth_of(rank));
        }
    }
}

/// Runs the three phases on one group after another. They are inlined here, so that `multiversion`
/// also compiles them for processors with these extensions.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn find_depths<W: Word>(descent: &mut Descent, tree: &SumTree<W>, ranks: &[Rank]) {
    descent.depths.clear();
    let mut previous_midpoint = None;
    while descent.depths.len() < ranks.len() {
        let remaining = &ranks[descent.depths.len()..];
        let counts = descent.list_cuts(tree, remaining, &mut previous_midpoint);
        descent.find_forks(tree, counts);
        descent.count_ancestors();
    }
}

/// The level of the highest cut between two binary fractions: the length of their common prefix.
#[inline(always)]
fn separating_level(first: u64, second: u64) -> u32 {
    (first ^ second).leading_zeros()
}

/// Corrects a fork in which one key has weight zero or does not exist, by finding the nearest key
/// of positive weight on each side.
#[cold]
fn skip_zero_weights<W: Word>(fork: &mut Fork, tree: &SumTree<W>) {
    let total = tree.total();
    // Where the left key ends and the right key starts.
    let boundary = tree.start(fork.left as usize);
    if boundary == 0 || boundary == total {
        // One side has no key at all. The default fork never promotes anything.
        *fork = Fork::default();
        return;
    }
    let left = tree.locate(boundary - 1);
    let right = tree.locate(boundary);
    let winner = if right_wins(left.weight, right.weight, total) { right } else { left };
    *fork = Fork {
        left: left.rank as u32 + 1,
        right: right.rank as u32 + 1,
        winner: winner.rank as u32 + 1,
    };
}
