//! The version of a store's format, which covers its tables and the records in them.
//!
//! | version | adds |
//! |---|---|
//! | 1 | sessions, checkpoints, batches and receipts |
//! | 2 | no table, but records that the first release cannot read |
//! | 3 | the sessions' names with an index on them, and records that earlier releases cannot read |

use crate::error::{Cause, Error, Result};

/// The version that this release writes.
pub(super) const FORMAT: u64 = 3;

/// Refuses a store that a later release wrote.
pub(super) fn check_format(found: u64) -> Result<()> {
    if found <= FORMAT {
        return Ok(());
    }
    let detail = format!(
        "the store has format version {found}, and this abst reads up to {FORMAT}; run the \
         release that wrote it, or a later one"
    );
    Err(Error::new(Cause::UnsupportedVersion, detail))
}
