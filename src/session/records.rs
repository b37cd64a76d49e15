//! The bytes that a session leaves in a store. Changing any of them takes a new store format.

use std::io::BufWriter;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::error::{Cause, Error, Result, quote};
use crate::store::{Receipt, Store};

const INFALLIBLE: &str = "plain data always serialises";

/// Checkpoints and summaries are JSON.
pub(super) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect(INFALLIBLE)
}

pub(super) fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json).map_err(damaged)
}

/// Batches and receipts are postcard, where a depth takes one byte.
pub(super) fn to_postcard(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect(INFALLIBLE)
}

pub(super) fn from_postcard<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(damaged)
}

/// The digest of a history, from that of the records before `record`.
pub(super) fn chain(before: u64, record: &[u8]) -> u64 {
    let hash = blake3::Hasher::new().update(&before.to_le_bytes()).update(record).finalize();
    u64::from_le_bytes(std::array::from_fn(|at| hash.as_bytes()[at]))
}

pub(super) fn damaged(fault: impl std::fmt::Display) -> Error {
    let detail = format!("a stored record is damaged ({fault}); restore the store from a backup");
    Error::new(Cause::Internal, detail)
}

/// An `Idempotency-Key`, and a digest of what it was sent with.
#[derive(Clone, Debug)]
pub(crate) struct Idempotency {
    key: String,
    digest: [u8; 32],
}

#[derive(Serialize, Deserialize)]
struct Sealed<T> {
    digest: [u8; 32],
    reply: T,
}

impl Idempotency {
    /// The digest is of the parsed `request`, so a retry may be laid out in another way.
    pub fn new(key: String, request: &impl Serialize) -> Self {
        let mut hasher = blake3::Hasher::new();
        serde_json::to_writer(BufWriter::new(&mut hasher), request).expect(INFALLIBLE);
        Self { key, digest: hasher.finalize().into() }
    }

    pub(super) fn receipt(&self, scope: Uuid, reply: &impl Serialize) -> Receipt {
        let value = to_postcard(&Sealed { digest: self.digest, reply });
        Receipt { scope, key: self.key.clone(), value }
    }

    /// The first reply, if this key was used before.
    pub(super) async fn recall<T: DeserializeOwned>(
        &self,
        store: &dyn Store,
        scope: Uuid,
    ) -> Result<Option<T>> {
        let Some(value) = store.receipt(scope, &self.key).await? else { return Ok(None) };
        if !value.starts_with(&self.digest) {
            let detail = format!(
                "the Idempotency-Key {} was already used with another body; use a new key",
                quote(&self.key)
            );
            return Err(Error::new(Cause::IdempotencyKeyReused, detail));
        }
        from_postcard(&value).map(|Sealed { reply, .. }| Some(reply))
    }
}
