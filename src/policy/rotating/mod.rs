//! Splay and move-to-root: each serves a request, and then brings its key to the root.

mod linked;

pub(super) use linked::LinkedTree;
use serde::{Deserialize, Serialize};

use super::counts::RequestCounts;
use super::interface::Policy;
use super::log::Log;
use super::saved::State;
use super::settings::Setup;
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Bounds;
use crate::tree::{Builder, Tree, balanced};
use crate::weights::Weights;

/// Levels walked between two checks of the deadline. Counting requests would not do, since one
/// request can walk n levels.
pub(super) const LEVELS_PER_CHECK: u32 = 1 << 14;

pub(super) type Splay = Rotating<true>;
pub(super) type MoveToRoot = Rotating<false>;

/// The two policies differ only in their rotations.
#[derive(Clone, Debug)]
pub(super) struct Rotating<const SPLAYS: bool> {
    links: LinkedTree,
    counts: RequestCounts,
}

/// What they keep in a snapshot's `own` field.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    depths: Vec<u32>,
}

/// The paper's SFE tree of the initial counts, or the balanced tree if they are all 0.
pub(super) fn first_tree(counts: &[u64], bounds: Bounds) -> Result<Tree> {
    match Weights::from_counts(counts.iter().copied()) {
        Ok(weights) => Ok(Builder::Sfe.build_within(&weights, bounds)?.tree),
        Err(_) => Ok(balanced::tree(counts.len())),
    }
}

impl<const SPLAYS: bool> Rotating<SPLAYS> {
    fn new(tree: &Tree, counts: Vec<u64>) -> Self {
        Self { links: LinkedTree::new(tree), counts: RequestCounts::new(counts) }
    }
}

impl<const SPLAYS: bool> Policy for Rotating<SPLAYS> {
    fn start(_: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        Ok(Self::new(&first_tree(&counts, bounds)?, counts))
    }

    fn resume(_: Setup, state: &mut State, _: Bounds) -> Result<Self> {
        let Saved { depths } = state.take_own()?;
        Ok(Self::new(&state.tree_of(depths)?, state.counts()))
    }

    fn footprint(_: Setup, n: usize) -> usize {
        // A key has 8 bytes each of links, of count, and at most of working space.
        24 * n
    }

    fn heeds_alpha() -> bool {
        false
    }

    fn nanos_per_request() -> u64 {
        400
    }

    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        self.counts.add(requests);
        // Starting at the limit makes the first request check the deadline.
        let mut levels = LEVELS_PER_CHECK;
        for &rank in requests {
            if levels >= LEVELS_PER_CHECK {
                bounds.deadline.check()?;
                levels = 0;
            }
            let depth = self.links.find(rank);
            levels += depth;
            log.depths.push(depth);
            if depth > 1 {
                if SPLAYS {
                    self.links.splay(rank);
                } else {
                    self.links.move_to_root(rank);
                }
                log.changed(rank, || self.links.tree());
            }
        }
        Ok(())
    }

    fn with_keys_changed(&self, change: &KeyChange, _: Bounds) -> Result<Self> {
        let counts = RequestCounts::new(self.counts.with_keys_changed(change));
        Ok(Self { links: self.links.with_keys_changed(change), counts })
    }

    fn begin(&mut self) {
        self.links.begin();
        self.counts.begin();
    }

    fn undo(&mut self, requests: &[Rank]) {
        self.links.undo();
        self.counts.undo(requests);
    }

    fn commit(&mut self) {
        self.links.commit();
    }

    fn tree(&self) -> Tree {
        self.links.tree()
    }

    #[cfg(any(test, feature = "server"))]
    fn path(&self, rank: Rank) -> Vec<Rank> {
        self.links.nodes_down_to(rank).collect()
    }

    fn count(&self, rank: Rank) -> u64 {
        self.counts.get(rank)
    }

    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        Self::nanos_per_request() * requests as u64
    }

    fn save(&self, state: &mut State) {
        state.set_own(&Saved { depths: self.links.all_depths() });
    }
}

#[cfg(test)]
mod tests {
    use crate::{LiveTree, PolicyKind, Settings};

    fn depths(policy: PolicyKind, n: usize, requests: &[u32]) -> Vec<u32> {
        LiveTree::new(n, Settings::new(policy, 2.0)).unwrap().serve(requests).unwrap()
    }

    #[test]
    fn splay_and_move_to_root_differ_on_a_zig_zig() {
        assert_eq!(depths(PolicyKind::Splay, 7, &[0, 0, 3]), [3, 1, 3]);
        assert_eq!(depths(PolicyKind::MoveToRoot, 7, &[0, 0, 3]), [3, 1, 2]);
    }

    #[test]
    fn a_chain_of_a_million_keys_does_not_overflow_the_stack() {
        let requests: Vec<u32> = (0..1_000_000).chain([0]).collect();
        for policy in [PolicyKind::Splay, PolicyKind::MoveToRoot] {
            assert_eq!(depths(policy, 1_000_000, &requests).last(), Some(&1_000_000));
        }
    }
}
