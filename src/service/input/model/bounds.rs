//! The limits on reading one file.

use crate::limits::{Deadline, Limits};

/// What one file may cost.
#[derive(Clone, Copy)]
pub(crate) struct FileBounds<'a> {
    pub limits: Limits,
    /// The largest size of the file, both before and after decompression.
    pub bytes: u64,
    pub deadline: Deadline<'a>,
}
