//! A session's keys, with their size.

use std::ops::Deref;
use std::sync::Arc;

use crate::service::budget::Lease;
use crate::service::keys::{KeySet, KeySize};

/// The keys of a session at one time. A reply may go on using them after the session has changed,
/// so they carry their own lease, and count against the budget for as long as anyone holds them.
#[derive(Debug)]
pub(crate) struct SessionKeys {
    set: KeySet,
    size: KeySize,
    _memory: Option<Lease>,
}

impl SessionKeys {
    pub(super) fn new(set: KeySet, size: KeySize, memory: Lease) -> Arc<Self> {
        set.prepare();
        Arc::new(Self { set, size, _memory: Some(memory) })
    }

    /// The keys that a receipt names, which last only as long as one reply.
    pub(super) fn of_receipt(set: KeySet) -> Arc<Self> {
        Arc::new(Self { size: set.size(), set, _memory: None })
    }

    pub fn size(&self) -> KeySize {
        self.size
    }
}

impl Deref for SessionKeys {
    type Target = KeySet;

    fn deref(&self) -> &KeySet {
        &self.set
    }
}
