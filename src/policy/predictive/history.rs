//! The last requests, with each one linked to the one before it for the same key.

use crate::keys::Rank;

/// Stands for "none" among positions, which count from 1.
const NEVER: u64 = 0;

/// Old requests are dropped in bulk, once they exceed the capacity by this part.
const SLACK_PARTS: usize = 4;

/// Only the last `capacity` requests are visible. More may be held for a while, which lets a batch be
/// undone, and never affects a result.
#[derive(Clone, Debug)]
pub(super) struct History {
    capacity: usize,
    requests: Vec<Rank>,
    /// For each of `requests`, the position of the previous request for its key.
    previous: Vec<u64>,
    /// For each key, the position of its last request.
    last: Vec<u64>,
    /// The request at index i has the position `dropped + i + 1`.
    dropped: u64,
}

impl History {
    /// An upper bound on the bytes held between batches.
    pub fn footprint(capacity: usize, n: usize) -> usize {
        let held = capacity + capacity / SLACK_PARTS;
        held * (size_of::<Rank>() + size_of::<u64>()) + n * size_of::<u64>()
    }

    /// A history of `n` keys that starts with the last of `requests`.
    pub fn new(n: usize, capacity: usize, requests: &[Rank]) -> Self {
        let mut history = Self {
            capacity,
            requests: Vec::new(),
            previous: Vec::new(),
            last: vec![NEVER; n],
            dropped: 0,
        };
        for &rank in &requests[requests.len().saturating_sub(capacity)..] {
            history.push(rank);
        }
        history.trim();
        history
    }

    #[inline]
    pub fn push(&mut self, rank: Rank) {
        self.requests.push(rank);
        let position = self.dropped + self.requests.len() as u64;
        self.previous.push(std::mem::replace(&mut self.last[rank as usize], position));
    }

    /// Takes back the last request, and returns its key.
    pub fn pop(&mut self) -> Option<Rank> {
        let rank = self.requests.pop()?;
        self.last[rank as usize] = self.previous.pop()?;
        Some(rank)
    }

    /// Frees what is no longer visible. Requests cannot be popped past this point.
    pub fn trim(&mut self) {
        let most = self.capacity + self.capacity / SLACK_PARTS;
        if self.requests.len() > most {
            let excess = self.requests.len() - self.capacity;
            self.requests.drain(..excess);
            self.previous.drain(..excess);
            self.dropped += excess as u64;
        }
        self.requests.shrink_to(most);
        self.previous.shrink_to(most);
    }

    /// The visible requests, oldest first.
    pub fn visible(&self) -> &[Rank] {
        self.last_requests(self.capacity)
    }

    /// The last `count` requests, or all if there are fewer. `count` is at most the capacity.
    pub fn last_requests(&self, count: usize) -> &[Rank] {
        &self.requests[self.requests.len().saturating_sub(count)..]
    }

    /// The earlier requests for the key of the last one, newest first, as indices into
    /// [`Self::visible`].
    pub fn earlier_occurrences(&self) -> impl Iterator<Item = usize> {
        let hidden = self.requests.len() - self.visible().len();
        let before = move |&index: &usize| {
            let position = self.previous[hidden + index];
            position.checked_sub(self.dropped + hidden as u64 + 1).map(|index| index as usize)
        };
        std::iter::successors(self.visible().len().checked_sub(1), before).skip(1)
    }
}
