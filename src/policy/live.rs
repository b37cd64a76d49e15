//! A tree under any policy. It serves batches atomically, and keeps their cost.

use std::any::Any;
use std::sync::Arc;

#[cfg(any(test, feature = "server"))]
use super::abst::PaperPolicy;
#[cfg(feature = "server")]
use super::abst::Theorem;
use super::auto::Auto;
use super::cost::{Alpha, Tally, Totals};
use super::cost_aware::{CostAware, Forecasts};
use super::counts::{check_total, sum};
use super::history::{EarlierAlphas, Removed};
use super::interface::Policy;
use super::kind::PolicyKind;
use super::log::{Log, Rebuild, Retention};
use super::predictive::Predictive;
use super::saved::{Snapshot, State};
use super::settings::{Settings, Setup};
use crate::error::{Cause, Error, Result};
use crate::keys::{KeyChange, Rank};
use crate::limits::{Bounds, Limits};
use crate::tree::Tree;

/// A search tree over the keys `0..n` that adapts to requests, when each change costs α.
///
/// ```
/// use abst::{LiveTree, PolicyKind, Settings};
///
/// // The paper's Example B.
/// let mut settings = Settings::new(PolicyKind::Abst, 2.0);
/// settings.smoothing = Some(0.0);
/// let mut live = LiveTree::with_counts(vec![1, 2, 4, 2, 1], settings)?;
/// let (depths, rebuilds) = live.serve_with_rebuilds(&[0, 0])?;
/// assert_eq!(depths, [3, 2]);
/// assert_eq!((rebuilds[0].index, rebuilds[0].fired), (1, Some((0.1, 0.25))));
/// assert_eq!(live.totals().total_cost, 7.0);
/// # Ok::<(), abst::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LiveTree {
    n: usize,
    setup: Setup,
    initial_counts: Option<Vec<u64>>,
    /// The present keys that were added after the start, in the order of their arrival.
    added: Vec<Rank>,
    removed: Removed,
    /// Absent if α never changed.
    earlier_alphas: Option<EarlierAlphas>,
    tally: Tally,
    /// What [`Self::undo`] sets the tally back to.
    tally_before_batch: Tally,
    policy: Box<dyn Policy>,
}

impl LiveTree {
    /// A tree that starts balanced.
    ///
    /// # Errors
    /// If `n` is 0 or past 2^31, or a setting is invalid for the policy.
    pub fn new(n: usize, settings: Settings) -> Result<Self> {
        Self::start(n, settings.validate(Limits::LIBRARY)?, None, Bounds::LIBRARY)
    }

    /// A tree that starts from what is known of the demand: a count for each key.
    ///
    /// # Errors
    /// As for [`Self::new`], or if the counts add up to 2^62 or more.
    pub fn with_counts(counts: Vec<u64>, settings: Settings) -> Result<Self> {
        let setup = settings.validate(Limits::LIBRARY)?;
        Self::start(counts.len(), setup, Some(counts), Bounds::LIBRARY)
    }

