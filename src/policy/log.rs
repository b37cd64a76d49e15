//! What a policy reports while it serves a batch.

use super::cost::Tally;
use crate::keys::Rank;
use crate::tree::Tree;

/// A request after which a policy made a new tree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rebuild {
    /// The request's index in its batch, from 0.
    pub index: usize,
    /// The key that it asked for.
    pub rank: u32,
    /// The p and q that triggered the paper's rule; absent under other policies.
    pub fired: Option<(f64, f64)>,
    /// Whether the new tree differs from the old. Only then does it cost α.
    pub changed: bool,
}

/// How much of a batch's history to keep.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Retention {
    /// Keep this many of the first rebuilds.
    pub rebuilds: usize,
    /// Keep the tree after this many of the first rebuilds. Each takes O(n) time and memory.
    pub trees: usize,
}

/// The history of one batch.
#[derive(Debug, Default)]
pub(crate) struct Log {
    /// The depth at which each request was served.
    pub depths: Vec<u32>,
    /// The first rebuilds, as many as [`Retention`] allows.
    pub rebuilds: Vec<Rebuild>,
    /// The trees after the first rebuilds.
    pub trees: Vec<Tree>,
    /// The number of rebuilds, kept or not.
    pub rebuild_count: u64,
    /// The number of rebuilds that changed the tree.
    pub reconfigurations: u64,
    keep: Retention,
}

impl Log {
    pub(super) fn new(requests: usize, keep: Retention) -> Self {
        Self { depths: Vec::with_capacity(requests), keep, ..Self::default() }
    }

    /// Records a rebuild. `tree` is called only if the new tree is to be kept.
    pub(super) fn rebuilt(&mut self, event: Rebuild, tree: impl Fn() -> Tree) {
        self.rebuild_count += 1;
        self.reconfigurations += u64::from(event.changed);
        if self.rebuilds.len() < self.keep.rebuilds {
            self.rebuilds.push(event);
        }
        if self.trees.len() < self.keep.trees {
            self.trees.push(tree());
        }
    }

    /// Records that the tree changed after the last logged request, which was for `rank`.
    #[inline]
    pub(super) fn changed(&mut self, rank: Rank, tree: impl Fn() -> Tree) {
        let index = self.depths.len() - 1;
        self.rebuilt(Rebuild { index, rank, fired: None, changed: true }, tree);
    }

    /// How many more rebuilds and trees it will keep.
    pub(super) fn room(&self) -> Retention {
        Retention {
            rebuilds: self.keep.rebuilds - self.rebuilds.len(),
            trees: self.keep.trees - self.trees.len(),
        }
    }

    /// Appends the log of the requests that came next. Its trees are dropped.
    pub(super) fn append(&mut self, next: Self) {
        let shifted =
            |event: &Rebuild| Rebuild { index: self.depths.len() + event.index, ..*event };
        let room = self.room().rebuilds;
        self.rebuilds.extend(next.rebuilds.iter().take(room).map(shifted));
        self.depths.extend(next.depths);
        self.rebuild_count += next.rebuild_count;
        self.reconfigurations += next.reconfigurations;
    }

    pub(super) fn add_to(&self, tally: &mut Tally) {
        tally.requests += self.depths.len() as u64;
        tally.access_cost += self.depths.iter().map(|&depth| u64::from(depth)).sum::<u64>();
        tally.rebuilds += self.rebuild_count;
        tally.reconfigurations += self.reconfigurations;
    }
}
