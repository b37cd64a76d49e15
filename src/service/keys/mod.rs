//! Translates between a user's keys and the ranks that the library works on.

mod edit;
mod index;
mod key;
mod list;
mod order;
mod set;
mod size;

pub(crate) use edit::KeyEdit;
pub(crate) use key::OwnedKey;
pub(crate) use order::Order;
pub(crate) use set::KeySet;
pub(crate) use size::KeySize;
