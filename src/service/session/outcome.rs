//! What a call did to a session.

use std::sync::Arc;

use serde_json::value::RawValue;

use super::final_tree::ShownTree;
use super::keys::SessionKeys;
use super::resident::Session;
use super::summary::Summary;
use crate::policy::{Rebuild, Totals};
use crate::service::budget::ReplyRoom;
use crate::tree::Tree;

/// All that a reply is made from, but for the final tree. A receipt keeps it for retries.
#[derive(Debug)]
pub(crate) struct Outcome {
    /// The session's version after the call.
    pub(super) version: u64,
    pub totals: Totals,
    /// The number of keys after the call.
    pub n: usize,
    pub added_keys: usize,
    pub removed_keys: usize,
    /// The depth at which each request was served.
    pub depths: Vec<u32>,
    /// The first of the rebuilds that the requests caused.
    pub rebuilds: Vec<Rebuild>,
    /// All of those rebuilds, listed or not.
    pub rebuild_count: u64,
    /// The trees after the first rebuilds.
    pub trees: Vec<Tree>,
    /// The keys that the ranks in `rebuilds` and `trees` stand for.
    pub keys: Arc<SessionKeys>,
    pub(super) tree_changed: bool,
    /// How the call's file was read, as JSON.
    pub read_report: Option<Box<RawValue>>,
    /// The session after a call that set its settings.
    pub summary: Option<Summary>,
}

impl Outcome {
    pub(super) fn of_no_change(session: &Session) -> Self {
        Self {
            version: session.version,
            totals: session.live.totals(),
            n: session.keys.len(),
            added_keys: 0,
            removed_keys: 0,
            depths: Vec::new(),
            rebuilds: Vec::new(),
            rebuild_count: 0,
            trees: Vec::new(),
            keys: session.keys.clone(),
            tree_changed: false,
            read_report: None,
            summary: None,
        }
    }
}

/// A call that is applied and stored.
pub(crate) struct Served {
    pub outcome: Outcome,
    /// The tree after the call, if it was asked for and the session has not changed since.
    pub final_tree: Option<ShownTree>,
    /// True if an earlier call with the same `Idempotency-Key` had applied it.
    pub is_repeat: bool,
    /// What this call added to the session's reconfigurations.
    pub reconfigurations: u64,
    pub room: ReplyRoom,
}
