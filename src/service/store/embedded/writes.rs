//! The changes to the folder's tables.

use std::time::Duration;

use redb::{Database, ReadableTable, ReadableTableMetadata, Table, WriteTransaction};
use uuid::Uuid;

use super::tables::{
    BATCHES, CHECKPOINTS, HEADS, Head, HeadRow, JOURNAL, JournalRow, NAME_INDEX, NAMES,
    RECEIPT_TIMES, RECEIPTS, RedbResult, batches_from,
};
use crate::service::store::clock::{millis_ago, now_millis};
use crate::service::store::interface::{Expired, MAX_EXPIRED_PER_CALL, Write};

// Every load scans the whole journal, so it is emptied once it reaches either of these limits.
const MAX_JOURNAL_BYTES: u64 = 2 << 20;
const MAX_JOURNAL_COMMITS: u64 = 128;

/// A longer batch fills pages of its own anyway, so the journal would save nothing.
const MAX_JOURNALED_BATCH_BYTES: usize = 16 << 10;

/// Runs `change` in one transaction, and commits it durably unless `change` fails.
pub(super) fn in_transaction<T>(
    database: &Database,
    change: impl FnOnce(&mut Tables<'_>) -> RedbResult<T>,
) -> RedbResult<T> {
    let transaction = database.begin_write()?;
    let mut tables = Tables::open(&transaction)?;
    let result = change(&mut tables)?;
    tables.finish()?;
    transaction.commit()?;
    Ok(result)
}

/// The tables, open for writing.
pub(super) struct Tables<'t> {
    /// For the index of names, which few transactions need to open.
    transaction: &'t WriteTransaction,
    heads: Table<'t, u128, HeadRow<'static>>,
    names: Table<'t, u128, &'static str>,
    checkpoints: Table<'t, u128, &'static [u8]>,
    batches: Table<'t, (u128, u64), &'static [u8]>,
    journal: Table<'t, u64, Vec<JournalRow<'static>>>,
    /// They go into the journal at the end of the transaction.
    small_batches: Vec<SmallBatch>,
    receipts: Table<'t, (u128, &'static str), &'static [u8]>,
    receipt_times: Table<'t, (u64, u128, &'static str), ()>,
}

struct SmallBatch {
    session: u128,
    version: u64,
    record: Vec<u8>,
}

impl<'t> Tables<'t> {
    fn open(transaction: &'t WriteTransaction) -> RedbResult<Self> {
        Ok(Self {
            transaction,
            heads: transaction.open_table(HEADS)?,
            names: transaction.open_table(NAMES)?,
            checkpoints: transaction.open_table(CHECKPOINTS)?,
            batches: transaction.open_table(BATCHES)?,
            journal: transaction.open_table(JOURNAL)?,
            small_batches: Vec::new(),
            receipts: transaction.open_table(RECEIPTS)?,
            receipt_times: transaction.open_table(RECEIPT_TIMES)?,
        })
    }

    /// Applies `write`, or returns false on a conflict. Other writes are in the same transaction,
    /// so there is no rollback: every check comes before the first change.
    pub fn commit(&mut self, write: Write) -> RedbResult<bool> {
        let id = write.id.as_u128();
        let mut checkpoint_version = 0;
        if let Some(row) = self.heads.get(id)? {
            let head = Head::from_row(row.value());
            if head.version + 1 != write.version || head.digest != write.previous_digest {
                return Ok(false);
            }
            checkpoint_version = head.checkpoint_version;
        } else if write.version != 1 {
            return Ok(false);
        }

        for receipt in &write.receipts {
            if self.receipts.get((receipt.scope.as_u128(), receipt.key.as_str()))?.is_some() {
                return Ok(false);
            }
        }

        let written_millis = now_millis();
        for receipt in &write.receipts {
            let scope = receipt.scope.as_u128();
            let key = receipt.key.as_str();
            self.receipts.insert((scope, key), receipt.value.as_slice())?;
            self.receipt_times.insert((written_millis, scope, key), ())?;
        }

        let Write { version, digest, record, .. } = write;
        if write.is_checkpoint {
            checkpoint_version = version;
            self.checkpoints.insert(id, record.as_slice())?;
            self.remove_batches(id)?;
        } else if record.len() <= MAX_JOURNALED_BATCH_BYTES {
            self.small_batches.push(SmallBatch { session: id, version, record });
        } else {
            self.batches.insert((id, version), record.as_slice())?;
        }

        self.set_name(id, write.name.as_deref())?;
        let summary = write.summary.as_str();
        let head = Head { version, checkpoint_version, written_millis, digest, summary };
        self.heads.insert(id, head.to_row())?;
        Ok(true)
    }

