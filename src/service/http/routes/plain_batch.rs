//! A fast parser for the most common body, `{"keys": [7, 12]}`.
//!
//! `serde_json` takes several times as long to parse such a batch as a session takes to serve it.
//! This parser accepts only that exact form, with non-negative integers. It returns `None` for
//! anything else, valid or not, and the caller then falls back to `serde_json`.

/// Any number with this many digits fits in an `i64`.
const MAX_DIGITS: usize = 18;

/// The keys, if the body has the form that this parser accepts.
pub(super) fn keys(json: &[u8]) -> Option<Vec<i64>> {
    let mut rest = json;
    for token in [&b"{"[..], b"\"keys\"", b":", b"["] {
        rest = skip_spaces(rest).strip_prefix(token)?;
    }
    let mut keys = Vec::with_capacity(memchr::memchr_iter(b',', rest).count() + 1);
    loop {
        let (key, after_key) = integer(skip_spaces(rest))?;
        keys.push(key);
        match skip_spaces(after_key) {
            [b',', after_comma @ ..] => rest = after_comma,
            [b']', after_array @ ..] => {
                let after_object = skip_spaces(after_array).strip_prefix(b"}")?;
                return skip_spaces(after_object).is_empty().then_some(keys);
            }
            _ => return None,
        }
    }
}

#[inline(always)]
fn skip_spaces(mut json: &[u8]) -> &[u8] {
    while let [b' ' | b'\n' | b'\r' | b'\t', rest @ ..] = json {
        json = rest;
    }
    json
}

/// The run of digits at the start of some text.
struct Digits {
    count: usize,
    value: u64,
}

/// The integer at the start of `json`, and the text after it.
#[inline(always)]
fn integer(json: &[u8]) -> Option<(i64, &[u8])> {
    let short = json.first_chunk().and_then(|&bytes| digits_in_parallel(bytes));
    let digits = short.or_else(|| digits_one_by_one(json))?;
    // JSON forbids leading zeros.
    if json[0] == b'0' && digits.count != 1 {
        return None;
    }
    Some((digits.value as i64, &json[digits.count..]))
}

/// The slow path, for a long number or one within eight bytes of the end of the body.
#[inline(always)]
fn digits_one_by_one(json: &[u8]) -> Option<Digits> {
    let count = json.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if !(1..=MAX_DIGITS).contains(&count) {
        return None;
    }
    let value = json[..count].iter().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'));
    Some(Digits { count, value })
}

/// Parses one to seven digits with SWAR (SIMD within a register), treating a `u64` as eight lanes.
/// There is no loop over the digits, whose varying length would cause branch mispredictions.
///
/// For `12345, 6`, with the lanes in memory order:
///
/// ```text
/// lanes     1  2  3  4  5  x  x  6     x is not a digit, so the count is 5
/// aligned   0  0  0  1  2  3  4  5
/// pairs     0     1     23    45
/// fours     1           2345
/// value     12345
/// ```
#[inline(always)]
fn digits_in_parallel(bytes: [u8; 8]) -> Option<Digits> {
    /// Multiplying a byte by this copies it into every lane.
    const EVERY_LANE: u64 = 0x0101_0101_0101_0101;

    // The characters '0' to '9' become 0 to 9, and every other byte becomes something larger.
    let lanes = u64::from_le_bytes(bytes) ^ (EVERY_LANE * u64::from(b'0'));
    // Adding 0x76 sets the top bit of a lane from 10 to 0x7f, and larger lanes have it set already.
    // Only a non-digit can carry into the next lane, and we ignore all lanes after the first one.
    let non_digits = (lanes | lanes.wrapping_add(EVERY_LANE * 0x76)) & (EVERY_LANE * 0x80);
    let count = non_digits.trailing_zeros() as usize / 8;
    // With eight digits, the number may continue beyond these bytes.
    if !(1..8).contains(&count) {
        return None;
    }
    // Shift out what follows the number, which pads it with leading zeros. Then merge neighbouring
    // lanes three times.
    let aligned = lanes << (64 - 8 * count);
    let pairs = (aligned * 10 + (aligned >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let value = (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff;
    Some(Digits { count, value })
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use proptest::prelude::*;

    use super::keys;

    fn by_serde(json: &str) -> Option<Vec<i64>> {
        serde_json::from_str::<HashMap<String, Vec<i64>>>(json).ok()?.remove("keys")
    }

    proptest! {
        #![proptest_config(crate::reference::cases(2000))]

        #[test]
        fn the_fast_path_accepts_plain_lists(json in r#"\{ ?"keys": ?\[((0|[1-9][0-9]{0,17}), ?){0,5}[0-9]\n?\]\}\n?"#) {
            prop_assert!(keys(json.as_bytes()).is_some());
            prop_assert_eq!(keys(json.as_bytes()), by_serde(&json));
        }

        #[test]
        fn the_fast_path_never_disagrees_with_serde(
            json in r#"\{"keys":\[([0-9]{0,20}[,,,,,, .e:/\-é\x0c]?){1,4}\]?\}?[ x]? {0,8}"#
        ) {
            prop_assert!(keys(json.as_bytes()).is_none_or(|keys| Some(keys) == by_serde(&json)));
        }
    }
}
