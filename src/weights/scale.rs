//! Scales weights to integers in the same proportions: 0.1, 0.25 and 3 become 10, 25 and 300.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

use super::weight::Weight;

/// Scaled totals stay below this, which leaves codes and costs room in 128 bits.
pub(super) const TOTAL_LIMIT: u128 = 1 << 120;

pub(super) struct Scaled {
    pub values: Vec<u128>,
    /// Whether `values` are in exact proportion to what the user typed.
    pub exact: bool,
}

/// Tries the two exact methods, the cheaper first, and rounds only if neither fits the limit.
pub(super) fn to_integers(weights: &[Weight]) -> Scaled {
    let min_exponent = positive(weights).map(|weight| weight.exponent()).min().unwrap_or(0);
    let exact_values =
        shift_decimals(weights, min_exponent).or_else(|| lowest_terms(weights, min_exponent));
    match exact_values {
        Some(values) => Scaled { values, exact: !weights.iter().any(|weight| weight.is_rounded) },
        None => Scaled { values: rounded_up(weights), exact: false },
    }
}

fn positive(weights: &[Weight]) -> impl Iterator<Item = &Weight> {
    weights.iter().filter(|weight| weight.digits > 0)
}

/// Collects `values`, unless one is `None` or their total reaches [`TOTAL_LIMIT`].
fn within_limit(values: impl ExactSizeIterator<Item = Option<u128>>) -> Option<Vec<u128>> {
    let mut kept = Vec::with_capacity(values.len());
    let mut total = 0u128;
    for value in values {
        let value = value?;
        total = total.saturating_add(value);
        if total >= TOTAL_LIMIT {
            return None;
        }
        kept.push(value);
    }
    Some(kept)
}

/// The usual case: no weight is a fraction, and all fit when counted in units of 10^`min_exponent`.
fn shift_decimals(weights: &[Weight], min_exponent: i32) -> Option<Vec<u128>> {
    let powers: Vec<u128> = (0..=u128::MAX.ilog10()).map(|power| 10u128.pow(power)).collect();
    within_limit(weights.iter().map(|weight| {
        if weight.digits == 0 {
            return Some(0);
        }
        if weight.divisor != 1 {
            return None;
        }
        let power = powers.get((weight.exponent() - min_exponent) as usize)?;
        power.checked_mul(weight.digits.into())
    }))
}

/// For fractions, and for decimals that fit only without their common factor. In big integers, it
/// multiplies by the least common denominator and divides by the greatest common divisor.
fn lowest_terms(weights: &[Weight], min_exponent: i32) -> Option<Vec<u128>> {
    // No common factor can bring a wider spread or a larger denominator under the limit.
    const MAX_EXPONENT_SPREAD: i32 = 80;
    const MAX_DENOMINATOR_BITS: u64 = 512;

    let mut denominator = BigUint::from(1u8);
    for weight in positive(weights) {
        let common_factor = (&denominator % weight.divisor).to_u32()?.gcd(&weight.divisor);
        denominator *= weight.divisor / common_factor;
        if weight.exponent() - min_exponent > MAX_EXPONENT_SPREAD
            || denominator.bits() > MAX_DENOMINATOR_BITS
        {
            return None;
        }
    }
    let powers = powers_of_ten(MAX_EXPONENT_SPREAD);
    let numerator = |weight: &Weight| {
        if weight.digits == 0 {
            return BigUint::zero();
        }
        let power = &powers[(weight.exponent() - min_exponent) as usize];
        &denominator / weight.divisor * weight.digits * power
    };
    let mut gcd = BigUint::zero();
    for value in positive(weights).map(numerator) {
        // Taking the remainder first keeps the operands of the binary GCD algorithm small.
        gcd = if gcd.is_zero() { value } else { gcd.gcd(&(value % &gcd)) };
    }
    within_limit(weights.iter().map(|weight| (numerator(weight) / &gcd).to_u128()))
}

/// Rounds each weight up to a multiple of a power of ten, chosen so that the total fits. Rounding
/// up keeps a positive weight positive.
fn rounded_up(weights: &[Weight]) -> Vec<u128> {
    // The digits that the total may have: 10^36 is just below `TOTAL_LIMIT`.
    const TOTAL_DIGITS: i32 = 36;
    // Shifted down this far, any 64-bit number is below one unit, so it rounds up to 1 anyway.
    const MAX_SHIFT: i32 = TOTAL_DIGITS + 12;

    // A weight is below 10^magnitude.
    let magnitude = |weight: &Weight| {
        weight.exponent() + weight.digits.ilog10() as i32 + 1 - weight.divisor.ilog10() as i32
    };
    let max_magnitude = positive(weights).map(magnitude).max().unwrap_or(0);
    let total_magnitude = max_magnitude + weights.len().ilog10() as i32 + 1;
    let unit_exponent = total_magnitude - TOTAL_DIGITS;

    let powers = powers_of_ten(MAX_SHIFT);
    let in_units = |weight: &Weight| {
        let shift = (weight.exponent() - unit_exponent).clamp(-MAX_SHIFT, MAX_SHIFT);
        let numerator = &powers[shift.max(0) as usize] * weight.digits;
        let denominator = &powers[(-shift).max(0) as usize] * weight.divisor;
        numerator.div_ceil(&denominator).to_u128().expect("the unit was chosen to fit")
    };
    weights.iter().map(in_units).collect()
}

/// 10^0 to 10^`last`.
fn powers_of_ten(last: i32) -> Vec<BigUint> {
    (0..=last as u32).map(|power| BigUint::from(10u8).pow(power)).collect()
}