    /// The paper's A-BST, with Laplace counts.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn abst(n: usize, alpha: f64) -> Result<Self> {
        Self::new(n, Settings::new(PolicyKind::Abst, alpha))
    }

    /// A tree that changes only when the change pays for its `alpha`.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn cost_aware(n: usize, alpha: f64) -> Result<Self> {
        Self::new(n, Settings::new(PolicyKind::CostAware, alpha))
    }

    /// Serves `requests` in order, and returns the depth at which each was served.
    ///
    /// # Errors
    /// If a request is not below `n`. Then none is served.
    pub fn serve(&mut self, requests: &[u32]) -> Result<Vec<u32>> {
        Ok(self.serve_checked(requests, 0)?.depths)
    }

    /// Like [`Self::serve`], and also lists the rebuilds.
    ///
    /// # Errors
    /// As for [`Self::serve`].
    pub fn serve_with_rebuilds(&mut self, requests: &[u32]) -> Result<(Vec<u32>, Vec<Rebuild>)> {
        let log = self.serve_checked(requests, usize::MAX)?;
        Ok((log.depths, log.rebuilds))
    }

    /// Adds keys, which have no count yet. `ranks` are the ranks that they have afterwards, in
    /// ascending order, and the keys above each move up by one. It is one reconfiguration, and takes
    /// O(n) time, so add many keys at once where you can.
    ///
    /// ```
    /// let mut live = abst::LiveTree::abst(3, 2.0)?; // a c d
    /// live.add_keys(&[1, 4])?; // a b c d e
    /// assert_eq!((live.n(), live.totals().total_cost), (5, 2.0));
    /// # Ok::<(), abst::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::change_keys`].
    pub fn add_keys(&mut self, ranks: &[u32]) -> Result<()> {
        self.change_keys(ranks, &[])
    }

    /// Removes the keys with these `ranks`, given in ascending order. The keys above each move down
    /// by one. Their counts are forgotten, and the totals keep what they cost.
    ///
    /// ```
    /// let mut live = abst::LiveTree::abst(4, 2.0)?; // a b c d
    /// live.serve(&[1, 3, 3, 3])?;
    /// live.remove_keys(&[0, 1])?; // c d
    /// assert_eq!(live.tree().depths(), [2, 1]);
    /// assert_eq!(live.totals().requests, 4);
    /// # Ok::<(), abst::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::change_keys`].
    pub fn remove_keys(&mut self, ranks: &[u32]) -> Result<()> {
        self.change_keys(&[], ranks)
    }

    /// Adds and removes keys in one reconfiguration, unless both lists are empty. `removed` are ranks
    /// before the change, and `added` are ranks after it.
    ///
    /// ```
    /// let mut live = abst::LiveTree::cost_aware(3, 16.0)?; // a c d
    /// live.change_keys(&[1, 3], &[1])?; // a b d e
    /// assert_eq!((live.n(), live.totals().reconfigurations), (4, 1));
    /// # Ok::<(), abst::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a list is not in strictly ascending order, a rank is out of range, no key would be left,
    /// or the keys would be too many for the builder. Then nothing changes.
    pub fn change_keys(&mut self, added: &[u32], removed: &[u32]) -> Result<()> {
        if added.is_empty() && removed.is_empty() {
            return Ok(());
        }
        check_ascending(removed)?;
        check_ranks(self.n, removed)?;
        let n = self.n - removed.len() + added.len();
        if n == 0 {
            return Err(Error::field("", "this would remove every key; keep or add one"));
        }
        Limits::LIBRARY.keys.check(n)?;
        check_ascending(added)?;
        check_ranks(n, added)?;
        let change = KeyChange::new(self.n, added.to_vec(), removed.to_vec());
        *self = self.with_keys_changed(&change, Bounds::LIBRARY)?;
        Ok(())
    }

    /// Sets the cost of each reconfiguration from now on. The tree and the totals stay as they are.
    ///
    /// ```
    /// use abst::{LiveTree, PolicyKind, Settings};
    ///
    /// let mut live = LiveTree::new(7, Settings::new(PolicyKind::Splay, 2.0))?;
    /// live.serve(&[0])?;
    /// live.set_alpha(10.0)?;
    /// live.serve(&[6])?;
    /// assert_eq!(live.totals().adjustment_cost, 2.0 + 10.0);
    /// # Ok::<(), abst::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `alpha` is negative or not finite.
    pub fn set_alpha(&mut self, alpha: f64) -> Result<()> {
        self.change_alpha(Alpha::new(alpha)?);
        Ok(())
    }

    /// The number of keys.
    #[must_use]
    pub fn n(&self) -> usize {
        self.n
    }

    /// The cost so far.
    #[must_use]
    pub fn totals(&self) -> Totals {
        let alpha = self.setup.alpha;
        match self.earlier_alphas {
            Some(earlier) => {
                self.tally.with_adjustment_cost(earlier.total_adjustment_cost(self.tally, alpha))
            }
            None => self.tally.priced(alpha),
        }
    }

    /// The current tree.
    #[must_use]
    pub fn tree(&self) -> Tree {
        self.policy.tree()
    }

    /// The whole state of the tree, as JSON. Later releases resume it, and a server imports it as a
    /// session with the keys 1..n.
    ///
    /// ```
    /// use abst::{LiveTree, PolicyKind, Settings};
    ///
    /// let mut live = LiveTree::new(7, Settings::new(PolicyKind::Splay, 2.0))?;
    /// live.serve(&[0, 5])?;
    /// let mut resumed = LiveTree::resume(&live.save())?;
    /// assert_eq!(resumed.serve(&[5, 2])?, live.serve(&[5, 2])?);
    /// # Ok::<(), abst::Error>(())
    /// ```
    #[must_use]
    #[expect(clippy::missing_panics_doc, reason = "it cannot panic")]
    pub fn save(&self) -> String {
        serde_json::to_string(&self.snapshot()).expect("plain data always serialises")
    }

    /// Restores a tree from the JSON of [`Self::save`], or from a server's export.
    ///
    /// # Errors
    /// If `json` is not a valid saved tree, or comes from a release with a later format.
    pub fn resume(json: &str) -> Result<Self> {
        Self::from_json(json).map_err(|error| Error { cause: Cause::InvalidSnapshot, ..error })
    }

    fn from_json(json: &str) -> Result<Self> {
        Snapshot::check_format(json.as_bytes())?;
        let snapshot: Snapshot = serde_json::from_str(json)
            .map_err(|error| Error::field("", format!("this is not a saved tree: {error}")))?;
        snapshot.check_room()?;
        let setup = snapshot.setup(Limits::LIBRARY)?;
        Self::restore(snapshot.n, setup, snapshot.state, Bounds::LIBRARY)
    }

    /// Validates and serves a batch, and keeps up to `most_rebuilds` of its rebuilds in the log.
    fn serve_checked(&mut self, requests: &[Rank], most_rebuilds: usize) -> Result<Log> {
        check_ranks(self.n, requests)?;
        let keep = Retention { rebuilds: most_rebuilds, trees: 0 };
        let log = self.apply(requests, keep, Bounds::LIBRARY)?;
        self.commit();
        Ok(log)
    }
}

