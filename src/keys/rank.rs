//! The number by which the library knows a key.

/// A key's position in key order, from 0.
pub(crate) type Rank = u32;
