//! How far a subtree can move on the line and keep its shape: a sensitivity analysis.
//!
//! Suppose that no weight inside a range of keys changes. Changes outside it can still do two
//! things: shift the range along the line, and change the total, which moves the cuts and can
//! change the lengths of codewords. The range's subtree keeps its shape for as long as no midpoint
//! crosses a cut that decided a root, and each such cut promotes the same key.

/// All that a range's subtree depends on besides the range's own weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Placement {
    /// The total weight of the keys before the range.
    pub offset: u64,
    /// The total weight of all keys.
    pub total: u64,
}

/// The largest moves that are sure to leave a subtree's shape as it is. A larger move may or may
/// not change it.
///
/// Each direction has its own margin, because equal weights put many midpoints exactly on a cut.
/// Such a midpoint can move right, but not left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slack {
    /// How far the midpoints may move left relative to the cuts, in doubled positions.
    pub left: u64,
    /// The same, to the right.
    pub right: u64,
    /// How much the total may fall before some cut could promote its other key.
    pub shrink: u64,
    /// The same, for a rise.
    pub grow: u64,
}

impl Slack {
    /// Allows no move at all.
    pub const ZERO: Self = Self { left: 0, right: 0, shrink: 0, grow: 0 };

    /// Allows every move.
    pub const UNLIMITED: Self =
        Self { left: u64::MAX, right: u64::MAX, shrink: u64::MAX, grow: u64::MAX };

    /// Allows the moves that both allow.
    pub fn min(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            right: self.right.min(other.right),
            shrink: self.shrink.min(other.shrink),
            grow: self.grow.min(other.grow),
        }
    }

    /// The slack that remains at `to`, given this slack at `from`. It is `None` if the move is
    /// too large.
    ///
    /// The cut at the fraction c lies at c × total, so relative to it a midpoint moves by
    /// shift − c × growth. Taking c as 0 and as 1 gives bounds that hold for every cut.
    ///
    /// For example, if the offset rises by 1 and the total by 3, a midpoint moves by between −2
    /// and +1. In doubled positions, that uses 4 of `left` and 2 of `right`. It also uses 3 of
    /// `grow`, and adds 3 to `shrink`.
    pub fn after_move(self, from: Placement, to: Placement) -> Option<Self> {
        let shift = i128::from(to.offset) - i128::from(from.offset);
        let growth = i128::from(to.total) - i128::from(from.total);
        let leftmost_move = shift - growth.max(0);
        let rightmost_move = shift - growth.min(0);
        Some(Self {
            left: remaining(self.left, -2 * leftmost_move)?,
            right: remaining(self.right, 2 * rightmost_move)?,
            shrink: remaining(self.shrink, -growth)?,
            grow: remaining(self.grow, growth)?,
        })
    }
}

/// `margin - used`, or `None` if that is negative. A negative `used` widens the margin.
fn remaining(margin: u64, used: i128) -> Option<u64> {
    let difference = i128::from(margin) - used;
    u64::try_from(difference.min(u64::MAX.into())).ok()
}
