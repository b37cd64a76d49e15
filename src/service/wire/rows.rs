//! Long arrays in replies.

use serde::{Serialize, Serializer};

/// A lazy array. Its items are computed during serialisation, so they are never all in memory.
pub(crate) struct Rows<'a, T> {
    len: usize,
    row: Box<dyn Fn(usize) -> Option<T> + 'a>,
}

impl<'a, T> Rows<'a, T> {
    /// The items `row(0)` to `row(len - 1)`, skipping each `None`.
    pub fn new(len: usize, row: impl Fn(usize) -> Option<T> + 'a) -> Self {
        Self { len, row: Box::new(row) }
    }
}

impl<T: Serialize> Serialize for Rows<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.len).filter_map(&self.row))
    }
}

/// Serialises depths as an array of numbers.
///
/// Depths are most of a batch's reply, and nearly always below 256. In that case they are passed
/// as bytes, which the server's JSON formatter (`http/reply.rs`) writes from a lookup table.
pub(crate) fn depths<S: Serializer>(depths: &[u32], serializer: S) -> Result<S::Ok, S::Error> {
    // Unlike a search that stops early, this loop vectorises.
    let all_bits = depths.iter().fold(0, |bits, depth| bits | depth);
    if all_bits > u8::MAX.into() {
        return serializer.collect_seq(depths);
    }
    let bytes: Vec<u8> = depths.iter().map(|&depth| depth as u8).collect();
    serializer.serialize_bytes(&bytes)
}
