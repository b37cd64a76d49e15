//! The request for a search tree, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::tree_view::TreeView;
use crate::keys::{Key, KeyList};
use crate::service::draw::Format;
use crate::service::input::ReadReport;
use crate::tree::Builder;
use crate::weights::Weight;

/// What to build a tree from. Give either `weights` or `codewords`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"weights": [0.1, 0.2, 0.4, 0.2, 0.1]}))]
pub(crate) struct TreeRequest {
    /// One non-negative number per key, such as a count or a probability. At least one must be
    /// positive.
    #[schema(value_type = Option<Vec<f64>>)]
    pub weights: Option<Vec<Weight>>,
    /// The weights of searches that find no key: n + 1 numbers on the scale of `weights`, in key
    /// order, from the gap before the smallest key to the gap after the largest. If they are given,
    /// `weights` may be all zero.
    #[schema(value_type = Option<Vec<f64>>)]
    pub gap_weights: Option<Vec<Weight>>,
    /// One string of bits per key, or null for a key without a codeword. The code must be
    /// prefix-free, and its codewords must sort in the same order as their keys.
    pub codewords: Option<Vec<Option<String>>>,
    /// One key per weight or codeword, in any order. Defaults to 1 to n.
    #[schema(value_type = Option<Vec<Key>>)]
    pub keys: Option<KeyList>,
    /// The algorithm that builds the tree from `weights`. Defaults to `sfe`.
    #[schema(nullable = false)]
    pub builder: Option<Builder>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct BuilderOption {
    /// The algorithm that builds the tree. Defaults to `sfe`.
    #[param(required = false)]
    pub builder: Builder,
}

/// A tree and its cost. For a tree built from codewords, `tree` is the only field.
#[derive(Serialize, ToSchema)]
pub(crate) struct TreeReply<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub builder: Option<Builder>,
    /// False if the weights had to be rounded, on reading or by the builder, because they span too
    /// many digits. True does not say that the tree is optimal.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub exact: Option<bool>,
    /// The entropy H of the weights in bits, including any gap weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub entropy: Option<f64>,
    /// The mean depth at which a search ends. A search that finds no key ends one level below the
    /// last key that it compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub expected_depth: Option<f64>,
    /// The mean number of keys that a search compares. Only with gap weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub expected_comparisons: Option<f64>,
    /// The depth of each gap, in key order. Only with gap weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub gap_depths: Option<Vec<u32>>,
    pub tree: TreeView<'a>,
    /// How the file was read. Only `/file` routes return it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<&'a ReadReport>,
}

#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct DrawOptions {
    /// The format of the drawing. Defaults to `svg`.
    #[param(required = false)]
    pub format: Format,
    /// The deepest level to draw. Each subtree below it is shown as a marker with its number of
    /// keys. By default a small tree is drawn whole, and a large one is cut to stay legible.
    pub max_depth: Option<u32>,
}
