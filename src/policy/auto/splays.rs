//! The members of `auto` that splay. They see what counts miss: repeats, and near neighbours.

use serde::{Deserialize, Serialize};

use super::Step;
use crate::error::Result;
use crate::keys::{Growth, Rank};
use crate::limits::Deadline;
use crate::policy::cost::Price;
use crate::policy::rotating::{LEVELS_PER_CHECK, LinkedTree};
use crate::policy::saved::State;
use crate::policy::saved::require;
use crate::tree::Tree;

/// The deep splay tree leaves a key alone down to this depth.
const SHALLOW: u32 = 3;

/// Each lazy tree waits until it has missed this many eighths of α.
const PATIENCE: [u64; LAZY] = [1, 8, 32];
const LAZY: usize = 3;

/// A splay tree, a deep splay tree, and the lazy trees.
pub(super) const SPLAYS: usize = 2 + LAZY;

/// A lazy tree is an old copy of the splay tree, and is renewed once that would have paid for it.
#[derive(Clone, Debug)]
pub(super) struct Splays {
    splay: LinkedTree,
    deep: LinkedTree,
    lazy: [LinkedTree; LAZY],
    /// For each lazy tree, what the splay tree would have saved it, never below 0.
    missed: [u64; LAZY],
    missed_before: [u64; LAZY],
    /// For each key, a bit for each lazy tree in which its links may be out of date. A splay
    /// touches a path from the root, so the keys with one bit are a top part of the splay tree.
    /// The first entry stands for a missing child, and stays 0.
    stale: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Saved {
    depths: [Vec<u32>; SPLAYS],
    missed: [u64; LAZY],
}

/// Serves requests, and returns what it did with each.
pub(super) trait Job<T>: FnOnce() -> Result<Vec<T>> + Send {}

impl<T, F: FnOnce() -> Result<Vec<T>> + Send> Job<T> for F {}

impl Splays {
    pub fn new(trees: [&Tree; SPLAYS], missed: [u64; LAZY]) -> Self {
        let stale = all_stale(trees[0].depths().len());
        let [splay, deep, lazy @ ..] = trees.map(LinkedTree::new);
        Self { splay, deep, lazy, missed, missed_before: missed, stale }
    }

    pub fn resume(Saved { depths, missed }: Saved, state: &State) -> Result<Self> {
        require(missed.iter().all(|&cost| cost <= 1 << 62), "own", "does not fit this policy")?;
        let trees =
            depths.into_iter().map(|depths| state.tree_of(depths)).collect::<Result<Vec<_>>>()?;
        Ok(Self::new(std::array::from_fn(|at| &trees[at]), missed))
    }

    pub fn save(&self) -> Saved {
        Saved { depths: self.trees().map(|tree| tree.tree().depths().into()), missed: self.missed }
    }

    pub fn grown(&self, growth: &Growth) -> Self {
        let [splay, deep, lazy @ ..] = self.trees();
        let lazy = lazy.map(|tree| tree.grown(growth));
        Self {
            splay: splay.grown(growth),
            deep: deep.grown(growth),
            lazy,
            stale: all_stale(growth.n()),
            ..*self
        }
    }

    pub fn trees(&self) -> [&LinkedTree; SPLAYS] {
        let [first, second, third] = &self.lazy;
        [&self.splay, &self.deep, first, second, third]
    }

    /// The two jobs that serve `requests`: one for the splay tree with the lazy ones, and one for
    /// the deep splay tree.
    pub fn jobs<'a>(
        &'a mut self,
        requests: &'a [Rank],
        price: Price,
        deadline: Deadline<'a>,
    ) -> (impl Job<[Step; 1 + LAZY]>, impl Job<Step>) {
        let Self { splay, deep, lazy, missed, stale, .. } = self;
        let limits = PATIENCE.map(|eighths| price.0 * eighths / 8);
        let family = move |rank: Rank| {
            let [_, shown @ ..] = LinkedTree::depths([splay, &lazy[0], &lazy[1], &lazy[2]], rank);
            let depth = splay.find(rank);
            if depth > 1 {
                splay
                    .ancestors()
                    .iter()
                    .chain([&rank])
                    .for_each(|&node| stale[node as usize + 1] = u8::MAX);
                splay.lift::<true>(rank);
            }
            let mut steps = [Step { depth, changed: depth > 1 }; 1 + LAZY];
            for at in 0..LAZY {
                missed[at] = (missed[at] + u64::from(shown[at])).saturating_sub(depth.into());
                // The key is now the splay tree's root, so unless it is here too, the copy changes.
                let changed = missed[at] > limits[at] && shown[at] > 1;
                if changed {
                    lazy[at].copy_top(splay, |node| {
                        let marks = &mut stale[node.wrapping_add(1) as usize];
                        std::mem::replace(marks, *marks & !(1 << at)) >> at & 1 == 1
                    });
                    missed[at] = 0;
                }
                steps[1 + at] = Step { depth: shown[at], changed };
            }
            (steps, shown.iter().fold(depth, |sum, &depth| sum.saturating_add(depth)))
        };
        let alone = move |rank: Rank| {
            let depth = deep.find(rank);
            if depth > SHALLOW {
                deep.lift::<true>(rank);
            }
            (Step { depth, changed: depth > SHALLOW }, depth)
        };
        (move || each(requests, deadline, family), move || each(requests, deadline, alone))
    }

    pub fn begin(&mut self) {
        self.missed_before = self.missed;
        self.each_tree(LinkedTree::begin);
    }

    pub fn undo(&mut self) {
        self.missed = self.missed_before;
        self.stale[1..].fill(u8::MAX);
        self.each_tree(LinkedTree::undo);
    }

    pub fn commit(&mut self) {
        self.each_tree(LinkedTree::commit);
    }

    fn each_tree(&mut self, act: fn(&mut LinkedTree)) {
        [&mut self.splay, &mut self.deep].into_iter().chain(&mut self.lazy).for_each(act);
    }
}

fn all_stale(n: usize) -> Vec<u8> {
    std::iter::once(0).chain(std::iter::repeat_n(u8::MAX, n)).collect()
}

/// `serve` on each request. It also says how many levels it walked.
fn each<T>(
    requests: &[Rank],
    deadline: Deadline,
    mut serve: impl FnMut(Rank) -> (T, u32),
) -> Result<Vec<T>> {
    let (mut all, mut levels) = (Vec::with_capacity(requests.len()), 0u32);
    for &rank in requests {
        let (steps, walked) = serve(rank);
        all.push(steps);
        levels = levels.saturating_add(walked);
        if levels >= LEVELS_PER_CHECK {
            deadline.check()?;
            levels = 0;
        }
    }
    Ok(all)
}
