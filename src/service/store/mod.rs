//! Where sessions are kept: in memory, in a folder, or in PostgreSQL.
//!
//! A stored session is a checkpoint and the batches after it. A store does not interpret either.
//!
//! Writes use optimistic concurrency. Each one names the version and the digest of the history
//! that it was computed from, and commits only if the session is still there. That puts the
//! batches of all replicas in one order without a lock between replicas.

mod clock;
mod embedded;
mod format;
mod free_space;
mod interface;
mod location;
mod memory;
mod postgres;
#[cfg(test)]
pub(crate) mod tests;

#[cfg(test)]
pub(crate) use interface::{Expired, Records};
pub(crate) use interface::{Listed, Listing, Order, Receipt, Store, StoreKind, Write};
pub(crate) use location::open;
