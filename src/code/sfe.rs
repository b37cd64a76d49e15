//! The Shannon-Fano-Elias code, in exact integers.
//!
//! Lay the probabilities end to end on the line from 0 to 1. The codeword of a key of probability p
//! is the first ℓ = ⌈log2(1/p)⌉ + 1 bits of its midpoint F̄. For the weights 1 and 3, the midpoints
//! are 1/8 = 0.001 and 5/8 = 0.101 in binary, the lengths 3 and 2, and the codewords 001 and 10.
//!
//! There are two paths with the same results: a *narrow* one in 64 bits, and a *wide* one in 128.

use super::trie::Trie;
use crate::keys::Texts;
use crate::weights::Weights;

/// The length ℓ = ⌈log2(1/p)⌉ + 1 for p = weight / total.
#[inline(always)]
pub(crate) fn length(weight: u128, total: u128) -> u32 {
    // ⌈log2(1/p)⌉ is how often `weight` must double to reach `total`. Aligning their leading bits
    // falls short by at most one doubling.
    let shift = weight.leading_zeros() - total.leading_zeros();
    shift + u32::from(weight << shift < total) + 1
}

/// [`length`] in 64 bits.
#[inline(always)]
pub(crate) fn narrow_length(weight: u64, total: u64) -> u32 {
    let shift = weight.leading_zeros() - total.leading_zeros();
    shift + u32::from(weight << shift < total) + 1
}

/// Turns positions on the line `0..total` into binary fractions of it. Where that is exact enough,
/// it multiplies by a precomputed reciprocal, which is much faster than dividing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fractions {
    total: u64,
    /// ⌈2^127 / total⌉.
    reciprocal: u128,
}

impl Fractions {
    /// Codewords of a total below this fit in 64 bits.
    pub const TOTAL_LIMIT: u64 = 1 << 62;

    /// For a total T, the rounded-up reciprocal makes a fraction too large by less than 2T/2^128.
    /// That changes a codeword only if it carries the midpoint across a multiple of 2^-ℓ, and the
    /// next such multiple is at least 1/(8T²) away. So below this total, codewords are exact.
    const RECIPROCAL_LIMIT: u64 = 1 << 41;

    pub fn new(total: u64) -> Self {
        Self { total, reciprocal: (1u128 << 127).div_ceil(total.into()) }
    }

    /// The first 64 bits of the fraction `doubled / (2 * total)`, which must be below 1. Positions
    /// are doubled so that a midpoint is an integer. For a key's midpoint F̄, the bits are exact as
    /// far as its codeword goes.
    #[inline(always)]
    pub fn of_doubled(self, doubled: u64) -> u64 {
        let doubled = u128::from(doubled);
        if self.total < Self::RECIPROCAL_LIMIT {
            ((doubled * self.reciprocal) >> 64) as u64
        } else {
            ((doubled << 63) / u128::from(self.total)) as u64
        }
    }
}

/// A codeword, as the leading `length` of 128 `bits`.
struct WideCodeword {
    bits: u128,
    length: u32,
}

impl WideCodeword {
    /// For the key that covers `start..start + weight` of the line `0..total`, by long division.
    fn new(start: u128, weight: u128, total: u128) -> Self {
        let length = length(weight, total);
        let divisor = 2 * total;
        let mut remainder = 2 * start + weight;
        let mut quotient = 0;
        let mut missing_bits = length;
        while missing_bits > 0 {
            // As many bits at once as the remainder can be shifted without overflow.
            let step = missing_bits.min(divisor.leading_zeros());
            remainder <<= step;
            quotient = (quotient << step) | (remainder / divisor);
            remainder %= divisor;
            missing_bits -= step;
        }
        Self { bits: quotient << (u128::BITS - length), length }
    }

    fn digit(&self, index: u32) -> char {
        if (self.bits << index) >> (u128::BITS - 1) == 1 { '1' } else { '0' }
    }
}

fn wide_codewords(weights: &[u128], total: u128) -> impl Iterator<Item = WideCodeword> {
    let mut start = 0;
    weights.iter().map(move |&weight| {
        let codeword = WideCodeword::new(start, weight, total);
        start += weight;
        codeword
    })
}

/// The codewords for `weights`, which must all be positive.
pub(super) fn codewords(weights: &[u128]) -> Texts {
    let mut words = Texts::default();
    let mut word = String::new();
    for codeword in wide_codewords(weights, weights.iter().sum()) {
        word.clear();
        word.extend((0..codeword.length).map(|index| codeword.digit(index)));
        words.push(&word);
    }
    words
}

/// The trie over the keys of positive weight, without spelling out their codewords.
pub(super) fn trie(weights: &Weights) -> Trie {
    let n = weights.positive_count();
    let total = weights.total();
    let mut trie = Trie { lengths: vec![0; n], common_bits: vec![0; n] };
    if total < Fractions::TOTAL_LIMIT.into()
        && let Some(narrow) = weights.narrow_positive()
    {
        fill_narrow(&narrow, total as u64, &mut trie);
    } else {
        fill_wide(&weights.positive(), total, &mut trie);
    }
    // Both paths compare each key with the one before it, which the first key lacks.
    trie.common_bits.remove(0);
    trie
}

fn fill_wide(weights: &[u128], total: u128, trie: &mut Trie) {
    let mut previous_bits = 0;
    for (index, WideCodeword { bits, length }) in wide_codewords(weights, total).enumerate() {
        trie.lengths[index] = length;
        trie.common_bits[index] = (previous_bits ^ bits).leading_zeros();
        previous_bits = bits;
    }
}

#[multiversion::multiversion(targets("x86_64+bmi1+bmi2+lzcnt"))]
fn fill_narrow(weights: &[u64], total: u64, trie: &mut Trie) {
    let fractions = Fractions::new(total);
    let mut start = 0;
    let mut previous_midpoint = 0u64;
    let outputs = trie.lengths.iter_mut().zip(&mut trie.common_bits);
    for (&weight, (length, common_bits)) in weights.iter().zip(outputs) {
        let midpoint = fractions.of_doubled(2 * start + weight);
        *length = narrow_length(weight, total);
        // The code is prefix-free, so two midpoints differ within their codewords.
        *common_bits = (previous_midpoint ^ midpoint).leading_zeros();
        start += weight;
        previous_midpoint = midpoint;
    }
}