/// What the public methods, simulations and sessions are built on.
impl LiveTree {
    pub(crate) fn start(
        n: usize,
        setup: Setup,
        initial_counts: Option<Vec<u64>>,
        bounds: Bounds,
    ) -> Result<Self> {
        setup.check_size(n, bounds.limits)?;
        let initial_counts = initial_counts.filter(|counts| is_any_positive(counts));
        let counts = initial_counts.clone().unwrap_or_else(|| vec![0; n]);
        check_total(sum(&counts)).map_err(|error| error.at("/initial_counts"))?;
        let policy = (setup.policy.entry().start)(setup, counts, bounds)?;
        Ok(Self {
            n,
            setup,
            initial_counts,
            added: Vec::new(),
            removed: Removed::default(),
            earlier_alphas: None,
            tally: Tally::default(),
            tally_before_batch: Tally::default(),
            policy,
        })
    }

    /// Restores from `state`, which is untrusted and is validated here.
    pub(crate) fn restore(
        n: usize,
        setup: Setup,
        mut state: State,
        bounds: Bounds,
    ) -> Result<Self> {
        state.check(n)?;
        let policy = (setup.policy.entry().resume)(setup, &mut state, bounds)?;
        state.check_taken()?;
        let tally = Tally::from(state.tally);
        Ok(Self {
            n,
            setup,
            initial_counts: state.initial_counts,
            added: state.added,
            removed: state.removed,
            earlier_alphas: state.earlier_alphas,
            tally,
            tally_before_batch: tally,
            policy,
        })
    }

