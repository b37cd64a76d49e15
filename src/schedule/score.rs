//! Costs in fixed point, so that a search with a fractional α compares integers.

use std::ops::Add;

use crate::policy::Alpha;

/// Any α from 2^-12 on is exact with so many bits. A smaller one is rounded down, by less than a
/// double can show in a total.
const FRACTION_BITS: u32 = 64;

/// No trace costs this much on its static tree, so every larger α gives the same schedule.
const MAX_ALPHA: f64 = (1u64 << 48) as f64;

const ONE: f64 = (1u128 << FRACTION_BITS) as f64;

/// Depths plus multiples of α.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score(u128);

impl Score {
    /// More than any schedule costs, with room to add to it.
    pub const INFINITE: Self = Self(u128::MAX / 2);

    pub fn of_alpha(alpha: Alpha) -> Self {
        Self((alpha.get().min(MAX_ALPHA) * ONE) as u128)
    }

    #[inline]
    pub fn of_depths(sum: u64) -> Self {
        Self(u128::from(sum) << FRACTION_BITS)
    }

    pub fn times(self, count: usize) -> Self {
        Self(self.0.saturating_mul(count as u128).min(Self::INFINITE.0))
    }

    pub fn eighths(self, count: u8) -> Self {
        Self(self.0 / 8 * u128::from(count))
    }

    pub fn floor(self) -> u64 {
        (self.0 >> FRACTION_BITS) as u64
    }

    /// Rounded down, so that a lower bound stays one.
    pub fn to_f64(self) -> f64 {
        let nearest = self.0 as f64;
        let below = if nearest as u128 > self.0 { nearest.next_down() } else { nearest };
        below / ONE
    }
}

impl Add for Score {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}
