//! What only the folder does: its migrations, and how much of its file an operation touches.

use std::io::Read;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use flate2::read::GzDecoder;
use redb::backends::InMemoryBackend;
use redb::{BackendError, Database, ReadableDatabase, ReadableTable, StorageBackend, TableHandle};
use uuid::Uuid;

use super::file::{FILE_NAME, StoreFile};
use super::reads;
use super::tables::{FORMAT_KEY, HEADS, Head, META, NAME_INDEX, NAMES, migrate};
use super::writes::in_transaction;
use crate::error::Cause;
use crate::service::store::clock::to_system_time;
use crate::service::store::format::FORMAT;
use crate::service::store::interface::{Listed, Listing, Write};
use crate::service::store::tests::crowd;
use crate::service::store::tests::samples::{batch, checkpoint, ids_of, named};

const OLD_FOLDERS: [(u64, &[u8]); 2] = [
    (1, include_bytes!("../../../../tests/formats/v1.redb.gz")),
    (2, include_bytes!("../../../../tests/formats/v2.redb.gz")),
];

/// A file in memory that counts what is read and written, and can keep a copy after each change.
#[derive(Clone, Debug, Default)]
struct Disk {
    file: Arc<InMemoryBackend>,
    bytes_read: Arc<AtomicUsize>,
    bytes_written: Arc<AtomicUsize>,
    copies: Option<Arc<Mutex<Vec<Vec<u8>>>>>,
}

impl Disk {
    fn holding(bytes: &[u8]) -> Self {
        let disk = Self::default();
        disk.file.set_len(bytes.len() as u64).unwrap();
        disk.file.write(0, bytes).unwrap();
        disk
    }

    fn open(&self) -> Database {
        Database::builder().create_with_backend(self.clone()).unwrap()
    }

    fn keep_a_copy(&self) -> Result<(), BackendError> {
        if let Some(copies) = &self.copies {
            let mut bytes = vec![0; self.len()? as usize];
            self.file.read(0, &mut bytes)?;
            copies.lock().unwrap().push(bytes);
        }
        Ok(())
    }
}

impl StorageBackend for Disk {
    fn len(&self) -> Result<u64, BackendError> {
        self.file.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.bytes_read.fetch_add(out.len(), Relaxed);
        self.file.read(offset, out)
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        self.file.set_len(len)?;
        self.keep_a_copy()
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.bytes_written.fetch_add(data.len(), Relaxed);
        self.file.write(offset, data)?;
        self.keep_a_copy()
    }
}

fn unpack(packed: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    GzDecoder::new(packed).read_to_end(&mut bytes).unwrap();
    bytes
}

fn commit_all(database: &Database, writes: impl IntoIterator<Item = Write>) {
    in_transaction(database, |tables| {
        for write in writes {
            assert!(tables.commit(write)?);
        }
        Ok(())
    })
    .unwrap();
}

fn list(database: &Database, listing: &Listing) -> Vec<Listed> {
    reads::list(&database.begin_read().unwrap(), listing).unwrap()
}

fn format_of(database: &Database) -> u64 {
    let meta = database.begin_read().unwrap().open_table(META).unwrap();
    meta.get(FORMAT_KEY).unwrap().unwrap().value()
}

#[test]
fn a_folder_of_a_later_format_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::create(folder.path().join(FILE_NAME)).unwrap();
    let transaction = database.begin_write().unwrap();
    transaction.open_table(META).unwrap().insert(FORMAT_KEY, FORMAT + 1).unwrap();
    transaction.commit().unwrap();
    drop(database);
    let error = StoreFile::open(folder.path().into()).err().unwrap();
    assert_eq!(error.cause, Cause::UnsupportedVersion);
    assert!(error.detail.contains(&format!("format version {}", FORMAT + 1)), "{error}");
}

/// Earlier releases let redb create the file in place, so a kill left it in one of these states.
#[test]
fn a_file_opens_wherever_its_creation_was_interrupted() {
    let copies = Arc::default();
    let disk = Disk { copies: Some(Arc::clone(&copies)), ..Disk::default() };
    let _database = disk.open();
    let states = copies.lock().unwrap().clone();
    assert!(states.iter().any(|bytes| !bytes.starts_with(b"redb")));
    for bytes in states {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(FILE_NAME), bytes).unwrap();
        StoreFile::open(folder.path().into()).unwrap();
    }
}

