//! The tables in `sessions.redb`, and their migration.
//!
//! redb records each table's key and value types, and refuses to open it with others. So the
//! tuples here are part of the stored format, and the structs give their fields names.

use std::ops::RangeInclusive;

use redb::{Database, ReadableTable, TableDefinition};

use crate::service::store::format::FORMAT;

pub(super) type RedbResult<T> = Result<T, redb::Error>;

/// Holds the format version, under [`FORMAT_KEY`].
pub(super) const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
pub(super) const FORMAT_KEY: &str = "format";

/// Each session's [`Head`], by id.
pub(super) const HEADS: TableDefinition<u128, HeadRow<'static>> = TableDefinition::new("sessions");

/// Each session's checkpoint, by id. They are apart from the batches, since redb copies every
/// page that it changes, and a small write must not copy the page of a large value.
pub(super) const CHECKPOINTS: TableDefinition<u128, &[u8]> = TableDefinition::new("checkpoints");

/// The batches since the checkpoint, by session and version, except those in the journal.
pub(super) const BATCHES: TableDefinition<(u128, u64), &[u8]> = TableDefinition::new("batches");

/// A write buffer for [`BATCHES`], with all small batches of one transaction in one value.
///
/// Inserted straight into `BATCHES`, each batch of a group commit would dirty pages of its own
/// session. Here they share the last page. The key is the running total of the journal's bytes, so
/// it both orders the values and tells when the journal is full.
pub(super) const JOURNAL: TableDefinition<u64, Vec<JournalRow<'static>>> =
    TableDefinition::new("journal");

/// The receipts' values, by scope and key.
pub(super) const RECEIPTS: TableDefinition<(u128, &str), &[u8]> = TableDefinition::new("receipts");

/// The index for expiry: each receipt's time in milliseconds, its scope and its key.
pub(super) const RECEIPT_TIMES: TableDefinition<(u64, u128, &str), ()> =
    TableDefinition::new("receipt_times");

/// The name of each session that has one, by id.
pub(super) const NAMES: TableDefinition<u128, &str> = TableDefinition::new("names");

/// The index for listing by name: the rows of [`NAMES`], as a name and an id.
pub(super) const NAME_INDEX: TableDefinition<(&str, u128), ()> = TableDefinition::new("name_index");

/// A batch in the journal: its session, its version and its record.
pub(super) type JournalRow<'a> = (u128, u64, &'a [u8]);

/// The stored form of a [`Head`].
pub(super) type HeadRow<'a> = (u64, u64, u64, u64, &'a str);

/// What a session's last write left.
pub(super) struct Head<'a> {
    pub version: u64,
    pub checkpoint_version: u64,
    pub written_millis: u64,
    pub digest: u64,
    pub summary: &'a str,
}

impl<'a> Head<'a> {
    pub fn from_row(row: HeadRow<'a>) -> Self {
        let (version, checkpoint_version, written_millis, digest, summary) = row;
        Self { version, checkpoint_version, written_millis, digest, summary }
    }

    pub fn to_row(&self) -> HeadRow<'a> {
        (self.version, self.checkpoint_version, self.written_millis, self.digest, self.summary)
    }
}

/// The keys in [`BATCHES`] of a session's batches from `version` on.
pub(super) fn batches_from(id: u128, version: u64) -> RangeInclusive<(u128, u64)> {
    (id, version)..=(id, u64::MAX)
}

/// Brings a new or older store to today's format, and returns the format that it then has. A store
/// of a later format is left as it is.
///
/// So far every format has only added tables. One transaction creates those that are missing and
/// sets the version, so a crash leaves either the old format or the new one.
pub(super) fn migrate(database: &Database) -> RedbResult<u64> {
    let transaction = database.begin_write()?;
    let found = transaction.open_table(META)?.get(FORMAT_KEY)?.map_or(0, |it| it.value());
    if found >= FORMAT {
        return Ok(found);
    }
    // Opening a table for writing creates it.
    transaction.open_table(HEADS)?;
    transaction.open_table(CHECKPOINTS)?;
    transaction.open_table(BATCHES)?;
    transaction.open_table(JOURNAL)?;
    transaction.open_table(RECEIPTS)?;
    transaction.open_table(RECEIPT_TIMES)?;
    transaction.open_table(NAMES)?;
    transaction.open_table(NAME_INDEX)?;
    transaction.open_table(META)?.insert(FORMAT_KEY, FORMAT)?;
    transaction.commit()?;
    Ok(FORMAT)
}
