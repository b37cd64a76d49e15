//! The members of `auto` that are splay trees. They exploit what counts miss: requests that repeat,
//! or that stay near each other.
//!
//! A splay tree pays α for nearly every request, so it wins only at a small α. So four variants
//! that change less often run beside it. In order, the members are:
//!
//! - The *eager* tree, a plain splay tree.
//! - The *deep* tree, which splays only the keys that lie deeper than [`SHALLOW_DEPTH`].
//! - Three *lazy* trees. Each is an old copy of the eager tree, and keeps its regret: how much
//!   deeper than the eager tree it has served, never below 0. Once that passes α/8, α or 4α, it is
//!   *renewed* as a fresh copy, at the next request that is not for its root. This is
//!   the rent-or-buy rule of the ski rental problem.

use serde::{Deserialize, Serialize};

use super::members::Step;
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Deadline;
use crate::parallel::join;
use crate::policy::cost::Price;
use crate::policy::rotating::{LEVELS_PER_CHECK, LinkedTree};
use crate::policy::saved::{MOST_SAVED_COST, State, require};
use crate::tree::Tree;

/// Down to this depth, splaying saves too little to pay for a change.
const SHALLOW_DEPTH: u32 = 3;

const LAZY_TREES: usize = 3;

/// The regret past which each lazy tree is renewed, in eighths of α.
const PATIENCE_IN_EIGHTHS: [u64; LAZY_TREES] = [1, 8, 32];

pub(super) const SPLAY_MEMBERS: usize = 2 + LAZY_TREES;

/// No balanced tree is half as deep as this, so a longer walk is a sign of a chain.
const LONG_WALK: u32 = 64;

/// A table of depths costs about as much as walking this many levels for each key.
const TABLE_COST_IN_LEVELS: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Splays {
    copies: EagerAndLazy,
    deep: LinkedTree,
}

/// [`Splays`] as snapshots hold them.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::policy) struct SavedSplays {
    /// The depth of each key in each member's tree.
    depths: [Vec<u32>; SPLAY_MEMBERS],
    /// The regret of each lazy tree.
    missed: [u64; LAZY_TREES],
}

impl Splays {
    #[cfg(feature = "server")]
    pub const NANOS_PER_REQUEST: u64 = 1000;

    /// Every member starts with `tree`.
    pub fn new(tree: &Tree) -> Self {
        let trees = std::array::from_fn(|_| LinkedTree::new(tree));
        Self::from_trees(trees, [0; LAZY_TREES])
    }

    fn from_trees(trees: [LinkedTree; SPLAY_MEMBERS], regrets: [u64; LAZY_TREES]) -> Self {
        let [eager, deep, lazy @ ..] = trees;
        let mut lazy = lazy.map(LazyTree::new);
        for (lazy, regret) in lazy.iter_mut().zip(regrets) {
            lazy.regret = regret;
        }
        let stale = StaleKeys::all(eager.len());
        Self { copies: EagerAndLazy { eager, lazy, stale, queue: Vec::new() }, deep }
    }

    /// Restores from `saved`, which is untrusted.
    pub fn resume(saved: SavedSplays, state: &State) -> Result<Self> {
        let regrets_fit = saved.missed.iter().all(|&regret| regret <= MOST_SAVED_COST);
        require(regrets_fit, "own", "does not fit this policy")?;
        let mut trees = Vec::new();
        for depths in saved.depths {
            trees.push(state.tree_of(depths)?);
        }
        let trees = std::array::from_fn(|member| LinkedTree::new(&trees[member]));
        Ok(Self::from_trees(trees, saved.missed))
    }

    pub fn save(&self) -> SavedSplays {
        SavedSplays { depths: self.trees().map(LinkedTree::all_depths), missed: self.regrets() }
    }

    /// For each key, every member has 8 bytes of links and at most 8 of working space, and there
    /// is one byte of stale bits.
    pub fn footprint(n: usize) -> usize {
        (16 * SPLAY_MEMBERS + 1) * n
    }

    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        Self::from_trees(self.trees().map(|tree| tree.with_keys_changed(change)), self.regrets())
    }

    /// The members' trees, in order.
    pub fn trees(&self) -> [&LinkedTree; SPLAY_MEMBERS] {
        let [first, second, third] = &self.copies.lazy;
        [&self.copies.eager, &self.deep, &first.links, &second.links, &third.links]
    }

    fn regrets(&self) -> [u64; LAZY_TREES] {
        self.copies.lazy.each_ref().map(|lazy| lazy.regret)
    }

    /// Serves `requests`, and yields for each the steps of the members. The deep tree depends on
    /// no other, so it may run on a second core if the round `is_large`.
    pub fn serve(
        &mut self,
        requests: &[Rank],
        price: Price,
        is_large: bool,
        deadline: Deadline,
    ) -> Result<impl Iterator<Item = [Step; SPLAY_MEMBERS]> + use<>> {
        let Self { copies, deep } = self;
        let patience = PATIENCE_IN_EIGHTHS.map(|eighths| price.get() * eighths / 8);
        let (copy_steps, deep_steps) = join(
            is_large,
            || serve_each(requests, deadline, |rank| copies.serve(rank, patience)),
            || serve_each(requests, deadline, |rank| splay_if_deep(deep, rank)),
        );
        let rows = copy_steps?.into_iter().zip(deep_steps?);
        Ok(rows.map(|([eager, first, second, third], deep)| [eager, deep, first, second, third]))
    }

    pub fn begin(&mut self) {
        self.deep.begin();
        self.copies.eager.begin();
        for lazy in &mut self.copies.lazy {
            lazy.regret_before = lazy.regret;
            lazy.links.begin();
        }
    }

    pub fn undo(&mut self) {
        self.deep.undo();
        self.copies.eager.undo();
        for lazy in &mut self.copies.lazy {
            lazy.regret = lazy.regret_before;
            lazy.links.undo();
            lazy.drop_table();
        }
        // The stale bits are not journalled. Setting too many only makes a renewal copy more.
        self.copies.stale = StaleKeys::all(self.deep.len());
    }

    pub fn commit(&mut self) {
        self.deep.commit();
        self.copies.eager.commit();
        for lazy in &mut self.copies.lazy {
            lazy.links.commit();
        }
    }
}

