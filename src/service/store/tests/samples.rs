//! Writes whose contents follow from their session and version.

use uuid::Uuid;

use crate::service::store::interface::{Listed, Listing, Order, Receipt, Write};

pub fn digest(version: u64) -> u64 {
    // Above `i64::MAX`, which PostgreSQL has to store as a negative number.
    u64::MAX - version
}

pub fn record(version: u64) -> Vec<u8> {
    vec![version as u8; 3]
}

pub fn summary(id: Uuid, version: u64) -> String {
    format!("[\"{id}\",{version}]")
}

/// The sessions in a page, read from their summaries.
pub fn ids_of(page: &[Listed]) -> Vec<Uuid> {
    let id_of = |listed: &Listed| {
        let (id, _version): (Uuid, u64) = serde_json::from_str(&listed.summary).unwrap();
        id
    };
    page.iter().map(id_of).collect()
}

pub fn batch(id: Uuid, version: u64) -> Write {
    Write {
        id,
        version,
        previous_digest: digest(version - 1),
        digest: digest(version),
        name: None,
        summary: summary(id, version),
        record: record(version),
        is_checkpoint: false,
        receipts: Vec::new(),
    }
}

pub fn checkpoint(id: Uuid, version: u64) -> Write {
    Write { is_checkpoint: true, ..batch(id, version) }
}

/// A batch with a receipt, whose value is the record.
pub fn keyed_batch(id: Uuid, version: u64, key: &str) -> Write {
    let receipt = Receipt { scope: id, key: key.into(), value: record(version) };
    Write { receipts: vec![receipt], ..batch(id, version) }
}

/// All sessions of this name, oldest first.
pub fn named(name: &str) -> Listing {
    Listing { name: Some(name.into()), order: Order::Oldest, from: None, limit: usize::MAX }
}
