//! What Algorithm 3 needs from the model that supplies its distribution Q.

use crate::keys::Rank;

/// A distribution over the keys, as integer weights, that learns from each request.
///
/// The paper allows any prediction model. This trait does not, because the code around it takes
/// shortcuts that are correct only under these conditions:
///
/// - A request changes at most two weights. So a rebuild has few weights to copy.
/// - The requested key ends up with a positive weight, having gained at most [`Self::max_gain`].
///   The one other key may only lose weight. So only the requested key can fire the rule.
/// - The total never falls, and stays below 2^62. The countdown in `Mark` relies on that.
/// - Once a request has reported a [`Observation::lowered`] key, every later request reports one,
///   even if it is the requested key. Undoing a batch pairs them up from the end.
///
/// Counts over all time or over a sliding window meet these conditions. A model that decays all
/// weights, or whose prediction depends on the previous request, does not.
pub(super) trait Model: Clone + Send {
    fn weight(&self, rank: Rank) -> u64;

    fn total(&self) -> u64;

    /// The most that one request adds to its key's weight.
    fn max_gain(&self) -> u64;

    /// Learns from each request in turn, and calls `keep_going` after each. When that returns
    /// false, it stops and returns the index of that request, which has been learned from.
    /// Otherwise it returns the number of requests.
    fn observe_while(
        &mut self,
        requests: &[Rank],
        keep_going: impl FnMut(Observation) -> bool,
    ) -> usize;

    /// Takes back the latest request, given the `rank` and `lowered` of its [`Observation`].
    fn forget(&mut self, rank: Rank, lowered: Option<Rank>);
}

/// What a model reports just after it has learned from a request.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    /// The requested key.
    pub rank: Rank,
    /// That key's new weight.
    pub weight: u64,
    /// The new total.
    pub total: u64,
    /// The key that lost weight, if any: with a window, that of the request which left it.
    pub lowered: Option<Rank>,
}
