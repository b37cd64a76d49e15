//! The guesses at the next block of requests. Each is a multiset of keys, in which a likelier key
//! stands more often.
//!
//! | source | guesses | suits |
//! |---|---|---|
//! | recent | the last few blocks again | keys that stay hot for a while |
//! | match | what followed the last times that the trace looked as it does now | loops and repeated phrases |
//! | ahead | the keys just above each cluster of recent keys | scans, also several at once |
//! | new | the keys just above the last one that was requested for the first time | ids that are handed out in order |

use super::history::History;
use crate::keys::Rank;

pub(super) const SOURCES: usize = 4;
const RECENT: usize = 0;
const MATCH: usize = 1;
const AHEAD: usize = 2;
const NEW: usize = 3;

/// "Recent" looks back over so many blocks, but over at least so many requests. The newest part of
/// that window counts this many times as much as the oldest.
pub(super) const RECENT_BLOCKS: usize = 8;
const MIN_RECENT: usize = 32;
const RECENT_PARTS: usize = 8;

/// "Match" compares the present with so many earlier requests for the last key, over a context of at
/// most so many requests, and follows the best few.
const MATCH_CANDIDATES: usize = 32;
const MAX_CONTEXT: usize = u16::BITS as usize;
const MATCHES_FOLLOWED: usize = 6;

/// "Ahead" looks at the last block, but at least at so many requests. Keys that are at most so many
/// ranks apart belong to one cluster.
const MIN_AHEAD_WINDOW: usize = 8;
const MAX_CLUSTER_GAP: Rank = 16;

/// A cluster's guesses weigh about this much together for each of its requests.
const CLUSTER_WEIGHT: usize = 4;

/// "New" expects one request in this many to be for a new key.
const REQUESTS_PER_NEW_KEY: usize = 4;

/// An upper bound on the keys that are guessed for a block of `len` requests.
pub(super) fn most_guesses(len: usize) -> usize {
    let recent = (RECENT_BLOCKS * len).max(MIN_RECENT);
    let ahead = MAX_CLUSTER_GAP as usize * len + len.max(MIN_AHEAD_WINDOW);
    recent + MATCHES_FOLLOWED * len + ahead + len.div_ceil(REQUESTS_PER_NEW_KEY)
}

/// An earlier time that resembles the present. The longer context is better, and then the later time.
#[derive(Clone, Copy, Default)]
struct Match {
    /// How many requests agree, going back from both times.
    context: usize,
    /// The index in the history of the last of them.
    index: usize,
}

/// The keys that some source guesses, with how often each source does.
#[derive(Clone, Debug)]
pub(super) struct Guesses {
    pub keys: Vec<Guess>,
    /// The size of each source's multiset.
    pub totals: [u64; SOURCES],
    /// For each of the n keys: its index in `keys` plus 1, or 0. It is all 0 between blocks.
    slots: Vec<u32>,
    sorted: Vec<Rank>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Guess {
    pub rank: Rank,
    pub counts: [u32; SOURCES],
}

impl Guesses {
    pub const BYTES_PER_KEY: usize = 4;

    pub fn new(n: usize) -> Self {
        Self { keys: Vec::new(), totals: [0; SOURCES], slots: vec![0; n], sorted: Vec::new() }
    }

    /// Asks every source about the next `block_len` requests, and sorts `keys`.
    pub fn collect(&mut self, history: &History, newest: Option<Rank>, block_len: usize) {
        self.keys.clear();
        self.totals = [0; SOURCES];
        self.guess_recent(history, block_len);
        self.guess_by_matches(history, block_len);
        self.guess_ahead(history, block_len);
        if let Some(newest) = newest {
            self.add_above(NEW, newest, block_len.div_ceil(REQUESTS_PER_NEW_KEY), 1);
        }
        for guess in &self.keys {
            self.slots[guess.rank as usize] = 0;
            for (total, count) in self.totals.iter_mut().zip(guess.counts) {
                *total += u64::from(count);
            }
        }
        self.keys.sort_unstable_by_key(|guess| guess.rank);
    }

    #[inline]
    fn add(&mut self, source: usize, rank: Rank, times: u32) {
        let slot = &mut self.slots[rank as usize];
        if *slot == 0 {
            self.keys.push(Guess { rank, counts: [0; SOURCES] });
            *slot = self.keys.len() as u32;
        }
        self.keys[*slot as usize - 1].counts[source] += times;
    }

    /// Adds the `count` keys after `rank`, or as many as there are.
    fn add_above(&mut self, source: usize, rank: Rank, count: usize, times: u32) {
        for above in (rank + 1..self.slots.len() as Rank).take(count) {
            self.add(source, above, times);
        }
    }

