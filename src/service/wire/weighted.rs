//! Converts the `keys` and `weights` of a request to validated types, in key order.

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
    /// How the file was read, if they came from one.
    pub input: Option<ReadReport>,
}

impl From<Distribution> for Weighted {
    fn from(Distribution { keys, weights, input }: Distribution) -> Self {
        Self { keys, weights, input: Some(input) }
    }
}

impl Weighted {
    /// `weights[i]` belongs to `keys[i]`, and the keys may be in any order. `gaps` are in key order.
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

    /// Fails if there are gap weights, which a code cannot use: it has no codeword for a gap.
    pub fn without_gaps(self) -> Result<Weighted<Weights>> {
        Ok(Weighted { keys: self.keys, weights: self.weights.into_keys()?, input: self.input })
    }
}

/// Validates and sorts the keys that go with the array `field`, which has `len` entries.
///
/// The [`Order`] puts that array into key order. Without `keys`, the keys are 1 to `len`, and the
/// array is in order already.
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

/// The error for two fields of which exactly one must be given, when both or neither were.
pub(crate) fn one_of(first: &str, second: &str, both_given: bool) -> Error {
    if both_given {
        let detail = format!("the body has both `{first}` and `{second}`; give only one of them");
        Error::new(Cause::InvalidField, detail).at(format!("/{second}"))
    } else {
        let detail = format!("the body has neither `{first}` nor `{second}`; give one of them");
        Error::new(Cause::MissingField, detail).at(format!("/{first}"))
    }
}