/// A result, and the levels of tree that were walked to get it.
struct Walked<T> {
    result: T,
    levels: u32,
}

/// Calls `serve` on each request, and checks the deadline as the levels add up.
fn serve_each<T>(
    requests: &[Rank],
    deadline: Deadline,
    mut serve: impl FnMut(Rank) -> Walked<T>,
) -> Result<Vec<T>> {
    let mut results = Vec::with_capacity(requests.len());
    let mut levels_since_check = 0u32;
    for &rank in requests {
        let Walked { result, levels } = serve(rank);
        results.push(result);
        levels_since_check = levels_since_check.saturating_add(levels);
        if levels_since_check >= LEVELS_PER_CHECK {
            deadline.check()?;
            levels_since_check = 0;
        }
    }
    Ok(results)
}

#[inline(always)]
fn splay_if_deep(tree: &mut LinkedTree, rank: Rank) -> Walked<Step> {
    let depth = tree.find(rank);
    let changed = depth > SHALLOW_DEPTH;
    if changed {
        tree.splay(rank);
    }
    Walked { result: Step { depth, changed }, levels: depth }
}

/// The eager tree and its lazy copies.
#[derive(Clone, Debug)]
struct EagerAndLazy {
    eager: LinkedTree,
    lazy: [LazyTree; LAZY_TREES],
    stale: StaleKeys,
    /// Working space for renewals.
    queue: Vec<Rank>,
}

impl EagerAndLazy {
    /// Serves one request. The result has the eager tree's step, and then the lazy trees'.
    #[inline(always)]
    fn serve(&mut self, rank: Rank, patience: [u64; LAZY_TREES]) -> Walked<[Step; 1 + LAZY_TREES]> {
        let Walked { result: lazy_depths, levels } = self.lazy_depths(rank);
        let Self { eager, lazy, stale, queue } = self;

        let eager_depth = eager.find(rank);
        if eager_depth > 1 {
            for &node in eager.ancestors() {
                stale.mark(node);
            }
            stale.mark(rank);
            eager.splay(rank);
        }

        let mut steps = [Step { depth: eager_depth, changed: eager_depth > 1 }; 1 + LAZY_TREES];
        for (index, lazy) in lazy.iter_mut().enumerate() {
            let depth = lazy_depths[index];
            lazy.regret = (lazy.regret + u64::from(depth)).saturating_sub(eager_depth.into());
            // α is due only for a real change. The key is now the eager tree's root, so a renewal
            // is certain to change any tree in which it is not.
            let changed = lazy.regret > patience[index] && depth > 1;
            if changed {
                lazy.links.copy_top(eager, queue, |node| stale.take(node, index));
                lazy.regret = 0;
                lazy.drop_table();
            }
            steps[1 + index] = Step { depth, changed };
        }
        Walked { result: steps, levels: levels.saturating_add(eager_depth) }
    }

    /// The depth of `rank` in each lazy tree.
    #[inline(always)]
    fn lazy_depths(&mut self, rank: Rank) -> Walked<[u32; LAZY_TREES]> {
        let mut depths = [0; LAZY_TREES];
        if self.lazy.iter().all(|lazy| lazy.table.is_empty()) {
            // The eager tree is walked too, which brings its path into the processor's cache.
            let [first, second, third] = &self.lazy;
            let trees = [&self.eager, &first.links, &second.links, &third.links];
            depths.copy_from_slice(&LinkedTree::depths(trees, rank)[1..]);
        } else {
            for (depth, lazy) in depths.iter_mut().zip(&self.lazy) {
                *depth = lazy.depth(rank);
            }
        }
        let mut levels = 0u32;
        for (lazy, depth) in self.lazy.iter_mut().zip(depths) {
            if lazy.table.is_empty() {
                levels = levels.saturating_add(depth);
                if depth > LONG_WALK {
                    lazy.note_long_walk(depth);
                }
            }
        }
        Walked { result: depths, levels }
    }
}

