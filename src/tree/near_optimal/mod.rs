//! A tree close to the optimum in O(n log n) time. It is a heuristic, with no proven bound.
//!
//! The exact dynamic program is quadratic, so it is run only on a coarse *view* of a range of keys:
//!
//! 1. Choose a few dozen keys that are heavy, or that cut the range into about even weights. These
//!    are the view. All the keys between two of them are lumped together as one gap.
//! 2. Find the optimal tree on the view, exactly.
//! 3. Keep the top of that tree, where each root was chosen among many candidates. Lower down, the
//!    view has too few keys to choose well, so each subtree there starts again at step 1.
//!
//! A range that is small enough is its own view, and gets its optimal tree. With views of 3 keys:
//!
//! ```text
//! keys    a b c D e f G h I j      the view is D, G and I
//! view    (abc) D (ef) G (h) I (j)
//! result  if G is the best root, it is kept, and a..f and h..j each get a view of their own
//! ```

mod table;
mod view;

use std::hint::select_unpredictable;

use table::ViewTable;
use view::{Interval, choose_view};

use super::knuth;
use super::ranges::{KeysAndGaps, Placement, Subtree};
use crate::error::Result;
use crate::limits::Deadline;

/// The keys in a view. With more, time grows in proportion, and the excess cost shrinks.
const VIEW_LEN: usize = 48;

/// Up to this many keys, Knuth's algorithm on all of them takes about a millisecond, so it is used.
pub(crate) const MAX_KNUTH_KEYS: usize = 512;

/// Weights are scaled until their total has about this many bits, so that costs fit an `i64`.
const MAX_TOTAL_BITS: u32 = 55;

/// Smaller ranges are done too quickly to be worth a look at the deadline.
const KEYS_PER_DEADLINE_CHECK: usize = 1024;

/// Weights whose total reaches 2^55 are rounded up to a coarser unit, however few the keys. That
/// barely changes the cost, but tiny weights become equal, so the tree may differ from the optimal.
pub(super) fn place(weights: KeysAndGaps, deadline: Deadline) -> Result<Placement> {
    let n = weights.keys.len();
    let shift = (weights.total().ilog2() + 1).saturating_sub(MAX_TOTAL_BITS);
    let exact = weights.scales_exactly(shift);
    let scale = |weight: u128| weight.div_ceil(1 << shift) as u64;
    if n <= MAX_KNUTH_KEYS {
        let depths = knuth::solve::<u64>(&weights.sums(scale), deadline)?;
        return Ok(Placement { depths, exact });
    }
    let mut depths = vec![0; n];
    let keys = (0..n).map(|rank| (scale(weights.gap(rank)), scale(weights.keys[rank])));
    NearOptimal::<VIEW_LEN>::new().build(keys, scale(weights.gap(n)), &mut depths, deadline)?;
    Ok(Placement { depths, exact })
}

/// Builds trees from views of `V` keys, and reuses its buffers from one tree to the next.
pub(crate) struct NearOptimal<const V: usize> {
    /// One for each key, and a last one for the last gap alone.
    intervals: Vec<Interval>,
    /// Ranges of keys that still need a view.
    pending: Vec<Subtree>,
    /// Ranges of the current view that still need a root. These index the view, not the keys.
    pending_in_view: Vec<Subtree>,
    table: ViewTable<V>,
}

impl<const V: usize> NearOptimal<V> {
    /// A subtree that is left with at most this many of the view's keys gets a finer view.
    const TOO_COARSE: usize = V / 3;

    pub fn new() -> Self {
        Self {
            intervals: Vec::new(),
            pending: Vec::new(),
            pending_in_view: Vec::new(),
            table: ViewTable::new(),
        }
    }

    /// Fills in the `depths` of `keys`, each given as (weight of the gap before it, own weight).
    #[inline(always)]
    pub fn build(
        &mut self,
        keys: impl Iterator<Item = (u64, u64)>,
        last_gap: u64,
        depths: &mut [u32],
        deadline: Deadline,
    ) -> Result<()> {
        let mut total = 0;
        let mut next_interval = |(gap, key): (u64, u64)| {
            let interval = Interval::new(total, gap, key);
            total += gap + key;
            interval
        };
        self.intervals.clear();
        self.intervals.extend(keys.map(&mut next_interval));
        self.intervals.push(next_interval((last_gap, 0)));
        place_all(self, depths, deadline)
    }

    /// Steps 1 to 3 for one range: gives depths to the top of its tree, and adds the subtrees below
    /// that to `pending`.
    #[inline(always)]
    fn place_top(&mut self, range: Subtree, depths: &mut [u32]) {
        let Self { intervals, pending, pending_in_view, table } = self;
        let view_len = V.min(range.end - range.start);
        let view: [usize; V] = if range.end - range.start <= V {
            std::array::from_fn(|index| range.start + index)
        } else {
            choose_view(intervals, range.start, range.end)
        };
        // The part `a..b` of the view, with the gaps around it, stands for the keys
        // `keys_start(a)..keys_end(b)`. So its gap g stands for `keys_start(g)..keys_end(g)`.
        let keys_start = |index: usize| if index == 0 { range.start } else { view[index - 1] + 1 };
        let keys_end = |index: usize| if index < view_len { view[index] } else { range.end };
        table.fill(view_len, |gap| {
            intervals[keys_start(gap)].gap_start..intervals[keys_end(gap)].key_start
        });

        pending_in_view.push(Subtree { start: 0, end: view_len, depth: range.depth });
        while let Some(part) = pending_in_view.pop() {
            let root = table.root(part.start, part.end);
            depths[view[root]] = part.depth;
            let depth = part.depth + 1;
            let left = Subtree { start: part.start, end: root, depth };
            let right = Subtree { start: root + 1, end: part.end, depth };
            for side in [left, right] {
                let start = keys_start(side.start);
                let end = keys_end(side.end);
                let key_count = end - start;
                let keys_in_view = side.end - side.start;
                if key_count < 2 {
                    // A lone key is a leaf. To avoid a branch, an empty side writes the root's
                    // depth once more.
                    let (key, key_depth) =
                        select_unpredictable(start < end, (start, depth), (view[root], part.depth));
                    depths[key] = key_depth;
                } else if keys_in_view < key_count && keys_in_view <= Self::TOO_COARSE {
                    pending.push(Subtree { start, end, depth });
                } else {
                    pending_in_view.push(side);
                }
            }
        }
    }
}

/// The main loop. It is a free function so that it can be compiled for AVX2 as well.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn place_all<const V: usize>(
    builder: &mut NearOptimal<V>,
    depths: &mut [u32],
    deadline: Deadline,
) -> Result<()> {
    builder.pending.clear();
    if !depths.is_empty() {
        builder.pending.push(Subtree { start: 0, end: depths.len(), depth: 1 });
    }
    while let Some(range) = builder.pending.pop() {
        if range.end - range.start > KEYS_PER_DEADLINE_CHECK {
            deadline.check()?;
        }
        builder.place_top(range, depths);
    }
    Ok(())
}
