//! The request for a prefix-free code, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use crate::code::CodeBuilder;
use crate::keys::{Key, KeyList};
use crate::service::input::ReadReport;
use crate::weights::Weight;

/// The distribution to build a code for.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"weights": [0.1, 0.2, 0.4, 0.2, 0.1]}))]
pub(crate) struct CodeRequest {
    /// One non-negative number per key, such as a count or a probability. At least one must be
    /// positive.
    #[schema(value_type = Vec<f64>)]
    pub weights: Vec<Weight>,
    /// One key per weight, in any order. Defaults to 1 to n.
    #[schema(value_type = Option<Vec<Key>>)]
    pub keys: Option<KeyList>,
    /// The kind of code. Defaults to `sfe`.
    #[schema(nullable = false)]
    pub builder: Option<CodeBuilder>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct CodeOption {
    /// The kind of code. Defaults to `sfe`.
    #[param(required = false)]
    pub builder: CodeBuilder,
}

#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct StepsOption {
    /// Also list the steps by which the paper's Algorithm 2 turns this code into a tree.
    #[param(required = false)]
    pub steps: bool,
}

/// One step of the paper's Algorithm 2, which chooses the root of a subtree. The candidates are
/// the two keys on either side of the subtree's first fork in the code's trie.
#[derive(Serialize, ToSchema)]
#[schema(as = TreeStep)]
pub(crate) struct Step<'a> {
    /// The subtree's smallest key.
    pub first: Key<'a>,
    /// The subtree's largest key.
    pub last: Key<'a>,
    /// The key that becomes the subtree's root.
    pub root: Key<'a>,
    /// The depth of `root` in the whole tree.
    pub depth: u32,
    pub reason: Reason,
    /// The bits that lead to the subtree's fork in the trie.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub prefix: Option<&'a str>,
    /// The left candidate: the largest key to the left of the fork.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub left: Option<Key<'a>>,
    /// The right candidate: the smallest key to the right of the fork.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub right: Option<Key<'a>>,
}

/// Why a key became the root. `shorter`: its codeword is shorter than the other candidate's. `tie`:
/// the codewords are equally long, and it is the smaller key. `alone`: there was no other candidate.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = StepReason)]
pub(crate) enum Reason {
    Shorter,
    Tie,
    Alone,
}

/// A prefix-free code whose codewords sort in the same order as their keys.
#[derive(Serialize, ToSchema)]
pub(crate) struct CodeReply<'a> {
    pub builder: CodeBuilder,
    /// False if the weights had to be rounded, because they span too many digits.
    pub exact: bool,
    /// The entropy H of the weights, in bits.
    pub entropy: f64,
    /// The mean length L of a codeword, in bits, weighted by probability.
    pub expected_length: f64,
    /// One entry per key, in key order.
    #[schema(value_type = Vec<Symbol>)]
    pub symbols: Rows<'a, Symbol<'a>>,
    /// One step for each key that has a codeword, in preorder. Only with `?steps=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Step>>, nullable = false)]
    pub steps: Option<Rows<'a, Step<'a>>>,
    /// How the file was read. Only `/file` routes return it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<&'a ReadReport>,
}

/// A key with its codeword.
#[derive(Serialize, ToSchema)]
pub(crate) struct Symbol<'a> {
    pub key: Key<'a>,
    /// p: the key's weight divided by the total weight.
    pub probability: f64,
    /// F: the total probability of this key and all smaller keys.
    pub cdf: f64,
    /// F̄ = F − p/2, whose leading bits are the Shannon-Fano-Elias codeword.
    pub midpoint: f64,
    /// The codeword's length in bits, or 0 for a key of weight zero.
    pub length: usize,
    /// A string of bits. Absent for a key of weight zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub codeword: Option<&'a str>,
}
