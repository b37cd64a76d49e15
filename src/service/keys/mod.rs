//! Translates between a user's keys and the ranks that the library works on.

mod growth;
mod index;
mod key;
mod list;
mod order;
mod set;

pub(crate) use key::OwnedKey;
pub(crate) use order::Order;
pub(crate) use set::KeySet;
