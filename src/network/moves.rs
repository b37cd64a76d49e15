//! The moves of the search. Each keeps k links out of every node and k links in.

use super::draft::Draft;
use super::duplex::{self, Edge};
use super::links::Links;
use super::start::Start;
use crate::keys::Rank;

/// A small change to a network.
#[derive(Clone, Copy)]
pub(super) enum Rewiring {
    /// Directed links exchange their heads: `first` takes the head of `second`, `second` that of
    /// `third`, and `third` that of `first`.
    ///
    /// With several switches `third` is `second`, and this is a plain edge swap: a→b and c→d become
    /// a→d and c→b. That would cut a ring in two, so with one switch a third link takes part, and
    /// the effect is to move a segment of the ring elsewhere (the or-opt move of
    /// travelling-salesman heuristics).
    Swap { first: usize, second: usize, third: usize },
    /// The duplex edge swap: a–b and c–d become a–c and b–d, on whichever switches have room.
    DuplexSwap { first: Edge, second: Edge },
    /// The same within one switch, where links must keep theirs.
    DuplexSwapOnSwitch { switch: usize, first: Rank, second: Rank },
    /// Two nodes of a duplex network trade places.
    Exchange { first: Rank, second: Rank },
}

impl Rewiring {
    /// Whether it would leave the graph as it is, or only add loops to it.
    pub fn is_pointless(self, links: &Links) -> bool {
        match self {
            Self::Swap { first, second, .. } => {
                links.tail(first) == links.tail(second) || links.heads[first] == links.heads[second]
            }
            Self::DuplexSwap { first, second } => [first.node, first.partner]
                .iter()
                .any(|end| [second.node, second.partner].contains(end)),
            Self::DuplexSwapOnSwitch { switch, first, second } => {
                first == second || links.successors(first)[switch] == second
            }
            Self::Exchange { first, second } => first == second,
        }
    }

    /// Returns false if it is impossible.
    fn apply(self, draft: &mut Draft) -> bool {
        match self {
            Self::Swap { first, second, third } => {
                draft.swap_heads(first, second);
                draft.swap_heads(second, third);
            }
            Self::DuplexSwap { first, second } => return duplex::rewire(draft, first, second),
            Self::DuplexSwapOnSwitch { switch, first, second } => {
                duplex::rewire_on_switch(draft, switch, first, second);
            }
            Self::Exchange { first, second } => duplex::exchange(draft, first, second),
        }
        true
    }
}

/// A rewiring, and what to give up for it if it passes a start's limit on changes.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub rewiring: Rewiring,
    /// Changed links, to be restored as far as the limit requires.
    pub expendable: [Option<usize>; 2],
}

impl Move {
    /// Returns false if the move is impossible or not allowed. The draft must then be rolled back.
    #[must_use]
    pub fn apply(self, draft: &mut Draft, start: Option<&Start>) -> bool {
        if !self.rewiring.apply(draft) {
            return false;
        }
        let Some(start) = start else { return true };
        for mut link in self.expendable.into_iter().flatten() {
            // Going on with the displaced link undoes one earlier move, and not parts of several.
            while start.is_changed(draft.links(), link) && !start.is_within_limit(draft.links()) {
                link = start.restore(draft, link);
            }
        }
        start.allows(draft)
    }
}
