//! The store that keeps only summaries, names and receipts. The sessions in memory are the only
//! copy of the trees.

mod name_index;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use name_index::NameIndex;
use uuid::Uuid;

use super::clock::{millis_ago, now_millis, to_system_time};
use super::interface::{Expired, Listed, Listing, Records, Store, StoreKind, Write};
use crate::error::Result;
use crate::service::budget::{Budget, Lease};

/// The bytes that a receipt takes besides its key and its value.
const RECEIPT_OVERHEAD: usize = 256;

pub(super) struct Memory {
    tables: Mutex<Tables>,
    budget: Arc<Budget>,
}

#[derive(Default)]
struct Tables {
    heads: BTreeMap<Uuid, Head>,
    /// Has one entry for each head with a name, and no others.
    names: NameIndex<Arc<str>>,
    /// By scope and key.
    receipts: BTreeMap<(Uuid, String), StoredReceipt>,
}

/// What a session's last write left.
struct Head {
    version: u64,
    digest: u64,
    name: Option<Arc<str>>,
    summary: String,
    written_millis: u64,
}

struct StoredReceipt {
    value: Vec<u8>,
    written_millis: u64,
    /// Returns the receipt's bytes to the budget when it is dropped.
    _lease: Lease,
}

impl Memory {
    pub fn new(budget: Arc<Budget>) -> Self {
        Self { tables: Mutex::default(), budget }
    }

    fn tables(&self) -> MutexGuard<'_, Tables> {
        self.tables.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tables {
    /// Moves a session from its `old` name to its `new` one in the index. Returns the new name,
    /// whose text the head and the index then have in common.
    fn rename(&mut self, id: Uuid, old: Option<Arc<str>>, new: Option<&str>) -> Option<Arc<str>> {
        if old.as_deref() == new {
            return old;
        }
        if let Some(old) = old {
            self.names.remove(old, id);
        }
        let new: Arc<str> = new?.into();
        self.names.insert(new.clone(), id);
        Some(new)
    }

    fn delete(&mut self, id: Uuid) -> bool {
        let Some(head) = self.heads.remove(&id) else { return false };
        self.rename(id, head.name, None);
        let next_id = Uuid::from_u128(id.as_u128().saturating_add(1));
        let own_receipts = (id, String::new())..(next_id, String::new());
        self.receipts.extract_if(own_receipts, |_, _| true).for_each(drop);
        true
    }
}

#[async_trait]
impl Store for Memory {
    fn kind(&self) -> StoreKind {
        StoreKind::Memory
    }

    async fn commit(&self, write: Write) -> Result<bool> {
        let Write { id, version, previous_digest, digest, name, summary, receipts, .. } = write;
        let mut tables = self.tables();
        let written_millis = now_millis();
        let old_name = match tables.heads.get(&id) {
            Some(head) if head.version + 1 == version && head.digest == previous_digest => {
                head.name.clone()
            }
            None if version == 1 => None,
            _ => return Ok(false),
        };
        // Nothing is inserted until all receipts are known to be new, and to fit the budget.
        let mut new_receipts = Vec::new();
        for receipt in receipts {
            let bytes = RECEIPT_OVERHEAD + receipt.key.len() + receipt.value.capacity();
            let key = (receipt.scope, receipt.key);
            if tables.receipts.contains_key(&key) {
                return Ok(false);
            }
            let lease = self.budget.lease(bytes)?;
            let stored = StoredReceipt { value: receipt.value, written_millis, _lease: lease };
            new_receipts.push((key, stored));
        }
        tables.receipts.extend(new_receipts);
        let name = tables.rename(id, old_name, name.as_deref());
        tables.heads.insert(id, Head { version, digest, name, summary, written_millis });
        Ok(true)
    }

    async fn load(&self, _: Uuid, _: u64) -> Result<Option<Records>> {
        Ok(None)
    }

    async fn list(&self, listing: Listing) -> Result<Vec<Listed>> {
        let tables = self.tables();
        let heads = if let Some(name) = listing.name.as_deref() {
            let ids = tables.names.find(name.into(), listing.ids());
            listing.page(ids.map(|id| &tables.heads[&id]))
        } else {
            listing.page(tables.heads.range(listing.ids()).map(|(_, head)| head))
        };
        let listed = |head: &Head| Listed {
            summary: head.summary.clone(),
            updated_at: to_system_time(head.written_millis),
        };
        Ok(heads.into_iter().map(listed).collect())
    }

    async fn receipt(&self, scope: Uuid, key: &str) -> Result<Option<Vec<u8>>> {
        let tables = self.tables();
        let stored = tables.receipts.get(&(scope, key.into()));
        Ok(stored.map(|receipt| receipt.value.clone()))
    }

    async fn delete(&self, id: Uuid) -> Result<bool> {
        Ok(self.tables().delete(id))
    }

    async fn expire(&self, sessions: Option<Duration>, receipts: Duration) -> Result<Expired> {
        let mut tables = self.tables();
        let cutoff = millis_ago(receipts);
        let old_receipts = tables.receipts.extract_if(.., |_, it| it.written_millis <= cutoff);
        let mut expired = Expired { sessions: Vec::new(), receipts: old_receipts.count() };
        if let Some(cutoff) = sessions.map(millis_ago) {
            let old_heads = tables.heads.iter().filter(|(_, head)| head.written_millis <= cutoff);
            expired.sessions = old_heads.map(|(&id, _)| id).collect();
        }
        for &id in &expired.sessions {
            tables.delete(id);
        }
        Ok(expired)
    }
}
