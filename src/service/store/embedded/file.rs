//! The folder's lock and its redb file, which is reopened after an I/O error.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use redb::Database;

use super::creation::create_if_absent;
use super::tables::{RedbResult, migrate};
use crate::error::{Cause, Error, Result};
use crate::service::store::format::check_format;
use crate::service::store::free_space::trial_bytes;

pub(in crate::service::store) const FILE_NAME: &str = "sessions.redb";

/// redb's page cache can be small, since the sessions in use are in memory anyway.
const CACHE_BYTES: usize = 32 << 20;

pub(super) struct StoreFile {
    folder: PathBuf,
    /// `None` from a failure until the next use. After an I/O error, redb refuses all further
    /// work until it is reopened.
    database: RwLock<Option<Database>>,
    /// redb has a lock of its own, but this one also holds while the database is closed.
    _lock: File,
}

impl StoreFile {
    /// Locks the folder, and creates or migrates its file if need be.
    pub fn open(folder: PathBuf) -> Result<Self> {
        let lock = lock_folder(&folder)?;
        create_if_absent(&folder.join(FILE_NAME)).map_err(|error| file_failed(&error))?;
        // A new file survives a power cut only once its entry in the folder is on disk too. Not
        // every system can sync a folder.
        if let Ok(entries) = File::open(&folder) {
            entries.sync_all().ok();
        }
        let file = Self { folder, database: RwLock::default(), _lock: lock };
        check_format(file.with_database(migrate)?)?;
        Ok(file)
    }

    pub fn is_open(&self) -> bool {
        self.database.read().is_ok_and(|database| database.is_some())
    }

    /// Fails if the disk is full. A small commit would not show that, since it reuses freed pages.
    pub fn check_free_space(&self) -> Result<()> {
        let trial = self.folder.join("room");
        let written = fs::write(&trial, trial_bytes());
        fs::remove_file(trial).ok();
        written.map_err(|error| {
            let detail = format!(
                "the store's folder cannot be written: {error}; check its disk and its free space"
            );
            Error::new(Cause::StoreUnavailable, detail)
        })
    }

    /// Runs `job` on the database, which is opened first if need be. A failure closes it.
    pub fn with_database<T>(&self, job: impl FnOnce(&Database) -> RedbResult<T>) -> Result<T> {
        self.open_and_run(job).map_err(|error| {
            *self.database.write().unwrap_or_else(PoisonError::into_inner) = None;
            file_failed(&error)
        })
    }

    fn open_and_run<T>(&self, job: impl FnOnce(&Database) -> RedbResult<T>) -> RedbResult<T> {
        // Jobs run side by side under the read lock. Another thread may open or close the
        // database between the two locks, hence the second check and the loop.
        loop {
            if let Some(database) = &*self.database.read().unwrap_or_else(PoisonError::into_inner) {
                return job(database);
            }
            let mut database = self.database.write().unwrap_or_else(PoisonError::into_inner);
            if database.is_none() {
                let path = self.folder.join(FILE_NAME);
                *database = Some(Database::builder().set_cache_size(CACHE_BYTES).open(path)?);
            }
        }
    }
}

/// Creates the folder if need be, and locks it for as long as the returned file is open.
fn lock_folder(folder: &Path) -> Result<File> {
    let refusal = |fault: &str| {
        Error::new(Cause::StoreUnavailable, format!("the folder {} {fault}", folder.display()))
    };
    let unusable =
        |error| refusal(&format!("cannot be used: {error}; choose another with --store"));
    fs::create_dir_all(folder).map_err(unusable)?;
    let lock = File::create(folder.join("lock")).map_err(unusable)?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => Err(refusal(
            "is locked by another abst; stop that one, choose another folder with --store, or \
             share a PostgreSQL database",
        )),
        Err(TryLockError::Error(error)) => Err(unusable(error)),
    }
}

fn file_failed(error: &redb::Error) -> Error {
    let detail = format!(
        "the store's file {FILE_NAME} cannot be used: {error}; check its disk and its free space, \
         then try again"
    );
    Error::new(Cause::StoreUnavailable, detail)
}
