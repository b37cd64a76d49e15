//! A [`SumTree`] in the narrowest integer type that holds its total.

use super::line::{KeyWeight, Line, Span};
use super::sum_tree::SumTree;

/// Totals below this are stored in 32 bits, which takes half the memory and half the vector
/// instructions.
const NARROW_LIMIT: u64 = 1 << 32;

/// The keys' weights and their prefix sums.
#[derive(Clone, Debug)]
pub(in crate::policy::abst) struct PrefixSums {
    pub(super) width: Width,
}

#[derive(Clone, Debug)]
pub(super) enum Width {
    Narrow(SumTree<u32>),
    Wide(SumTree<u64>),
}

/// Evaluates `$body` with `$tree` bound to the [`SumTree`] in `$width`. It is a macro because a
/// closure cannot be generic over the two integer types.
macro_rules! with_tree {
    ($width:expr, $tree:ident => $body:expr) => {
        match $width {
            Width::Narrow($tree) => $body,
            Width::Wide($tree) => $body,
        }
    };
}

pub(super) use with_tree;

impl PrefixSums {
    pub fn new(weights: impl Iterator<Item = u64> + Clone) -> Self {
        let width = if weights.clone().sum::<u64>() < NARROW_LIMIT {
            Width::Narrow(SumTree::new(weights))
        } else {
            Width::Wide(SumTree::new(weights))
        };
        Self { width }
    }

    pub fn key_count(&self) -> usize {
        with_tree!(&self.width, tree => tree.key_count())
    }

    pub fn total(&self) -> u64 {
        with_tree!(&self.width, tree => tree.total())
    }

    /// The weight of `rank`, or zero if there is no such key.
    #[inline(always)]
    pub fn weight(&self, rank: usize) -> u64 {
        with_tree!(&self.width, tree => tree.weight_lookup()(rank))
    }

    pub fn weights(&self) -> Vec<u64> {
        with_tree!(&self.width, tree => tree.weights())
    }

    /// Gives each listed key its listed weight, and puts its old weight into the list instead.
    ///
    /// `max_total` is an upper bound on the total afterwards. If it needs 64 bits, the sums are
    /// widened first, which takes O(n) once.
    pub fn swap_weights(&mut self, edits: &mut [KeyWeight], max_total: u64) {
        if let Width::Narrow(tree) = &self.width
            && max_total >= NARROW_LIMIT
        {
            self.width = Width::Wide(SumTree::new(tree.weights().into_iter()));
        }
        with_tree!(&mut self.width, tree => tree.swap_weights(edits));
    }
}

impl Line for PrefixSums {
    fn total(&self) -> u64 {
        Self::total(self)
    }

    fn start(&self, rank: usize) -> u64 {
        with_tree!(&self.width, tree => tree.start(rank))
    }

    fn locate(&self, position: u64) -> Span {
        with_tree!(&self.width, tree => tree.locate(position))
    }
}
