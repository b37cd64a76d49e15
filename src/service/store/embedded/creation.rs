//! Creates `sessions.redb` so that a crash at any moment leaves a folder that opens.
//!
//! redb sets a new file up in three steps: it extends the file with zeros, writes a header, and
//! last writes its magic number. It refuses for good a file that has only seen the first steps.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

use redb::Database;

use super::tables::RedbResult;

const MAGIC_NUMBER_BYTES: usize = 9;

/// The header starts with the magic number. All tables lie after it.
const HEADER_BYTES: usize = 320;

/// redb first extends a file to this length. A file of another length has been in use, so zeros in
/// it mean damage, which a fresh start must not hide.
const NEW_FILE_BYTES: u64 = 72 << 10;

/// Makes sure that a redb file is at `path`, unless something else is there that may hold data.
/// The caller holds the folder's lock, so no other server is doing the same.
pub(super) fn create_if_absent(path: &Path) -> RedbResult<()> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => create_atomically(path),
        Err(error) => Err(error.into()),
        Ok(_) if is_unfinished(path)? => {
            // In place, since the path may be a link or a mount point. A crash here leaves
            // another unfinished file, which the next start recognises in the same way.
            File::create(path)?;
            Database::create(path)?.close()?;
            Ok(())
        }
        Ok(_) => Ok(()),
    }
}

fn create_atomically(path: &Path) -> RedbResult<()> {
    let temporary = path.with_added_extension("new");
    // This empties what an earlier crash left. Nothing is ever stored under that name.
    File::create(&temporary)?;
    Database::create(&temporary)?.close()?;
    Ok(fs::rename(temporary, path)?)
}

/// Whether the file provably holds nothing: it is empty, a link to nothing, or what an earlier
/// release left when it was killed during its first start.
fn is_unfinished(path: &Path) -> io::Result<bool> {
    let length = match fs::metadata(path) {
        Ok(metadata) => metadata.len(),
        Err(error) if error.kind() == ErrorKind::NotFound => 0,
        Err(error) => return Err(error),
    };
    if length != NEW_FILE_BYTES {
        return Ok(length == 0);
    }
    let bytes = fs::read(path)?;
    let magic_number = bytes.iter().take(MAGIC_NUMBER_BYTES);
    let tables = bytes.iter().skip(HEADER_BYTES);
    Ok(magic_number.chain(tables).all(|&byte| byte == 0))
}
