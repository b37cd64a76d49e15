//! Keys and ranks. Trees, codes and policies work on ranks alone; the keys themselves appear in
//! the library only because a snapshot may list them. The service maps between the two.

mod change;
mod key;
mod list;
mod rank;
mod texts;

pub(crate) use change::KeyChange;
#[cfg(feature = "server")]
pub(crate) use change::Run;
#[cfg(feature = "server")]
pub(crate) use key::{Key, KeyVisitor, integer_of_float};
pub(crate) use list::KeyList;
pub(crate) use rank::Rank;
pub(crate) use texts::Texts;
