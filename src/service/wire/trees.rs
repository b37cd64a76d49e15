//! A search tree: what it is asked for with, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::tree_view::TreeView;
use crate::keys::{Key, KeyList};
use crate::service::draw::Format;
use crate::service::input::ReadReport;
use crate::tree::Builder;
use crate::weights::Weight;

/// A distribution or a code. Give `weights` or `codewords`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"weights": [0.1, 0.2, 0.4, 0.2, 0.1]}))]
pub(crate) struct TreeRequest {
    /// Numbers from 0 with a positive sum, such as counts or probabilities.
    #[schema(value_type = Option<Vec<f64>>)]
    pub weights: Option<Vec<Weight>>,
    /// For searches that miss: n + 1 weights on the same scale, in key order, from the gap before
    /// the smallest key to the gap after the largest. With them, `weights` may be all zero.
    #[schema(value_type = Option<Vec<f64>>)]
    pub gap_weights: Option<Vec<Weight>>,
    /// A prefix-free code that rises with the keys, as strings of bits; null for a key without one.
    pub codewords: Option<Vec<Option<String>>>,
    /// One key per weight or codeword, in any order; 1..n if absent.
    #[schema(value_type = Option<Vec<Key>>)]
    pub keys: Option<KeyList>,
    /// For `weights`; `sfe` if absent.
    #[schema(nullable = false)]
    pub builder: Option<Builder>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct BuilderOption {
    /// How the tree is made; `sfe` if absent.
    #[param(required = false)]
    pub builder: Builder,
}

/// A tree. From codewords, `tree` is the only field.
#[derive(Serialize, ToSchema)]
pub(crate) struct TreeReply<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub builder: Option<Builder>,
    /// False if the weights spanned so many digits that they were rounded.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub exact: Option<bool>,
    /// The entropy H of the weights, those of gaps included, in bits.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub entropy: Option<f64>,
    /// The mean depth of a request. A miss ends one level below the last key compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub expected_depth: Option<f64>,
    /// With gap weights, the mean number of keys compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub expected_comparisons: Option<f64>,
    /// With gap weights, the depth of each gap, in key order.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub gap_depths: Option<Vec<u32>>,
    pub tree: TreeView<'a>,
    /// From a file: how it was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<&'a ReadReport>,
}

#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct DrawOptions {
    /// The kind of picture; `svg` if absent.
    #[param(required = false)]
    pub format: Format,
    /// Deeper parts are folded into markers. If absent, a large tree is cut to stay legible.
    pub max_depth: Option<u32>,
}
