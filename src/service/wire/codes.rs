//! A code: what it is asked for with, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use crate::code::CodeBuilder;
use crate::keys::{Key, KeyList};
use crate::service::input::ReadReport;
use crate::weights::Weight;

/// A distribution.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"weights": [0.1, 0.2, 0.4, 0.2, 0.1]}))]
pub(crate) struct CodeRequest {
    /// Numbers from 0 with a positive sum, such as counts or probabilities.
    #[schema(value_type = Vec<f64>)]
    pub weights: Vec<Weight>,
    /// One key per weight, in any order; 1..n if absent.
    #[schema(value_type = Option<Vec<Key>>)]
    pub keys: Option<KeyList>,
    /// `sfe` if absent.
    #[schema(nullable = false)]
    pub builder: Option<CodeBuilder>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct CodeOption {
    /// The code; `sfe` if absent.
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

/// A step of Algorithm 2: a subtree gets its root.
#[derive(Serialize, ToSchema)]
#[schema(as = TreeStep)]
pub(crate) struct Step<'a> {
    /// The subtree's smallest key.
    pub first: Key<'a>,
    /// Its largest key.
    pub last: Key<'a>,
    /// The key that becomes its root.
    pub root: Key<'a>,
    pub depth: u32,
    pub reason: Reason,
    /// The bits that lead to the subtree's fork in the trie.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub prefix: Option<&'a str>,
    /// One candidate: the last key left of the fork.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub left: Option<Key<'a>>,
    /// The other: the first key right of the fork.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub right: Option<Key<'a>>,
}

/// Why a key won: its codeword is `shorter`, it is the smaller key in a `tie`, or it was `alone`.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = StepReason)]
pub(crate) enum Reason {
    Shorter,
    Tie,
    Alone,
}

/// A prefix-free code whose codewords rise with the keys.
#[derive(Serialize, ToSchema)]
pub(crate) struct CodeReply<'a> {
    pub builder: CodeBuilder,
    /// False if the weights spanned so many digits that they were rounded.
    pub exact: bool,
    /// The entropy H of the weights, in bits.
    pub entropy: f64,
    /// The mean length L of a codeword.
    pub expected_length: f64,
    /// The keys in order.
    #[schema(value_type = Vec<Symbol>)]
    pub symbols: Rows<'a, Symbol<'a>>,
    /// With `steps=true`, one for each key that has a codeword: from the root down, left first.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Step>>, nullable = false)]
    pub steps: Option<Rows<'a, Step<'a>>>,
    /// From a file: how it was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<&'a ReadReport>,
}

/// One key of a code.
#[derive(Serialize, ToSchema)]
pub(crate) struct Symbol<'a> {
    pub key: Key<'a>,
    /// Its share p of the total weight.
    pub probability: f64,
    /// F: the probability of this key and all before it.
    pub cdf: f64,
    /// F̄ = F − p/2, whose leading bits are the Shannon-Fano-Elias codeword.
    pub midpoint: f64,
    /// The codeword's length; 0 for weight zero.
    pub length: usize,
    /// A string of bits; absent for weight zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub codeword: Option<&'a str>,
}
