//! Sessions: live trees with an id, kept in memory and backed by a store.
//!
//! The invariant: whenever a session's lock is free, the store has all that memory has. So an idle
//! session can leave memory at any time, and comes back from its checkpoint and its log.
//!
//! | to follow | read |
//! |---|---|
//! | a call that changes a session | `call.rs`, `change.rs`, and then `batch.rs` |
//! | a retry of such a call | `retry.rs`, `receipt.rs` |
//! | creating, listing and deleting | `lifecycle.rs` |
//! | loading, and catching up with other replicas | `loading.rs`, `backlog.rs` |
//! | waiting for another tree | `watching.rs` |
//! | what counts against which budget | `memory.rs`, `reply_size.rs` |

mod backlog;
mod batch;
mod blueprint;
mod call;
mod change;
mod current_tree;
mod encoding;
mod final_tree;
mod idempotency;
mod keys;
mod lifecycle;
mod loading;
mod map;
mod memory;
mod name;
mod outcome;
mod receipt;
mod registry;
mod reply_size;
mod resident;
mod retry;
mod summary;
#[cfg(test)]
mod tests;
mod watchers;
mod watching;

pub(crate) use blueprint::Blueprint;
pub(crate) use call::{Action, Call, Requests, TraceFile};
pub(crate) use current_tree::{CurrentTree, Tag, TaggedTree};
pub(crate) use final_tree::ShownTree;
pub(crate) use idempotency::Idempotency;
pub(crate) use keys::SessionKeys;
pub(crate) use lifecycle::Created;
pub(crate) use name::Name;
pub(crate) use outcome::{Outcome, Served};
pub(crate) use registry::Sessions;
pub(crate) use reply_size::{FinalTree, ReplyOptions, TreeParts};
pub(crate) use summary::Summary;
pub(crate) use watching::Watched;
