//! Numbers the distinct cells of a trace as they arrive, so a request takes four bytes.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::keys::Texts;

/// Cells are looked up in batches: in a tight loop, the cache misses of a large table overlap.
const BATCH: usize = 256;
const LONG: u8 = u8::MAX;

/// A short cell itself, with its length last, or the hash of a long one and [`LONG`]. Most
/// lookups then never leave the table.
type Tag = [u8; 12];

#[derive(Default)]
pub(super) struct Interner {
    hasher: RandomState,
    ids: HashTable<(Tag, u32)>,
    distinct: Texts,
    trace: Vec<u32>,
    batch_text: String,
    /// Each waiting cell's tag, and its end in `batch_text`.
    batch: Vec<(Tag, usize)>,
}

impl Interner {
    #[inline]
    pub fn push(&mut self, cell: &str) {
        let mut tag = Tag::default();
        if cell.len() < tag.len() {
            tag[..cell.len()].copy_from_slice(cell.as_bytes());
            tag[11] = cell.len() as u8;
        } else {
            tag[..8].copy_from_slice(&self.hasher.hash_one(cell).to_le_bytes());
            tag[11] = LONG;
        }
        self.batch_text.push_str(cell);
        self.batch.push((tag, self.batch_text.len()));
        if self.batch.len() == BATCH || self.batch_text.len() > 256 * BATCH {
            self.flush();
        }
    }

    /// The distinct cells so far, less any in the current batch.
    pub fn distinct(&self) -> usize {
        self.distinct.len()
    }

    /// The distinct cells, and the trace as places among them.
    pub fn finish(mut self) -> (Texts, Vec<u32>) {
        self.flush();
        self.trace.shrink_to_fit();
        (self.distinct, self.trace)
    }

    fn flush(&mut self) {
        let Self { hasher, ids, distinct, trace, batch_text, batch } = self;
        let mut start = 0;
        for (tag, end) in batch.drain(..) {
            let cell = &batch_text[start..end];
            start = end;
            let hash = hasher.hash_one(tag);
            let is_cell = |&(other, id): &(Tag, u32)| {
                other == tag && (tag[11] != LONG || distinct.get(id as usize) == cell)
            };
            let id = ids.find(hash, is_cell).map(|&(_, id)| id).unwrap_or_else(|| {
                let id = distinct.len() as u32;
                distinct.push(cell);
                ids.insert_unique(hash, (tag, id), |(tag, _)| hasher.hash_one(tag));
                id
            });
            trace.push(id);
        }
        batch_text.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_of_any_length_come_back_across_batches() {
        let cells: Vec<String> = (0..3 * BATCH).map(|at| "x".repeat(at % 30)).collect();
        let mut interner = Interner::default();
        for cell in &cells {
            interner.push(cell);
        }
        let (distinct, trace) = interner.finish();
        assert_eq!(distinct.len(), 30);
        assert!(trace.iter().map(|&id| distinct.get(id as usize)).eq(&cells));
    }
}