/// An old copy of the eager tree.
///
/// It can be a chain: after keys were added in ascending order, or if it was copied during a scan.
/// At a large α it stays one for a long time, and every request would walk down it. So once long
/// walks have cost as much as a table of all depths would, that table is built, and is used until
/// the tree changes. The table affects only the speed.
#[derive(Clone, Debug)]
struct LazyTree {
    links: LinkedTree,
    regret: u64,
    /// The regret at the start of the transaction.
    regret_before: u64,
    /// The depth of every key, or empty.
    table: Vec<u32>,
    /// The levels of the long walks since the tree last changed.
    long_walk_levels: usize,
}

impl LazyTree {
    fn new(links: LinkedTree) -> Self {
        Self { links, regret: 0, regret_before: 0, table: Vec::new(), long_walk_levels: 0 }
    }

    fn depth(&self, rank: Rank) -> u32 {
        match self.table.get(rank as usize) {
            Some(&depth) => depth,
            None => LinkedTree::depths([&self.links], rank)[0],
        }
    }

    #[cold]
    fn note_long_walk(&mut self, depth: u32) {
        self.long_walk_levels += depth as usize;
        if self.long_walk_levels > TABLE_COST_IN_LEVELS * self.links.len() {
            self.table = self.links.all_depths();
        }
    }

    /// Must follow every change of `links`.
    #[inline(always)]
    fn drop_table(&mut self) {
        self.table.clear();
        self.long_walk_levels = 0;
    }
}

/// For each key, a bit for each lazy tree in which its links may differ from the eager tree's.
/// A renewal copies only those keys, so it does not take O(n) time.
///
/// Invariant: in the eager tree, the parent of a stale key is stale too. That holds because a splay
/// rearranges a path from the root, and marks all of it. So a search from the root finds them all.
#[derive(Clone, Debug)]
struct StaleKeys {
    /// Indexed by rank + 1. A missing child, `NONE`, wraps around to index 0, which stays clear.
    /// That spares the renewal a branch.
    bits: Vec<u8>,
}

impl StaleKeys {
    fn all(n: usize) -> Self {
        let mut bits = vec![u8::MAX; n + 1];
        bits[0] = 0;
        Self { bits }
    }

    /// Makes `key` stale in every lazy tree.
    #[inline(always)]
    fn mark(&mut self, key: Rank) {
        self.bits[key as usize + 1] = u8::MAX;
    }

    /// Clears the bit of `key` for one lazy tree, and returns whether it was set.
    #[inline(always)]
    fn take(&mut self, key: Rank, lazy_tree: usize) -> bool {
        let bits = &mut self.bits[key.wrapping_add(1) as usize];
        let was_stale = *bits & (1 << lazy_tree) != 0;
        *bits &= !(1 << lazy_tree);
        was_stale
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::policy::cost::Alpha;
    use crate::reference::stop_after;

    const KEYS: u32 = 1000;

    /// Trees in which each key is the right child of the one before, as ascending additions leave.
    fn chains() -> Splays {
        Splays::new(&Tree::from_depths((1..=KEYS).collect()))
    }

    fn price(alpha: f64) -> Price {
        Price::of(Alpha::new(alpha).unwrap())
    }

    /// The deadline is checked once in 16,384 levels, so the checks measure the work. Walking the
    /// three chains for each request would take over 500 checks.
    #[test]
    fn lazy_trees_that_stay_chains_are_not_walked_for_each_request() {
        let requests = [KEYS - 1; 3000];
        let stop = stop_after(10);
        let steps = chains().serve(&requests, price(1e9), false, Deadline::new(&stop)).unwrap();
        let last_depths = steps.last().unwrap().map(|step| step.depth);
        assert_eq!(last_depths, [1, 1, KEYS, KEYS, KEYS]);
    }

    #[test]
    fn tables_of_depths_stay_true_through_renewals_and_rollbacks() {
        let mut splays = chains();
        let mut renewals_with_a_table = 0;
        for time in 0..400 {
            let rank = KEYS - 1 - time * time % 300;
            let expected = splays.trees().map(|tree| tree.nodes_down_to(rank).count() as u32);
            let had_table = splays.copies.lazy.each_ref().map(|lazy| !lazy.table.is_empty());
            let serve = |splays: &mut Splays, requests: &[Rank]| {
                let steps = splays.serve(requests, price(30_000.0), false, Deadline::NEVER);
                steps.unwrap().next().unwrap()
            };
            let steps = serve(&mut splays, &[rank]);
            assert_eq!(steps.map(|step| step.depth), expected, "request {time}");
            let renewed = had_table.iter().zip(&steps[2..]);
            renewals_with_a_table += renewed.filter(|&(&had, step)| had && step.changed).count();

            if time % 50 == 25 {
                // A scan turns the eager tree into another chain, which is copied and tabulated.
                let scan: Vec<Rank> = (0..KEYS).cycle().take(3 * KEYS as usize).collect();
                splays.begin();
                serve(&mut splays, &scan);
                splays.undo();
            }
        }
        assert!(renewals_with_a_table > 0);
    }
}