    fn guess_recent(&mut self, history: &History, block_len: usize) {
        let window = (RECENT_BLOCKS * block_len).max(MIN_RECENT);
        let newest_first = history.last_requests(window).rchunks(window / RECENT_PARTS);
        for (part, times) in newest_first.zip((1..=RECENT_PARTS as u32).rev()) {
            for &rank in part {
                self.add(RECENT, rank, times);
            }
        }
    }

    /// Prediction by partial matching. After `a b c d a b`, the earlier `b` matches with a context of
    /// 2, so a block of three is guessed to be `c d a`.
    fn guess_by_matches(&mut self, history: &History, block_len: usize) {
        let requests = history.visible();
        // Sorted, the best first. A context of 0 marks a free place.
        let mut best = [Match::default(); MATCHES_FOLLOWED];
        for index in history.earlier_occurrences().take(MATCH_CANDIDATES) {
            // The candidates come newest first, so one must agree further back than the worst of the
            // best does. As in LZ77 compressors, one comparison at that distance rules most out.
            let to_beat = best[MATCHES_FOLLOWED - 1].context;
            if to_beat == MAX_CONTEXT || to_beat > index {
                break;
            }
            if requests[index - to_beat] != requests[requests.len() - 1 - to_beat] {
                continue;
            }
            let found = Match { context: common_suffix(&requests[..=index], requests), index };
            if found.context > to_beat {
                let place = best.iter().filter(|other| other.context >= found.context).count();
                best.copy_within(place..MATCHES_FOLLOWED - 1, place + 1);
                best[place] = found;
            }
        }
        for found in best.into_iter().filter(|found| found.context > 0) {
            // If what followed reaches the present, it is a loop, and goes round again.
            for &rank in requests[found.index + 1..].iter().cycle().take(block_len) {
                self.add(MATCH, rank, found.context as u32);
            }
        }
    }

    /// Each cluster of recent keys is taken for a scan that goes on upwards at the same speed. With
    /// blocks of 8, the last requests `10 50 11 51 12 52 13 53` give `14..=17` and `54..=57`.
    fn guess_ahead(&mut self, history: &History, block_len: usize) {
        let window = block_len.max(MIN_AHEAD_WINDOW);
        let mut sorted = std::mem::take(&mut self.sorted);
        history.last_requests(window).clone_into(&mut sorted);
        sorted.sort_unstable();
        for cluster in sorted.chunk_by(|low, high| high - low <= MAX_CLUSTER_GAP) {
            let last = cluster[cluster.len() - 1];
            let width = (last - cluster[0]) as usize + 1;
            let count = (width * block_len).div_ceil(window);
            let times = (CLUSTER_WEIGHT * cluster.len()).div_ceil(count);
            self.add_above(AHEAD, last, count, times as u32);
        }
        self.sorted = sorted;
    }
}

/// How many last requests the two have in common, up to [`MAX_CONTEXT`].
#[inline]
fn common_suffix(then: &[Rank], now: &[Rank]) -> usize {
    let Some((then, now)) = then.last_chunk::<MAX_CONTEXT>().zip(now.last_chunk::<MAX_CONTEXT>())
    else {
        return then.iter().rev().zip(now.iter().rev()).take_while(|(a, b)| a == b).count();
    };
    // Comparing all at once needs no branch. The last request gives the highest bit.
    let mut differences = 0u16;
    for index in 0..MAX_CONTEXT {
        differences |= u16::from(then[index] != now[index]) << index;
    }
    differences.leading_zeros() as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guessed_by(source: usize, requests: &[Rank], block_len: usize) -> Vec<Rank> {
        let mut guesses = Guesses::new(100);
        guesses.collect(&History::new(100, 1000, requests), None, block_len);
        assert!(guesses.keys.len() <= most_guesses(block_len));
        guesses
            .keys
            .iter()
            .filter(|guess| guess.counts[source] > 0)
            .map(|guess| guess.rank)
            .collect()
    }

    #[test]
    fn a_match_guesses_what_followed_it() {
        assert_eq!(guessed_by(MATCH, &[5, 6, 7, 8, 5, 6], 3), [5, 7, 8]);
        assert_eq!(guessed_by(MATCH, &[5, 6, 7], 3), [0; 0]);
    }

    #[test]
    fn two_interleaved_scans_both_go_on_up_to_the_last_key() {
        let ahead = guessed_by(AHEAD, &[10, 94, 11, 95, 12, 96, 13, 97], 8);
        assert_eq!(ahead, [14, 15, 16, 17, 98, 99]);
    }
}
