//! The working-set sum of a trace: a measure of its temporal locality.
//!
//! The literature calls this sum the working-set bound, because a splay tree's access cost is at
//! most a constant multiple of it. It is no lower bound: a policy may pay less. On the trace
//! a, b, a, b, … it is 2 a request, where any static tree of the two keys pays 1.5.

use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;

const REQUESTS_PER_DEADLINE_CHECK: usize = 1 << 16;

/// The slot of a key that has not been requested yet.
const NO_SLOT: u32 = u32::MAX;

/// Σ (1 + log2 w) over the requests, where w is the size of the working set: the distinct keys since
/// this key's last request, itself included. For a first request, w is n.
pub(super) fn sum(n: usize, requests: &[Rank], deadline: Deadline) -> Result<f64> {
    // A histogram takes one logarithm for each size, and not one for each request.
    let mut requests_by_size = vec![0u64; n + 1];
    let mut recency = Recency::new(n);
    for chunk in requests.chunks(REQUESTS_PER_DEADLINE_CHECK) {
        deadline.check()?;
        for &rank in chunk {
            let size = recency.request(rank).unwrap_or(n);
            requests_by_size[size] += 1;
        }
    }
    let mut sum = 0.0;
    for (size, &count) in requests_by_size.iter().enumerate() {
        if count > 0 {
            sum += count as f64 * (1.0 + libm::log2(size as f64));
        }
    }
    Ok(sum)
}

/// Computes LRU stack distances in O(log n) time each.
///
/// Each request takes the next slot on a time line, and frees the slot of its key's previous
/// request. So each key seen occupies one slot, and a working set is the occupied slots from the
/// key's own onwards. When the line is full, the occupied slots are compacted to its start.
struct Recency {
    slot_of_key: Vec<u32>,
    /// One bit a slot, so that the line stays in cache.
    occupied: Vec<u64>,
    /// A Fenwick tree, indexed from 1, of how many slots were freed in each word of `occupied`.
    freed_by_word: Vec<u32>,
    freed_count: usize,
    next_slot: usize,
}

impl Recency {
    fn new(n: usize) -> Self {
        // The spare slots spread the cost of a compaction over at least n / 2 + 1024 requests.
        let words = (3 * n / 2).div_ceil(64) + 16;
        Self {
            slot_of_key: vec![NO_SLOT; n],
            occupied: vec![0; words],
            freed_by_word: vec![0; words + 1],
            freed_count: 0,
            next_slot: 0,
        }
    }

    /// Records a request. Returns the size of its working set, unless it is the key's first.
    fn request(&mut self, rank: Rank) -> Option<usize> {
        if self.next_slot == 64 * self.occupied.len() {
            self.compact();
        }
        let slot = self.next_slot;
        let old_slot = std::mem::replace(&mut self.slot_of_key[rank as usize], slot as u32);
        let mut size = None;
        if old_slot != NO_SLOT {
            size = Some(self.occupied_count() - self.occupied_before(old_slot as usize));
            self.free(old_slot as usize);
        }
        self.occupied[slot / 64] |= 1 << (slot % 64);
        self.next_slot += 1;
        size
    }

    fn occupied_count(&self) -> usize {
        self.next_slot - self.freed_count
    }

    fn occupied_before(&self, slot: usize) -> usize {
        // Every slot of the earlier words was occupied once, so subtract those that were freed.
        let mut count = slot / 64 * 64 + occupied_earlier_in_word(&self.occupied, slot);
        let mut node = slot / 64;
        while node > 0 {
            count -= self.freed_by_word[node] as usize;
            node &= node - 1;
        }
        count
    }

    fn free(&mut self, slot: usize) {
        self.occupied[slot / 64] &= !(1 << (slot % 64));
        self.freed_count += 1;
        let mut node = slot / 64 + 1;
        while let Some(freed) = self.freed_by_word.get_mut(node) {
            *freed += 1;
            node += node & node.wrapping_neg();
        }
    }

    /// Renumbers the occupied slots from 0, keeping their order.
    fn compact(&mut self) {
        let mut occupied_before_word = Vec::with_capacity(self.occupied.len());
        let mut count = 0;
        for word in &self.occupied {
            occupied_before_word.push(count);
            count += word.count_ones() as usize;
        }
        for slot in self.slot_of_key.iter_mut().filter(|slot| **slot != NO_SLOT) {
            let old = *slot as usize;
            let new =
                occupied_before_word[old / 64] + occupied_earlier_in_word(&self.occupied, old);
            *slot = new as u32;
        }
        self.next_slot = count;
        self.freed_count = 0;
        self.freed_by_word.fill(0);
        self.occupied.fill(0);
        self.occupied[..count / 64].fill(u64::MAX);
        self.occupied[count / 64] = (1 << (count % 64)) - 1;
    }
}

fn occupied_earlier_in_word(occupied: &[u64], slot: usize) -> usize {
    let earlier_bits = (1 << (slot % 64)) - 1;
    (occupied[slot / 64] & earlier_bits).count_ones() as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dice::Dice;

    #[test]
    fn a_working_set_size_is_the_position_in_a_move_to_front_list() {
        let mut recency = Recency::new(200);
        let mut list = Vec::new();
        let mut dice = Dice::new(1);
        for time in 0..20_000 {
            let rank = dice.below(1 + time % 200) as Rank;
            let index = list.iter().position(|&key| key == rank);
            assert_eq!(recency.request(rank), index.map(|index| index + 1));
            list.retain(|&key| key != rank);
            list.insert(0, rank);
        }
    }
}
