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
    /// A cache hit: an earlier reply serialised this tree.
    Written(Arc<TreeJson>),
    /// A cache miss: the reply serialises `current`, and stores the JSON in `cache` if there is one.
    Built { current: Arc<CurrentTree>, cache: Option<Arc<TreeJson>> },
}

/// The cache entry for a session's present tree. It is empty until a reply fills it.
pub(crate) struct TreeJson {
    pub(super) parts: TreeParts,
    pub json: OnceLock<Box<RawValue>>,
    pub(super) _memory: Lease,
}
