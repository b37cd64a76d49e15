//! The limits on reading one file.

use crate::error::{Cause, Error, Result};
use crate::limits::{Deadline, Limit, Limits};

/// Exported reports have a handful of rows above their table. The limit keeps a file of text from
/// being skipped as one long title, and bounds the work, since each row is judged against the sample.
pub(crate) const MAX_TITLE_ROWS: usize = 16;

/// What one file may cost.
#[derive(Clone, Copy)]
pub(crate) struct FileBounds<'a> {
    pub limits: Limits,
    /// The largest size of the file, both before and after decompression.
    pub bytes: u64,
    pub deadline: Deadline<'a>,
}

/// Like [`Limit::check`], for a file that has not been read to its end. The error gives no count,
/// since the true one is not known.
#[inline]
pub(crate) fn check_count_so_far(limit: Limit, count: usize) -> Result<()> {
    let Limit { max, what, advice } = limit;
    if count <= max {
        return Ok(());
    }
    let detail = format!("the file's {what} are past the limit of {max}; {advice}");
    Err(Error::new(Cause::LimitExceeded, detail))
}
