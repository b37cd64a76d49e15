//! Idempotency keys. The store keeps a receipt for each: a digest of the call, and then its reply.

use std::io::BufWriter;

use serde::Serialize;
use uuid::Uuid;

use super::encoding::INFALLIBLE;
use crate::error::{Cause, Error, Result, quote};
use crate::service::store::{Receipt, Store};

pub(super) type Digest = [u8; blake3::OUT_LEN];

/// The digest of a parsed value, so that a retry may lay its body out in another way.
pub(super) fn json_digest(value: &impl Serialize) -> Digest {
    let mut hasher = blake3::Hasher::new();
    serde_json::to_writer(BufWriter::new(&mut hasher), value).expect(INFALLIBLE);
    hasher.finalize().into()
}

/// The `Idempotency-Key` of a call that creates a session, and a digest of that call.
#[derive(Clone, Debug)]
pub(crate) struct Idempotency {
    key: String,
    digest: Digest,
}

/// There is no session yet, so these keys are unique within the whole store.
const WHOLE_STORE: Uuid = Uuid::nil();

impl Idempotency {
    pub fn new(key: String, request: &impl Serialize) -> Self {
        Self { key, digest: json_digest(request) }
    }

    pub(super) fn receipt(&self, reply: &[u8]) -> Receipt {
        Receipt { scope: WHOLE_STORE, key: self.key.clone(), value: [&self.digest, reply].concat() }
    }

    /// The first reply, if this key was used before.
    pub(super) async fn first_reply(&self, store: &dyn Store) -> Result<Option<Vec<u8>>> {
        let Some(receipt) = store.receipt(WHOLE_STORE, &self.key).await? else {
            return Ok(None);
        };
        let reply = receipt.strip_prefix(&self.digest).ok_or_else(|| key_reused(&self.key))?;
        Ok(Some(reply.to_vec()))
    }
}

pub(super) fn key_reused(key: &str) -> Error {
    let detail = format!(
        "the Idempotency-Key {} was already used with another body; use a new key",
        quote(key)
    );
    Error::new(Cause::IdempotencyKeyReused, detail)
}
