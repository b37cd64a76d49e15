//! What is cached for each key between two rebuilds.

use crate::keys::Rank;

/// The bit of `Mark::touched_and_depth` that says that the key is in the list of touched keys.
const TOUCHED: u8 = 0x80;

/// What is known of a key since the last rebuild. It is two bytes, since every request reads one.
///
/// Invariant: a mark differs from the default only if its key is in the list of touched keys. So a
/// rebuild resets all marks by going through that list.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mark {
    /// The [`TOUCHED`] bit, and in the other seven bits the key's depth, or 0 if that is unknown.
    /// A depth fits because it is at most the length of the key's codeword.
    touched_and_depth: u8,
    /// This many further requests for the key are certain not to fire the rule.
    pub safe_requests_left: u8,
}

impl Mark {
    #[inline(always)]
    pub fn has_depth(self) -> bool {
        self.depth() > 0
    }

    /// The cached depth, or 0 if there is none.
    #[inline(always)]
    pub fn depth(self) -> u32 {
        (self.touched_and_depth & !TOUCHED).into()
    }

    /// The key must be in the list of touched keys.
    #[inline(always)]
    pub fn set_depth(&mut self, depth: u32) {
        self.touched_and_depth = TOUCHED | depth as u8;
    }
}

/// Adds `rank` to `touched`, unless it is there already.
#[inline(always)]
pub(super) fn touch(rank: Rank, marks: &mut [Mark], touched: &mut Vec<Rank>) {
    let bits = &mut marks[rank as usize].touched_and_depth;
    if *bits & TOUCHED == 0 {
        *bits |= TOUCHED;
        touched.push(rank);
    }
}
