//! A static search tree with its keys, and the reply and the drawing made from it.

use crate::code::Code;
use crate::error::Result;
use crate::keys::KeyList;
use crate::limits::Limits;
use crate::service::draw::{self, Format};
use crate::service::input::ReadReport;
use crate::service::keys::KeySet;
use crate::service::wire::tree_view::TreeOptions;
use crate::service::wire::trees::TreeReply;
use crate::service::wire::weighted::{Weighted, keys_beside};
use crate::tree::{Builder, Built, Tree, prefix_tree};
use crate::weights::Demand;

/// A tree, and the keys that its ranks stand for.
pub(crate) struct KeyedTree {
    pub keys: KeySet,
    pub tree: Tree,
    /// `None` for a tree built from codewords.
    pub origin: Option<Origin>,
}

/// The weights that a tree was built from, and how it was built.
pub(crate) struct Origin {
    pub weights: Demand,
    pub builder: Builder,
    /// False if the weights had to be rounded.
    pub exact: bool,
    /// How the file was read, if the weights came from one.
    pub input: Option<ReadReport>,
}

impl KeyedTree {
    /// Pairs the tree that `builder` has built with the weights that it was built from.
    pub fn from_weights(weighted: Weighted, builder: Builder, built: Built) -> Self {
        let Weighted { keys, weights, input } = weighted;
        let origin = Origin { weights, builder, exact: built.exact, input };
        Self { keys, tree: built.tree, origin: Some(origin) }
    }

    /// Builds the tree of a prefix-free code, by the paper's Algorithm 2.
    /// `codewords[i]` belongs to `keys[i]`, and the keys may be in any order.
    pub fn from_codewords(
        keys: Option<&KeyList>,
        codewords: &[Option<String>],
        limits: Limits,
    ) -> Result<Self> {
        let (keys, order) = keys_beside(keys, "codewords", codewords.len(), limits)?;
        // Errors must point to where a codeword stood in the request, not to its rank.
        let request_index = |rank| order.as_ref().map_or(rank, |order| order.place(rank));
        let in_key_order: Vec<_> =
            (0..codewords.len()).map(|rank| codewords[request_index(rank)].as_deref()).collect();
        let code =
            Code::parse(&in_key_order, request_index).map_err(|error| error.at("/codewords"))?;
        Ok(Self { keys, tree: prefix_tree::from_code(&code), origin: None })
    }

    /// Fails only if `options` ask for nested objects and the tree is too tall for them.
    pub fn reply(&self, options: TreeOptions) -> Result<TreeReply<'_>> {
        let origin = self.origin.as_ref();
        let gaps = self.weights().and_then(Demand::gaps);
        Ok(TreeReply {
            builder: origin.map(|origin| origin.builder),
            exact: origin.map(|origin| origin.exact),
            entropy: origin.map(|origin| origin.weights.all().entropy()),
            expected_depth: self.expected_depth(),
            expected_comparisons: gaps.and_then(|gaps| gaps.expected_comparisons(&self.tree)),
            gap_depths: gaps.map(|_| self.tree.gap_depths()),
            tree: options.view(&self.tree, &self.keys)?,
            input: self.input(),
        })
    }

    pub fn draw(&self, format: Format, max_depth: Option<u32>) -> String {
        draw::tree(&self.tree, &self.keys, self.weights(), format, max_depth)
    }

    pub fn weights(&self) -> Option<&Demand> {
        self.origin.as_ref().map(|origin| &origin.weights)
    }

    /// How the file was read, if the tree came from one.
    pub fn input(&self) -> Option<&ReadReport> {
        self.origin.as_ref()?.input.as_ref()
    }

    fn expected_depth(&self) -> Option<f64> {
        match self.weights()? {
            Demand::Keys(weights) => Some(self.tree.expected_depth(weights)),
            Demand::WithGaps(weights) => weights.expected_depth(&self.tree),
        }
    }
}
