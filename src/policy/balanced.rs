//! The balanced tree, which never changes.

use super::counts::RequestCounts;
use super::interface::Policy;
use super::log::Log;
use super::saved::State;
use super::settings::Setup;
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Bounds;
use crate::tree::{Tree, balanced};

/// Requests between two checks of the deadline.
const REQUESTS_PER_CHECK: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Balanced {
    tree: Tree,
    counts: RequestCounts,
}

impl Balanced {
    fn new(counts: Vec<u64>) -> Self {
        Self { tree: balanced::tree(counts.len()), counts: RequestCounts::new(counts) }
    }
}

impl Policy for Balanced {
    fn start(_: Setup, counts: Vec<u64>, _: Bounds) -> Result<Self> {
        Ok(Self::new(counts))
    }

    fn resume(setup: Setup, state: &mut State, bounds: Bounds) -> Result<Self> {
        Self::start(setup, state.counts(), bounds)
    }

    fn footprint(_: Setup, n: usize) -> usize {
        // A key has a 4-byte depth and an 8-byte count.
        12 * n
    }

    fn heeds_alpha() -> bool {
        false
    }

    fn nanos_per_request() -> u64 {
        20
    }

    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        for requests in requests.chunks(REQUESTS_PER_CHECK) {
            bounds.deadline.check()?;
            self.counts.add(requests);
            log.depths.extend(requests.iter().map(|&rank| self.tree.depths()[rank as usize]));
        }
        Ok(())
    }

    fn with_keys_changed(&self, change: &KeyChange, _: Bounds) -> Result<Self> {
        Ok(Self::new(self.counts.with_keys_changed(change)))
    }

    fn begin(&mut self) {
        self.counts.begin();
    }

    fn undo(&mut self, requests: &[Rank]) {
        self.counts.undo(requests);
    }

    fn commit(&mut self) {}

    fn tree(&self) -> Tree {
        self.tree.clone()
    }

    fn count(&self, rank: Rank) -> u64 {
        self.counts.get(rank)
    }

    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        Self::nanos_per_request() * requests as u64
    }

    fn save(&self, _: &mut State) {}
}
