//! The queries on the folder's tables.

use std::collections::BTreeMap;

use redb::{ReadTransaction, ReadableTable};
use uuid::Uuid;

use super::tables::{
    BATCHES, CHECKPOINTS, HEADS, Head, HeadRow, JOURNAL, NAME_INDEX, RECEIPTS, RedbResult,
    batches_from,
};
use crate::service::store::clock::to_system_time;
use crate::service::store::interface::{Listed, Listing, Records};

pub(super) fn load(
    transaction: &ReadTransaction,
    id: Uuid,
    since: u64,
) -> RedbResult<Option<Records>> {
    let id = id.as_u128();
    let heads = transaction.open_table(HEADS)?;
    let Some(row) = heads.get(id)? else { return Ok(None) };
    let head = Head::from_row(row.value());

    let mut checkpoint = None;
    if head.checkpoint_version > since {
        let checkpoints = transaction.open_table(CHECKPOINTS)?;
        checkpoint = checkpoints.get(id)?.map(|record| record.value().to_vec());
    }

    // Large batches bypass the journal, so the two tables interleave, and are merged by version.
    let wanted = since.max(head.checkpoint_version) + 1..=head.version;
    let mut by_version = BTreeMap::new();
    for entry in transaction.open_table(BATCHES)?.range(batches_from(id, *wanted.start()))? {
        let (key, record) = entry?;
        let (_, version) = key.value();
        by_version.insert(version, record.value().to_vec());
    }
    for entry in transaction.open_table(JOURNAL)?.iter()? {
        let (_, rows) = entry?;
        for (session, version, record) in rows.value() {
            if session == id && wanted.contains(&version) {
                by_version.insert(version, record.to_vec());
            }
        }
    }
    let batches = by_version.into_values().collect();
    Ok(Some(Records { version: head.version, digest: head.digest, checkpoint, batches }))
}

pub(super) fn list(transaction: &ReadTransaction, listing: &Listing) -> RedbResult<Vec<Listed>> {
    let heads = transaction.open_table(HEADS)?;
    let first = listing.ids().start().as_u128();
    let last = listing.ids().end().as_u128();
    let mut page = Vec::new();
    if let Some(name) = listing.name.as_deref() {
        let index = transaction.open_table(NAME_INDEX)?;
        for entry in listing.page(index.range((name, first)..=(name, last))?) {
            let (key, _) = entry?;
            let (_, id) = key.value();
            let Some(row) = heads.get(id)? else {
                let fault = "the index of names has a session that does not exist";
                return Err(redb::Error::Corrupted(fault.into()));
            };
            page.push(listed(row.value()));
        }
    } else {
        for entry in listing.page(heads.range(first..=last)?) {
            let (_, row) = entry?;
            page.push(listed(row.value()));
        }
    }
    Ok(page)
}

fn listed(row: HeadRow<'_>) -> Listed {
    let head = Head::from_row(row);
    Listed { summary: head.summary.to_owned(), updated_at: to_system_time(head.written_millis) }
}

pub(super) fn receipt(
    transaction: &ReadTransaction,
    scope: Uuid,
    key: &str,
) -> RedbResult<Option<Vec<u8>>> {
    let receipts = transaction.open_table(RECEIPTS)?;
    let value = receipts.get((scope.as_u128(), key))?;
    Ok(value.map(|value| value.value().to_vec()))
}
