//! The trait that every policy implements.

use std::any::Any;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::cost::Alpha;
use super::log::Log;
use super::saved::State;
use super::settings::Setup;
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Bounds;
use crate::tree::Tree;

/// A tree that serves requests and may change.
///
/// A policy must be deterministic, and its results must not depend on how the requests are cut
/// into batches: a store replays batches, and must get the same results.
///
/// A batch can be a transaction: [`begin`](Self::begin), [`serve`](Self::serve), and then either
/// [`commit`](Self::commit) or [`undo`](Self::undo). `serve` also works outside a transaction.
///
/// What only one policy offers is not here. `LiveTree` reaches it by downcasting through [`Any`].
pub(super) trait Policy:
    Any + BoxedPolicy + Debug + Send + Sync + UnwindSafe + RefUnwindSafe
{
    /// Starts with these initial `counts`, one for each key, whose total is below 2^62.
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self>
    where
        Self: Sized;

    /// Restores from `state`, which is untrusted and must be validated. The policy removes the
    /// fields that its [`Self::save`] wrote, so that the caller can refuse any that are left.
    fn resume(setup: Setup, state: &mut State, bounds: Bounds) -> Result<Self>
    where
        Self: Sized;

    /// Adds to `state` whatever cannot be derived from the settings and the counts.
    fn save(&self, state: &mut State);

    /// An upper bound on the bytes held between batches, with `n` keys.
    fn footprint(setup: Setup, n: usize) -> usize
    where
        Self: Sized;

    /// Whether α affects its decisions, and not only their cost.
    fn heeds_alpha() -> bool
    where
        Self: Sized;

    /// An estimate of the mean time of a request in a long trace, in nanoseconds.
    fn nanos_per_request() -> u64
    where
        Self: Sized;

    /// An estimate of the time that the next `requests` will take, in nanoseconds. It includes
    /// any long rebuild that falls due among them.
    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64;

    /// Serves `requests`, and appends what happened to `log`. After an error the state is
    /// inconsistent until [`Self::undo`] is called.
    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()>;

    /// A copy with other keys. An added key's count starts at 0, and a removed key is forgotten.
    /// What was learnt about the remaining keys stays.
    fn with_keys_changed(&self, change: &KeyChange, bounds: Bounds) -> Result<Self>
    where
        Self: Sized;

    /// Decides by `alpha` from now on. Neither the tree nor the counts change. It is never called
    /// during a transaction, and only a policy that [heeds α](Self::heeds_alpha) has to act on it.
    fn change_alpha(&mut self, _alpha: Alpha) {}

    /// Starts a transaction: from here on, the policy records what [`Self::undo`] needs.
    fn begin(&mut self);

    /// Rolls back to [`Self::begin`]. `requests` starts with all the requests served since then,
    /// and may go on with some that an error kept from being served.
    fn undo(&mut self, requests: &[Rank]);

    /// Ends the transaction, and keeps its changes.
    fn commit(&mut self);

    /// The current tree. It takes O(n) time.
    fn tree(&self) -> Tree;

    /// The keys from the root down to `rank`.
    #[cfg(any(test, feature = "server"))]
    fn path(&self, rank: Rank) -> Vec<Rank> {
        self.tree().path(rank)
    }

    /// A key's initial count plus all of its requests.
    fn count(&self, rank: Rank) -> u64;
}

/// The operations that return `Self`, in a form that works on `dyn Policy`. Every policy gets them
/// from the blanket implementation.
pub(super) trait BoxedPolicy {
    fn boxed_clone(&self) -> Box<dyn Policy>;

    fn boxed_with_keys_changed(
        &self,
        change: &KeyChange,
        bounds: Bounds,
    ) -> Result<Box<dyn Policy>>;
}

impl<P: Policy + Clone> BoxedPolicy for P {
    fn boxed_clone(&self) -> Box<dyn Policy> {
        Box::new(self.clone())
    }

    fn boxed_with_keys_changed(
        &self,
        change: &KeyChange,
        bounds: Bounds,
    ) -> Result<Box<dyn Policy>> {
        Ok(Box::new(self.with_keys_changed(change, bounds)?))
    }
}

impl Clone for Box<dyn Policy> {
    fn clone(&self) -> Self {
        (**self).boxed_clone()
    }
}