    /// A copy with other keys. Links must be set or cut, so this counts as one reconfiguration.
    pub(crate) fn with_keys_changed(&self, change: &KeyChange, bounds: Bounds) -> Result<Self> {
        let n = change.n();
        // A tree that is past a limit, because it was made under another, may still shrink.
        let limits = if n > self.n { bounds.limits } else { Limits::NONE };
        self.setup.check_size(n, limits)?;
        let policy = self.policy.boxed_with_keys_changed(change, limits.until(bounds.deadline))?;

        let initial_counts = self.initial_counts.as_ref();
        let initial_counts = initial_counts.map(|counts| change.carry_values(counts, 0));
        let mut added: Vec<_> = change.carry_ranks(self.added.iter().copied());
        added.extend(change.added());
        let mut removed = self.removed;
        for &rank in change.removed() {
            removed.keys += 1;
            removed.requests += self.requests_for(rank);
        }
        let mut tally = self.tally;
        tally.rebuilds += 1;
        tally.reconfigurations += 1;
        Ok(Self {
            n,
            setup: self.setup,
            initial_counts: initial_counts.filter(|counts| is_any_positive(counts)),
            added,
            removed,
            earlier_alphas: self.earlier_alphas,
            tally,
            tally_before_batch: tally,
            policy,
        })
    }

    /// Settles the cost of the reconfigurations so far, and goes on at `alpha`.
    pub(crate) fn change_alpha(&mut self, alpha: Alpha) {
        if alpha == self.setup.alpha {
            return;
        }
        self.earlier_alphas = Some(EarlierAlphas {
            first: self.earlier_alphas.map_or(self.setup.alpha.get(), |earlier| earlier.first),
            reconfigurations: self.tally.reconfigurations,
            adjustment_cost: self.totals().adjustment_cost,
        });
        self.setup.alpha = alpha;
        self.policy.change_alpha(alpha);
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let mut state = State {
            tally: self.tally.into(),
            initial_counts: self.initial_counts.clone(),
            request_counts: self.request_counts(),
            added: self.added.clone(),
            removed: self.removed,
            earlier_alphas: self.earlier_alphas,
            ..State::default()
        };
        self.policy.save(&mut state);
        Snapshot::new(self.setup, state)
    }

    /// Serves a batch of ranks below n as a transaction, which [`Self::commit`] or [`Self::undo`]
    /// must end. After an error, nothing has changed.
    pub(crate) fn apply(
        &mut self,
        requests: &[Rank],
        keep: Retention,
        bounds: Bounds,
    ) -> Result<Log> {
        self.tally_before_batch = self.tally;
        self.policy.begin();
        self.play(requests, keep, bounds).inspect_err(|_| self.undo(requests))
    }

    /// Serves a batch that cannot be undone. After an error, the tree must be discarded.
    pub(crate) fn play(
        &mut self,
        requests: &[Rank],
        keep: Retention,
        bounds: Bounds,
    ) -> Result<Log> {
        let mut log = Log::new(requests.len(), keep);
        self.policy.serve(requests, &mut log, bounds)?;
        log.add_to(&mut self.tally);
        Ok(log)
    }

    /// Keeps the batch of [`Self::apply`].
    pub(crate) fn commit(&mut self) {
        self.policy.commit();
    }

    /// Rolls back the batch of [`Self::apply`], given the same requests.
    pub(crate) fn undo(&mut self, requests: &[Rank]) {
        self.tally = self.tally_before_batch;
        self.policy.undo(requests);
    }

    /// Lets the policies that run `cost_aware` take their proposed trees from a common cache. All
    /// trees that use one cache must serve the same trace in the same batches.
    pub(crate) fn share(&mut self, forecasts: &Arc<Forecasts>) {
        let policy: &mut dyn Any = &mut *self.policy;
        if let Some(cost_aware) = policy.downcast_mut::<CostAware>() {
            cost_aware.share_forecasts(forecasts);
        } else if let Some(auto) = policy.downcast_mut::<Auto>() {
            auto.share_forecasts(forecasts);
        } else if let Some(predictive) = policy.downcast_mut::<Predictive>() {
            predictive.share_forecasts(forecasts);
        }
    }

    pub(crate) fn setup(&self) -> Setup {
        self.setup
    }

    pub(crate) fn tally(&self) -> Tally {
        self.tally
    }

    /// How often each key was requested.
    pub(crate) fn request_counts(&self) -> Vec<u64> {
        (0..self.n as Rank).map(|rank| self.requests_for(rank)).collect()
    }

    fn requests_for(&self, rank: Rank) -> u64 {
        let initial = self.initial_counts.as_ref().map_or(0, |counts| counts[rank as usize]);
        self.policy.count(rank) - initial
    }
}