#[test]
fn a_migrated_session_keeps_the_time_of_its_last_write_and_can_be_named() {
    for (_, packed) in OLD_FOLDERS {
        let database = Disk::holding(&unpack(packed)).open();
        let old_heads = database.begin_read().unwrap().open_table(HEADS).unwrap();
        migrate(&database).unwrap();

        let listed = list(&database, &Listing::starting_at(Uuid::nil(), 100));
        assert_eq!(listed.len(), old_heads.iter().unwrap().count());
        for (entry, listed) in old_heads.iter().unwrap().zip(&listed) {
            let (id, row) = entry.unwrap();
            let id = Uuid::from_u128(id.value());
            let head = Head::from_row(row.value());
            assert_eq!(listed.summary, head.summary);
            assert_eq!(listed.updated_at, to_system_time(head.written_millis));

            let name = Some(id.to_string());
            let next = checkpoint(id, head.version + 1);
            commit_all(&database, [Write { name, previous_digest: head.digest, ..next }]);
            assert_eq!(ids_of(&list(&database, &named(&id.to_string()))), [id]);
        }
    }
}

/// A killed process leaves the file as it was after one of its writes, so this tries each of those.
#[test]
fn a_kill_during_a_migration_leaves_the_old_format_or_the_new_one() {
    for (old_format, packed) in OLD_FOLDERS {
        let copies = Arc::default();
        let disk = Disk { copies: Some(Arc::clone(&copies)), ..Disk::holding(&unpack(packed)) };
        let database = disk.open();
        migrate(&database).unwrap();
        let everything = Listing::starting_at(Uuid::nil(), 100);
        let sessions = list(&database, &everything);
        drop(database);

        let mut formats = Vec::new();
        for bytes in copies.lock().unwrap().iter() {
            let database = Disk::holding(bytes).open();
            let format = format_of(&database);
            let tables: Vec<_> = database.begin_read().unwrap().list_tables().unwrap().collect();
            for new_table in [NAMES.name(), NAME_INDEX.name()] {
                assert_eq!(tables.iter().any(|it| it.name() == new_table), format == FORMAT);
            }
            assert_eq!(migrate(&database).unwrap(), FORMAT);
            assert_eq!(list(&database, &everything), sessions);
            formats.push(format);
        }
        formats.dedup();
        assert_eq!(formats, [old_format, FORMAT]);
    }
}

#[test]
fn a_batch_that_keeps_the_name_writes_no_more_than_one_without_a_name() {
    let bytes_written = |first_name: Option<&str>, second_name: Option<&str>| {
        let disk = Disk::default();
        let database = disk.open();
        migrate(&database).unwrap();
        let id = crowd::id(1);
        commit_all(&database, [Write { name: first_name.map(Into::into), ..checkpoint(id, 1) }]);
        disk.bytes_written.store(0, Relaxed);
        commit_all(&database, [Write { name: second_name.map(Into::into), ..batch(id, 2) }]);
        disk.bytes_written.load(Relaxed)
    };
    let unnamed = bytes_written(None, None);
    assert_eq!(bytes_written(Some("a"), Some("a")), unnamed);
    assert!(bytes_written(Some("a"), Some("b")) > unnamed);
}

#[test]
#[ignore = "slow: it writes 100,000 sessions"]
fn finding_a_name_among_100_000_reads_a_few_pages() {
    const PAGE_BYTES: usize = 4096;
    let disk = Disk::default();
    let database = disk.open();
    migrate(&database).unwrap();
    let creation =
        |number| Write { name: Some(crowd::name(number)), ..checkpoint(crowd::id(number), 1) };
    commit_all(&database, crowd::NUMBERS.map(creation));
    drop(database);

    // Without a cache, every visit to a page reads it from the disk.
    let database = Database::builder().set_cache_size(0).create_with_backend(disk.clone()).unwrap();
    let pages_read = || disk.bytes_read.swap(0, Relaxed) / PAGE_BYTES;
    list(&database, &Listing::starting_at(Uuid::nil(), usize::MAX));
    assert!(pages_read() > 2000);
    for search in crowd::searches() {
        assert_eq!(ids_of(&list(&database, &search.listing)), search.expected);
        let pages = pages_read();
        assert!((1..60).contains(&pages), "{:?}: {pages} pages", search.listing);
    }
}