    /// Sets or clears a session's name, and updates the index. An unchanged name writes nothing.
    fn set_name(&mut self, id: u128, name: Option<&str>) -> RedbResult<()> {
        if self.names.get(id)?.as_ref().map(redb::AccessGuard::value) == name {
            return Ok(());
        }
        let mut index = self.transaction.open_table(NAME_INDEX)?;
        if let Some(old) = self.names.remove(id)? {
            index.remove((old.value(), id))?;
        }
        if let Some(name) = name {
            self.names.insert(id, name)?;
            index.insert((name, id), ())?;
        }
        Ok(())
    }

    fn remove_batches(&mut self, id: u128) -> RedbResult<()> {
        Ok(self.batches.retain_in(batches_from(id, 0), |_, _| false)?)
    }

    /// Appends the transaction's small batches to the journal, and empties it if it is then full.
    fn finish(mut self) -> RedbResult<()> {
        if self.small_batches.is_empty() {
            return Ok(());
        }
        let mut total_bytes = self.journal.last()?.map_or(0, |(total, _)| total.value());
        let mut rows = Vec::with_capacity(self.small_batches.len());
        for batch in &self.small_batches {
            // The extra byte keeps the journal's keys distinct even if a record is empty.
            total_bytes += 1 + batch.record.len() as u64;
            rows.push((batch.session, batch.version, batch.record.as_slice()));
        }
        self.journal.insert(total_bytes, rows)?;
        if total_bytes >= MAX_JOURNAL_BYTES || self.journal.len()? >= MAX_JOURNAL_COMMITS {
            self.empty_journal()?;
        }
        Ok(())
    }

    /// Moves the journal's batches to the table of batches. It drops those whose session has been
    /// deleted since, or has a later checkpoint.
    fn empty_journal(&mut self) -> RedbResult<()> {
        while let Some((_, rows)) = self.journal.pop_first()? {
            for (id, version, record) in rows.value() {
                let Some(row) = self.heads.get(id)? else { continue };
                if version > Head::from_row(row.value()).checkpoint_version {
                    self.batches.insert((id, version), record)?;
                }
            }
        }
        Ok(())
    }

    /// Removes a session. Its rows in the journal stay until that is emptied, and those among the
    /// receipts' times until they expire, since neither table can be searched by session.
    pub fn delete(&mut self, id: Uuid) -> RedbResult<bool> {
        let id = id.as_u128();
        if self.heads.remove(id)?.is_none() {
            return Ok(false);
        }
        self.set_name(id, None)?;
        self.checkpoints.remove(id)?;
        self.remove_batches(id)?;
        let own_receipts = (id, "")..(id.saturating_add(1), "");
        self.receipts.retain_in(own_receipts, |_, _| false)?;
        Ok(true)
    }

    pub fn expire(
        &mut self,
        sessions: Option<Duration>,
        receipts: Duration,
    ) -> RedbResult<Expired> {
        let receipts = self.expire_receipts(millis_ago(receipts))?;
        let sessions = match sessions {
            Some(age) => self.expire_sessions(millis_ago(age))?,
            None => Vec::new(),
        };
        Ok(Expired { sessions, receipts })
    }

    fn expire_receipts(&mut self, cutoff_millis: u64) -> RedbResult<usize> {
        let up_to_cutoff = ..(cutoff_millis + 1, 0, "");
        let old = self.receipt_times.extract_if(up_to_cutoff, |_, ()| true)?;
        let mut count = 0;
        for entry in old.take(MAX_EXPIRED_PER_CALL) {
            let (row, _) = entry?;
            let (_, scope, key) = row.value();
            self.receipts.remove((scope, key))?;
            count += 1;
        }
        Ok(count)
    }

    /// Scans the heads, since an index on their times would have to change with every batch.
    fn expire_sessions(&mut self, cutoff_millis: u64) -> RedbResult<Vec<Uuid>> {
        let mut old = Vec::new();
        for entry in self.heads.iter()? {
            let (id, row) = entry?;
            if Head::from_row(row.value()).written_millis <= cutoff_millis {
                old.push(Uuid::from_u128(id.value()));
            }
            if old.len() == MAX_EXPIRED_PER_CALL {
                break;
            }
        }
        for &id in &old {
            self.delete(id)?;
        }
        Ok(old)
    }
}