/// Initial counts that are all 0 are the same as none.
fn is_any_positive(counts: &[u64]) -> bool {
    counts.iter().any(|&count| count > 0)
}

/// What the service shows of a tree. The tests of the policies look at it too.
#[cfg(any(test, feature = "server"))]
impl LiveTree {
    /// The keys from the root down to `rank`.
    pub(crate) fn path(&self, rank: Rank) -> Vec<Rank> {
        self.policy.path(rank)
    }

    /// A key's p and q, if the policy is the paper's rule.
    pub(crate) fn probabilities(&self, rank: Rank) -> Option<(f64, f64)> {
        self.paper_policy().map(|paper| paper.probabilities(rank))
    }

    fn paper_policy(&self) -> Option<&PaperPolicy> {
        let policy: &dyn Any = &*self.policy;
        policy.downcast_ref()
    }
}

/// What only sessions need.
#[cfg(feature = "server")]
impl LiveTree {
    /// The keys that were added after the start, in the order of their arrival.
    pub(crate) fn added(&self) -> &[Rank] {
        &self.added
    }

    pub(crate) fn has_removed_keys(&self) -> bool {
        !self.removed.is_empty()
    }

    /// The α that the tree started with.
    pub(crate) fn first_alpha(&self) -> Alpha {
        let first = self.earlier_alphas.and_then(|earlier| Alpha::new(earlier.first).ok());
        first.unwrap_or(self.setup.alpha)
    }

    /// An upper bound on the bytes held between batches, after any of these two changes.
    pub(crate) fn footprint_after(&self, keys: Option<&KeyChange>, alpha: Option<Alpha>) -> usize {
        let setup = Setup { alpha: alpha.unwrap_or(self.setup.alpha), ..self.setup };
        let n = keys.map_or(self.n, KeyChange::n);
        let added = self.added.len() + keys.map_or(0, |change| change.added().len());
        setup.footprint_with(n, self.initial_counts.is_some(), added.min(n))
    }

    /// See [`Policy::nanos_to_serve`].
    pub(crate) fn nanos_to_serve(&self, requests: usize) -> u64 {
        self.policy.nanos_to_serve(requests)
    }

    /// Whether the paper's theorem covers this tree.
    pub(crate) fn theorem(&self) -> Theorem {
        let excluded_history = if self.has_removed_keys() {
            Some("keys were removed from the session")
        } else if self.earlier_alphas.is_some() {
            Some("alpha was changed")
        } else if !self.added.is_empty() {
            Some("the session grew by added keys")
        } else if self.initial_counts.is_some() {
            Some("the session has initial counts")
        } else {
            None
        };
        Theorem::new(self.setup, self.n, self.tally.requests, excluded_history)
    }

    /// A key's initial count plus its requests. With a window, only the requests inside it count.
    pub(crate) fn count(&self, rank: Rank) -> u64 {
        match self.paper_policy() {
            Some(paper) => paper.count_in_window(rank),
            None => self.policy.count(rank),
        }
    }
}

/// Checks that every request is a rank below `n`. The library's callers pass bare ranks, whereas
/// the service gets its ranks by looking up keys.
pub(crate) fn check_ranks(n: usize, requests: &[Rank]) -> Result<()> {
    match requests.iter().max() {
        Some(&rank) if rank as usize >= n => {
            let detail = format!("{rank} is not a key of this tree; use one below {n}");
            Err(Error::new(Cause::UnknownKey, detail))
        }
        _ => Ok(()),
    }
}

fn check_ascending(ranks: &[Rank]) -> Result<()> {
    match ranks.windows(2).find(|pair| pair[0] >= pair[1]) {
        Some(&[first, second]) if first == second => Err(Error::new(
            Cause::DuplicateKey,
            format!("the rank {first} appears twice; list it once"),
        )),
        Some(pair) => {
            let detail =
                format!("{} follows {}; list the ranks in ascending order", pair[1], pair[0]);
            Err(Error::field("", detail))
        }
        None => Ok(()),
    }
}
