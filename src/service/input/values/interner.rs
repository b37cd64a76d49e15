//! String interning: it numbers the distinct cells of a trace, so that a request takes four bytes.
//!
//! The hash table is our own, with open addressing and linear probing. With a million keys, each
//! lookup misses the processor's cache, and a library's table would wait for those misses one after
//! another. Here cells are looked up in batches, whose slots are all prefetched first.

use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::quality::RandomState;

use crate::keys::Texts;

/// Enough lookups to overlap their cache misses, and few enough that their slots stay in the cache.
const BATCH_CELLS: usize = 256;

/// A batch of long cells is flushed early, to bound its memory.
const BATCH_BYTES: usize = 1 << 16;

/// Identifies a cell in 12 bytes, so that most lookups never touch the cell's text. The last byte
/// tells what the others hold:
///
/// | last byte | the others |
/// |---|---|
/// | 0 | nothing: the slot is free |
/// | 1 to 12 | the cell itself, whose length is one less |
/// | 255 | a hash of a longer cell, so equal tags must be confirmed by comparing the text |
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Tag([u8; 12]);

impl Tag {
    const KIND: usize = 11;
    const HASHED: u8 = u8::MAX;

    #[inline]
    fn of(cell: &str, hasher: &RandomState) -> Self {
        let mut bytes = [0; 12];
        if cell.len() <= Self::KIND {
            bytes[..cell.len()].copy_from_slice(cell.as_bytes());
            bytes[Self::KIND] = cell.len() as u8 + 1;
        } else {
            bytes[..8].copy_from_slice(&hasher.hash_one(cell).to_le_bytes());
            bytes[Self::KIND] = Self::HASHED;
        }
        Self(bytes)
    }

    fn is_hashed(self) -> bool {
        self.0[Self::KIND] == Self::HASHED
    }
}

#[derive(Clone, Copy, Default)]
struct Slot {
    tag: Tag,
    id: u32,
}

impl Slot {
    fn is_free(self) -> bool {
        self.tag.0[Tag::KIND] == 0
    }
}

/// A cell of the current batch.
struct Pending {
    tag: Tag,
    hash: usize,
    /// Where the cell ends in `batch_text`.
    end: usize,
    line: u64,
}

/// A sequence of cells, with each distinct one stored once.
#[derive(Default)]
pub(super) struct Interned {
    /// The distinct cells, in the order of their first appearance. A cell's id is its index here.
    pub cells: Texts,
    /// The line of each distinct cell's first appearance. Messages need no other lines, so nothing
    /// but `ids` grows with the number of rows.
    pub first_lines: Vec<u64>,
    /// The id of every cell, in order.
    pub ids: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Interner {
    hasher: RandomState,
    /// The length is a power of two, and at most half of the slots are taken.
    slots: Vec<Slot>,
    interned: Interned,
    batch: Vec<Pending>,
    batch_text: String,
}

impl Interner {
    #[inline]
    pub fn push(&mut self, cell: &str, line: u64) {
        let tag = Tag::of(cell, &self.hasher);
        self.batch_text.push_str(cell);
        self.batch.push(Pending { tag, hash: self.hash(tag), end: self.batch_text.len(), line });
        if self.batch.len() == BATCH_CELLS || self.batch_text.len() > BATCH_BYTES {
            self.flush();
        }
    }

    /// The number of distinct cells so far, not counting the current batch.
    pub fn distinct_count(&self) -> usize {
        self.interned.cells.len()
    }

    pub fn finish(mut self) -> Interned {
        self.flush();
        self.interned.ids.shrink_to_fit();
        self.interned
    }

    fn hash(&self, tag: Tag) -> usize {
        self.hasher.hash_one(tag.0) as usize
    }

    /// Looks up the cells of the batch, and adds those that are new.
    fn flush(&mut self) {
        self.reserve_for_batch();
        self.prefetch();
        let Interned { cells, first_lines, ids } = &mut self.interned;
        let mut start = 0;
        for &Pending { tag, hash, end, line } in &self.batch {
            let cell = &self.batch_text[start..end];
            start = end;
            let index = probe(&self.slots, hash, |slot| {
                slot.tag == tag && (!tag.is_hashed() || cells.get(slot.id as usize) == cell)
            });
            if self.slots[index].is_free() {
                self.slots[index] = Slot { tag, id: cells.len() as u32 };
                cells.push(cell);
                first_lines.push(line);
            }
            ids.push(self.slots[index].id);
        }
        self.batch.clear();
        self.batch_text.clear();
    }

    /// Loads what the batch will read into the cache. The loads of each loop are independent, so the
    /// processor overlaps them. `black_box` keeps the compiler from removing them.
    fn prefetch(&self) {
        let mask = self.slots.len() - 1;
        let mut checksum = 0;
        for pending in &self.batch {
            checksum ^= self.slots[pending.hash & mask].id;
        }
        // A long cell is also compared with its stored text.
        let mut long_ids = Vec::new();
        for pending in self.batch.iter().filter(|pending| pending.tag.is_hashed()) {
            let slot = self.slots[probe(&self.slots, pending.hash, |slot| slot.tag == pending.tag)];
            if !slot.is_free() {
                long_ids.push(slot.id);
            }
        }
        for id in long_ids {
            checksum ^= u32::from(self.interned.cells.get(id as usize).as_bytes()[0]);
        }
        black_box(checksum);
    }

    /// Grows the table, so that it stays at most half full even if every cell of the batch is new.
    fn reserve_for_batch(&mut self) {
        let needed = (2 * (self.distinct_count() + BATCH_CELLS)).next_power_of_two();
        if self.slots.len() >= needed {
            return;
        }
        let old = std::mem::replace(&mut self.slots, vec![Slot::default(); needed]);
        for slot in old.into_iter().filter(|slot| !slot.is_free()) {
            let index = probe(&self.slots, self.hash(slot.tag), |_| false);
            self.slots[index] = slot;
        }
    }
}

/// The index of the first slot from `hash` on that is free or a match.
#[inline]
fn probe(slots: &[Slot], hash: usize, is_match: impl Fn(Slot) -> bool) -> usize {
    let mask = slots.len() - 1;
    let mut index = hash & mask;
    while !slots[index].is_free() && !is_match(slots[index]) {
        index = (index + 1) & mask;
    }
    index
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_of_any_length_keep_their_id_and_first_line_across_batches() {
        let cells: Vec<String> = (0..9 * BATCH_CELLS)
            .map(|index| "x".repeat(index % 20) + &(index % 1000).to_string())
            .collect();
        let mut interner = Interner::default();
        for (line, cell) in (1..).zip(&cells) {
            interner.push(cell, line);
        }
        let result = interner.finish();
        assert_eq!(result.cells.len(), 1000);
        assert!(result.ids.iter().map(|&id| result.cells.get(id as usize)).eq(&cells));
        assert!(result.first_lines.into_iter().eq(1..=1000));
    }
}
