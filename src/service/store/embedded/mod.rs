//! The store in a folder, on the embedded database redb. Reads run side by side on blocking
//! threads, and writes go through a group commit.

mod creation;
mod file;
mod group_commit;
mod reads;
mod tables;
#[cfg(test)]
mod tests;
mod writes;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use async_trait::async_trait;
pub(super) use file::FILE_NAME;
use file::StoreFile;
use group_commit::{Writer, stopped};
use redb::{ReadTransaction, ReadableDatabase};
use tables::RedbResult;
use tokio::sync::Mutex;
use uuid::Uuid;

use super::interface::{Expired, Listed, Listing, Records, Store, StoreKind, Write};
use crate::error::Result;

/// The readiness probe needs no token, so its trial write happens at most this often.
const SPACE_CHECK_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Embedded {
    file: Arc<StoreFile>,
    writer: Writer,
    last_space_check: Arc<Mutex<Option<SpaceCheck>>>,
}

struct SpaceCheck {
    started: Instant,
    result: Result<()>,
}

impl Embedded {
    pub fn open(folder: PathBuf) -> Result<Self> {
        let file = Arc::new(StoreFile::open(folder)?);
        let writer = Writer::start(file.clone())?;
        Ok(Self { file, writer, last_space_check: Arc::default() })
    }

    async fn read<T: Send + 'static>(
        &self,
        query: impl FnOnce(&ReadTransaction) -> RedbResult<T> + Send + 'static,
    ) -> Result<T> {
        let file = self.file.clone();
        let read = move || file.with_database(|database| query(&database.begin_read()?));
        tokio::task::spawn_blocking(read).await.map_err(|_| stopped())?
    }

    async fn check_free_space(&self) -> Result<()> {
        let mut last_check = self.last_space_check.clone().lock_owned().await;
        if let Some(check) = &*last_check
            && check.started.elapsed() < SPACE_CHECK_INTERVAL
        {
            return check.result.clone();
        }
        // The lock moves to the thread, so checks never overlap even if this caller is dropped.
        let file = self.file.clone();
        let check = move || {
            let started = Instant::now();
            let result = file.check_free_space();
            *last_check = Some(SpaceCheck { started, result: result.clone() });
            result
        };
        tokio::task::spawn_blocking(check).await.map_err(|_| stopped())?
    }
}

#[async_trait]
impl Store for Embedded {
    fn kind(&self) -> StoreKind {
        StoreKind::Folder
    }

    async fn commit(&self, write: Write) -> Result<bool> {
        self.writer.write(move |tables| tables.commit(write)).await
    }

    async fn load(&self, id: Uuid, since: u64) -> Result<Option<Records>> {
        self.read(move |transaction| reads::load(transaction, id, since)).await
    }

    async fn list(&self, listing: Listing) -> Result<Vec<Listed>> {
        self.read(move |transaction| reads::list(transaction, &listing)).await
    }

    async fn receipt(&self, scope: Uuid, key: &str) -> Result<Option<Vec<u8>>> {
        let key = key.to_owned();
        self.read(move |transaction| reads::receipt(transaction, scope, &key)).await
    }

    async fn delete(&self, id: Uuid) -> Result<bool> {
        self.writer.write(move |tables| tables.delete(id)).await
    }

    async fn expire(&self, sessions: Option<Duration>, receipts: Duration) -> Result<Expired> {
        self.writer.write(move |tables| tables.expire(sessions, receipts)).await
    }

    async fn ping(&self) -> Result<()> {
        if !self.file.is_open() {
            // An empty transaction reopens the file, and shows whether it can be written again.
            self.writer.write(|_| Ok(())).await?;
        }
        self.check_free_space().await
    }
}
