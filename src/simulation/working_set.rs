//! The working-set bound: a yardstick for traces whose demand moves.

use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;

const NEVER: u32 = u32::MAX;

/// Σ (1 + log2 w), where w counts the distinct keys since this key's last request, itself
/// included. For a first request, w is n.
pub(super) fn bound(n: usize, requests: &[Rank], deadline: Deadline) -> Result<f64> {
    let (mut recency, mut by_size) = (Recency::new(n), vec![0u64; n + 1]);
    for chunk in requests.chunks(1 << 16) {
        deadline.check()?;
        for &rank in chunk {
            by_size[recency.request(rank).unwrap_or(n)] += 1;
        }
    }
    let sizes = by_size.iter().enumerate().filter(|&(_, &count)| count > 0);
    Ok(sizes.map(|(size, &count)| count as f64 * (1.0 + libm::log2(size as f64))).sum())
}

/// Each key's last request holds a slot on a time line, which is packed when it fills up.
struct Recency {
    slots: Vec<u32>,
    /// One bit a slot, so that the line stays in cache.
    held: Vec<u64>,
    /// A Fenwick tree of how many slots were given up in each word of `held`.
    freed: Vec<u32>,
    next: usize,
    freed_count: usize,
}

impl Recency {
    fn new(n: usize) -> Self {
        let words = (3 * n / 2).div_ceil(64) + 16;
        let (held, freed) = (vec![0; words], vec![0; words + 1]);
        Self { slots: vec![NEVER; n], held, freed, next: 0, freed_count: 0 }
    }

    /// The size of the key's working set, unless this is its first request.
    fn request(&mut self, rank: Rank) -> Option<usize> {
        if self.next == 64 * self.held.len() {
            self.pack();
        }
        let last = std::mem::replace(&mut self.slots[rank as usize], self.next as u32);
        let size = (last != NEVER).then(|| {
            let size = self.next - self.freed_count - self.held_before(last as usize);
            self.free(last as usize);
            size
        });
        self.held[self.next / 64] |= 1 << (self.next % 64);
        self.next += 1;
        size
    }

    fn held_before(&self, slot: usize) -> usize {
        let (mut word, mut held) = (slot / 64, slot / 64 * 64 + self.held_in_word(slot));
        while word > 0 {
            held -= self.freed[word] as usize;
            word &= word - 1;
        }
        held
    }

    fn held_in_word(&self, slot: usize) -> usize {
        (self.held[slot / 64] & ((1 << (slot % 64)) - 1)).count_ones() as usize
    }

    fn free(&mut self, slot: usize) {
        self.held[slot / 64] &= !(1 << (slot % 64));
        self.freed_count += 1;
        let mut word = slot / 64 + 1;
        while let Some(freed) = self.freed.get_mut(word) {
            *freed += 1;
            word += word & word.wrapping_neg();
        }
    }

    fn pack(&mut self) {
        let count = |held: &mut usize, word: &u64| {
            Some(std::mem::replace(held, *held + word.count_ones() as usize))
        };
        let before: Vec<usize> = self.held.iter().scan(0, count).collect();
        let mut slots = std::mem::take(&mut self.slots);
        for slot in slots.iter_mut().filter(|slot| **slot != NEVER) {
            *slot = (before[*slot as usize / 64] + self.held_in_word(*slot as usize)) as u32;
        }
        (self.slots, self.next, self.freed_count) = (slots, self.next - self.freed_count, 0);
        self.freed.fill(0);
        self.held.fill(0);
        self.held[..self.next / 64].fill(u64::MAX);
        self.held[self.next / 64] = (1 << (self.next % 64)) - 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_places_in_a_move_to_front_list() {
        let (mut recency, mut list) = (Recency::new(200), Vec::new());
        for time in 0..20_000u32 {
            let rank = (time.wrapping_mul(2_654_435_761) >> 20) % (1 + time % 200);
            let place = list.iter().position(|&key| key == rank);
            assert_eq!(recency.request(rank), place.map(|place| place + 1));
            list.retain(|&key| key != rank);
            list.insert(0, rank);
        }
    }
}
