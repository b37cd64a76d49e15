//! The trait that every store implements, and the types that it takes and returns.

use std::ops::RangeInclusive;
use std::time::{Duration, SystemTime};

use async_trait::async_trait;
use uuid::Uuid;

use crate::error::{Error, Result};

/// The most sessions or receipts that a durable store removes in one call to [`Store::expire`].
/// It keeps that transaction short, so that batches do not wait long behind it.
pub(super) const MAX_EXPIRED_PER_CALL: usize = 4096;

/// How long a store's data lasts, and who else writes to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StoreKind {
    /// The data ends with the process. Such a store keeps no checkpoints and no batches.
    Memory,
    /// The data outlives the process, which is its only user.
    Folder,
    /// Other replicas write to it too.
    Shared,
}

/// One atomic change to a session.
#[derive(Clone, Debug)]
pub(crate) struct Write {
    pub id: Uuid,
    /// The session's version after this write. Version 1 creates the session.
    pub version: u64,
    /// The digest of the history that this write was computed from. Unused at version 1.
    pub previous_digest: u64,
    /// A digest of the session's records, this one included.
    pub digest: u64,
    /// The session's name after this write, so `None` clears an earlier name. It may be any text,
    /// and several sessions may have the same.
    pub name: Option<String>,
    /// What a listing shows, as JSON. It may come back with other escapes in its strings.
    pub summary: String,
    /// A checkpoint or a batch.
    pub record: Vec<u8>,
    /// Whether the record holds the whole session, and so replaces all earlier records.
    pub is_checkpoint: bool,
    /// Their keys differ from each other.
    pub receipts: Vec<Receipt>,
}

/// The proof that a call with an idempotency key was applied.
#[derive(Clone, Debug)]
pub(crate) struct Receipt {
    /// The session within which the key is unique, or the nil UUID if the call created a session.
    pub scope: Uuid,
    pub key: String,
    pub value: Vec<u8>,
}

/// A session's records after some version.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Records {
    /// The session's latest version.
    pub version: u64,
    /// The digest of the session's history at that version.
    pub digest: u64,
    /// Present if it is newer than the version asked for.
    pub checkpoint: Option<Vec<u8>>,
    /// Oldest first.
    pub batches: Vec<Vec<u8>>,
}

/// The order of a listing. Ids are version 7 UUIDs, which sort by the time of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// By ascending id.
    Oldest,
    /// By descending id.
    Newest,
}

/// Selects one page of sessions.
#[derive(Clone, Debug)]
pub(crate) struct Listing {
    /// Only the sessions with exactly this name, byte for byte.
    pub name: Option<String>,
    pub order: Order,
    /// The page starts at this id, or at the next one in `order` if no selected session has it.
    pub from: Option<Uuid>,
    pub limit: usize,
}

impl Listing {
    /// A page of all sessions, oldest first.
    pub fn starting_at(from: Uuid, limit: usize) -> Self {
        Self { name: None, order: Order::Oldest, from: Some(from), limit }
    }

    /// The ids that `from` and `order` allow.
    pub(super) fn ids(&self) -> RangeInclusive<Uuid> {
        match self.order {
            Order::Oldest => self.from.unwrap_or(Uuid::nil())..=Uuid::max(),
            Order::Newest => Uuid::nil()..=self.from.unwrap_or(Uuid::max()),
        }
    }

    /// Takes the page from the right end of `ascending`, without visiting the other rows.
    pub(super) fn page<T>(&self, ascending: impl DoubleEndedIterator<Item = T>) -> Vec<T> {
        match self.order {
            Order::Oldest => ascending.take(self.limit).collect(),
            Order::Newest => ascending.rev().take(self.limit).collect(),
        }
    }
}

/// A session in a listing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Listed {
    pub summary: String,
    /// The time of the session's last write, by the store's clock.
    pub updated_at: SystemTime,
}

/// What one call to [`Store::expire`] removed.
#[derive(Debug, Default)]
pub(crate) struct Expired {
    pub sessions: Vec<Uuid>,
    pub receipts: usize,
}

impl Expired {
    /// Whether the call may have stopped at its limit, so that another would remove more.
    pub fn may_be_partial(&self) -> bool {
        self.sessions.len().max(self.receipts) >= MAX_EXPIRED_PER_CALL
    }
}

#[async_trait]
pub(crate) trait Store: Send + Sync {
    fn kind(&self) -> StoreKind;

    /// Applies `write` durably, and returns true.
    ///
    /// On a conflict it changes nothing and returns false: the session is not at the previous
    /// version and digest, or a receipt's key is taken. After an error, the write has been
    /// applied either whole or not at all, and the caller cannot tell which.
    async fn commit(&self, write: Write) -> Result<bool>;

    /// The records after version `since`, or `None` if there is no such session.
    async fn load(&self, id: Uuid, since: u64) -> Result<Option<Records>>;

    /// One page of sessions. It reads only that page, also when it selects by name.
    async fn list(&self, listing: Listing) -> Result<Vec<Listed>>;

    /// The summaries of those of `ids` that exist, in any order. Only a shared store is asked.
    async fn summaries(&self, _ids: &[Uuid]) -> Result<Vec<String>> {
        Err(Error::internal())
    }

    /// The value of the receipt with this scope and key.
    async fn receipt(&self, scope: Uuid, key: &str) -> Result<Option<Vec<u8>>>;

    /// Removes a session and its receipts. Returns false if there was no such session.
    async fn delete(&self, id: Uuid) -> Result<bool>;

    /// Removes some of the sessions and receipts that were last written at least this long ago.
    /// With `None`, all sessions stay.
    async fn expire(&self, sessions: Option<Duration>, receipts: Duration) -> Result<Expired>;

    /// Fails unless the store can be read and written.
    async fn ping(&self) -> Result<()> {
        self.list(Listing::starting_at(Uuid::max(), 1)).await?;
        Ok(())
    }
}
