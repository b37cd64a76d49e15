//! From weights to a tree. With the `sfe` builder this is Algorithm 1, SFE-2-BST.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::ranges::{KeysAndGaps, Placement};
use super::shape::Tree;
use super::{balanced, knuth, mehlhorn, near_optimal, prefix_tree};
use crate::code::CodeBuilder;
use crate::error::Result;
use crate::limits::{Bounds, Deadline, Limits};
use crate::weights::Weights;

/// How a tree is made from weights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Builder {
    /// The paper's tree: Algorithm 2 on the Shannon-Fano-Elias code.
    #[default]
    Sfe,
    /// Algorithm 2 on the Shannon-Fano code.
    ShannonFano,
    /// Algorithm 2 on the optimal alphabetic code.
    Alphabetic,
    /// Each root splits the weight as evenly as it can.
    Mehlhorn,
    /// The least expected depth, by Knuth's algorithm, in quadratic time and memory.
    Optimal,
    /// Close to the least expected depth, in O(n log n) time. It rounds the weights if they add up
    /// to 2^55 or more as integers. If they do not, it is optimal up to 512 keys.
    NearOptimal,
    /// The lower median is the root, whatever the weights.
    Balanced,
}

/// What a builder returns.
pub(crate) struct Built {
    pub tree: Tree,
    /// False if the weights were rounded, when they were read or by the builder. It does not say
    /// that the tree is optimal.
    pub exact: bool,
}

impl Builder {
    /// Builds the tree. Keys of weight zero hang in balanced subtrees below the others.
    ///
    /// # Errors
    /// If `Optimal` is given more than 8,192 keys of positive weight.
    pub fn build(self, weights: &Weights) -> Result<Tree> {
        Ok(self.build_within(weights, Bounds::LIBRARY)?.tree)
    }

    pub(crate) fn build_within(
        self,
        weights: &Weights,
        Bounds { limits, deadline }: Bounds,
    ) -> Result<Built> {
        self.check_size(weights.positive_count(), limits)?;
        deadline.check()?;
        let n = weights.len();
        let from_code = |code: CodeBuilder| Placement {
            depths: prefix_tree::depths(code.trie(weights)),
            exact: true,
        };
        // The builders see only the keys of positive weight.
        let Placement { depths, exact } = match self {
            Self::Sfe => from_code(CodeBuilder::Sfe),
            Self::ShannonFano => from_code(CodeBuilder::ShannonFano),
            Self::Alphabetic => from_code(CodeBuilder::Alphabetic),
            Self::Mehlhorn | Self::Optimal | Self::NearOptimal => {
                self.place_top_down(KeysAndGaps { keys: &weights.positive(), gaps: &[] }, deadline)?
            }
            Self::Balanced => {
                return Ok(Built { tree: balanced::tree(n), exact: weights.is_exact() });
            }
        };
        deadline.check()?;
        let tree = if depths.len() == n {
            Tree::from_depths(depths)
        } else {
            let ranks = (0..n).filter(|&rank| weights.get(rank) > 0);
            balanced::hang_gaps(n, ranks.zip(depths))
        };
        Ok(Built { tree, exact: exact && weights.is_exact() })
    }

    /// Runs one of the three builders that choose a root for each range of keys.
    pub(super) fn place_top_down(
        self,
        weights: KeysAndGaps,
        deadline: Deadline,
    ) -> Result<Placement> {
        match self {
            Self::Optimal => knuth::place(weights, deadline),
            Self::NearOptimal => near_optimal::place(weights, deadline),
            _ => Ok(Placement { depths: mehlhorn::depths(weights), exact: true }),
        }
    }

    pub(crate) fn check_size(self, positive_keys: usize, limits: Limits) -> Result<()> {
        if self == Self::Optimal { limits.optimal_keys.check(positive_keys) } else { Ok(()) }
    }
}

/// Its name in the API, such as `near_optimal`.
impl fmt::Display for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
