//! The cooling schedule and the acceptance rule of the simulated annealing in `search`.
//!
//! Both use fixed-point integers, because `exp` and `ln` differ between machines.

use crate::dice::Dice;

const FRACTION_BITS: u32 = 16;

/// The initial temperature is (cost − lower bound) / links / this. The first part estimates how
/// much one link matters, which makes the schedule independent of the unit of the weights.
const INITIAL_DIVISOR: u128 = 5;

/// A search with this many steps for each link runs at half the temperature, and a shorter one
/// cooler still: it would not have the time to repair what a high temperature breaks.
const SHORT_SEARCH_STEPS_PER_LINK: u128 = 100;

/// The mean increase in cost that a move may cause and still be accepted.
#[derive(Clone, Copy)]
pub(super) struct Temperature(u128);

impl Temperature {
    /// The temperature when the current network costs `excess` more than the lower bound. It falls
    /// linearly to zero as the steps run out, and also as the excess shrinks.
    pub fn new(excess: u64, link_count: usize, steps_done: u64, steps_left: u64) -> Self {
        let link_count = link_count as u128;
        let all_steps = u128::from(steps_done + steps_left);
        let initial = (u128::from(excess) << FRACTION_BITS) / link_count / INITIAL_DIVISOR;
        let damped = initial * all_steps / (all_steps + SHORT_SEARCH_STEPS_PER_LINK * link_count);
        Self(damped * u128::from(steps_left) / all_steps)
    }

    pub fn times(self, factor: u64) -> Self {
        Self(self.0 * u128::from(factor))
    }

    /// Draws the largest increase in cost at which one move is accepted.
    ///
    /// The Metropolis rule accepts an increase Δ with probability exp(−Δ/T). That is the same as
    /// accepting it if Δ ≤ T·X, for an exponential random X of mean 1. Drawing T·X first lets the
    /// pricing stop as soon as the cost is too high.
    pub fn draw_tolerance(self, dice: &mut Dice) -> u64 {
        // X is approximated in 256ths, by a geometric whole part of mean 1 plus a uniform fraction.
        const ONE: u64 = 256;
        const MEAN: u128 = 384;
        const MAX_WHOLE_PART: u32 = 15;
        // Costs are below 2^63, so adding a tolerance cannot overflow.
        const MAX_TOLERANCE: u128 = 1 << 62;

        let whole_part = dice.below_u64(u64::MAX).trailing_zeros().min(MAX_WHOLE_PART);
        let fraction = dice.below_u64(ONE);
        let sample = u128::from(u64::from(whole_part) * ONE + fraction);
        ((self.0 * sample / MEAN) >> FRACTION_BITS).min(MAX_TOLERANCE) as u64
    }
}
