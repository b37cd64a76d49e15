//! The tree in a batch's reply.
//!
//! Most batches leave the tree as it was, and writing it out takes longer than serving them. So a
//! session keeps the JSON of a small tree until that changes, or the session falls idle.

use std::sync::{Arc, OnceLock};

use serde_json::value::RawValue;

use super::current_tree::CurrentTree;
use super::reply_size::TreeParts;
use crate::service::budget::Lease;

pub(crate) enum ShownTree {
    /// An earlier reply has written it.
    Written(Arc<TreeJson>),
    /// It has yet to be written, and should then be left in `cache` if there is one.
    Built { current: Arc<CurrentTree>, cache: Option<Arc<TreeJson>> },
}

/// A session's place for the JSON of its present tree.
pub(crate) struct TreeJson {
    pub(super) parts: TreeParts,
    pub json: OnceLock<Box<RawValue>>,
    pub(super) _memory: Lease,
}
