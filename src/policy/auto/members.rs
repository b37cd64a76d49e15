//! What a race needs from its members.

use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::policy::cost::Alpha;
use crate::tree::Tree;

/// A list of `N` members. Each has a tree of its own, and is known by its index in the list.
///
/// No member may depend on which member is followed. That lets them serve many requests at once,
/// on several cores, before the race is scored. The length is a constant so that the scoring of a
/// request compiles to straight-line code.
pub(in crate::policy) trait Members<const N: usize> {
    /// How the race treats each member. It starts by following the first, and a tie goes to the
    /// earlier one. Snapshots hold indices into this list, so its order is part of the format.
    const LIST: [Member; N];

    /// The member with a proven bound on its cost, which the guard falls back on.
    const FALLBACK: usize;

    /// Lets every member serve `requests`. Yields, for each request, the step of each member.
    fn serve(
        &mut self,
        requests: &[Rank],
        bounds: Bounds,
    ) -> Result<impl Iterator<Item = [Step; N]> + use<Self, N>>;

    fn tree(&self, member: usize) -> Tree;

    /// The keys from the root of a member's tree down to `rank`.
    #[cfg(any(test, feature = "server"))]
    fn path(&self, member: usize, rank: Rank) -> Vec<Rank>;

    /// Tells every member, as `Policy::change_alpha` does.
    fn change_alpha(&mut self, alpha: Alpha);

    /// Starts a transaction in every member, as `Policy::begin` does.
    fn begin(&mut self);

    /// Rolls every member back, as `Policy::undo` does.
    fn undo(&mut self, requests: &[Rank]);

    /// Ends the transaction, as `Policy::commit` does.
    fn commit(&mut self);
}

/// What the race knows about a member's behaviour.
#[derive(Clone, Copy, Debug)]
pub(in crate::policy) struct Member {
    /// It seldom changes its tree. Switching to it by mistake is then cheap, so a smaller lead
    /// of its own triggers a switch.
    pub is_steady: bool,
    /// Whenever it changes its tree, the key just requested becomes the root.
    pub lifts_key_to_root: bool,
}

/// What a member did with one request: it served the request, and then perhaps changed its tree.
#[derive(Clone, Copy)]
pub(in crate::policy) struct Step {
    /// The key's depth before any change.
    pub depth: u32,
    pub changed: bool,
}
