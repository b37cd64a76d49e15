//! From posted keys and weights to types that cannot be wrong.

use crate::error::{Cause, Error, Result};
use crate::keys::KeyList;
use crate::limits::Limits;
use crate::service::input::{Distribution, ReadReport};
use crate::service::keys::{KeySet, Order};
use crate::weights::{Demand, GapWeights, Weight, Weights};

/// Weights in key order, and their keys.
pub(crate) struct Weighted<W = Demand> {
    pub keys: KeySet,
    pub weights: W,
    /// What was detected, if they came from a file.
    pub input: Option<ReadReport>,
}

impl From<Distribution> for Weighted {
    fn from(Distribution { keys, weights, input }: Distribution) -> Self {
        Self { keys, weights, input: Some(input) }
    }
}

impl Weighted {
    /// `weights` pair with `keys` by position, while `gaps` are in key order.
    pub fn new(
        keys: Option<&KeyList>,
        weights: &[Weight],
        gaps: Option<&[Weight]>,
        limits: Limits,
    ) -> Result<Self> {
        let (keys, order) = keys_beside(keys, "weights", weights.len(), limits)?;
        let arranged = order.map(|order| order.arrange(weights));
        let weights = arranged.as_deref().unwrap_or(weights);
        let weights = match gaps {
            None => Demand::Keys(Weights::new(weights).map_err(|error| error.at("/weights"))?),
            Some(gaps) => Demand::WithGaps(GapWeights::new(weights, gaps)?),
        };
        Ok(Self { keys, weights, input: None })
    }

    /// For a code, which has no word for a miss.
    pub fn without_gaps(self) -> Result<Weighted<Weights>> {
        Ok(Weighted { keys: self.keys, weights: self.weights.into_keys()?, input: self.input })
    }
}

/// The keys that go with the `len` entries of `field`; without a list, they are 1..=len.
pub(crate) fn keys_beside(
    keys: Option<&KeyList>,
    field: &str,
    len: usize,
    limits: Limits,
) -> Result<(KeySet, Option<Order>)> {
    limits.keys.check(len).map_err(|error| error.at(format!("/{field}")))?;
    match keys {
        None => Ok((KeySet::numbered(len), None)),
        Some(keys) if keys.len() != len => Err(Error::length_mismatch(field, len, keys.len())),
        Some(keys) => {
            let (keys, order) = KeySet::new(keys).map_err(|error| error.at("/keys"))?;
            Ok((keys, Some(order)))
        }
    }
}

/// The error for two fields of which exactly one must be given.
pub(crate) fn one_of(first: &str, second: &str, both: bool) -> Error {
    let (cause, fault, field) = if both {
        (Cause::InvalidField, "both", second)
    } else {
        (Cause::MissingField, "neither", first)
    };
    let detail = format!("the body has {fault} of `{first}` and `{second}`; give exactly one");
    Error::new(cause, detail).at(format!("/{field}"))
}
