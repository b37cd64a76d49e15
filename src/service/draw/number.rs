//! Numbers, formatted for a picture.

/// A probability as a percentage. Only 0 shows as `0%`, and only 1 as `100%`.
pub(super) fn percent(probability: f64) -> String {
    let percent = 100.0 * probability;
    if percent > 0.0 && percent < 0.01 {
        return "<0.01%".into();
    }
    if percent > 99.9 && percent < 100.0 {
        return ">99.9%".into();
    }
    let decimals = if percent < 1.0 { 2 } else { 1 };
    let digits = format!("{percent:.decimals$}");
    format!("{}%", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// A number with its noun: `1 key`, `50,000 keys`.
pub(super) fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(number))
}

/// A number with commas between its thousands.
pub(super) fn grouped(number: usize) -> String {
    let mut digits = number.to_string();
    let mut group_start = digits.len();
    while group_start > 3 {
        group_start -= 3;
        digits.insert(group_start, ',');
    }
    digits
}

/// A non-negative number in at most about nine columns: `1.235`, `12,346` or `1.2e9`.
pub(super) fn compact(value: f64) -> String {
    match value {
        0.0 => "0".into(),
        1e3..1e7 => grouped(value.round() as usize),
        1e-3..1e3 => {
            let four_significant_digits = format!("{value:.3e}");
            four_significant_digits.parse::<f64>().unwrap_or(value).to_string()
        }
        _ => format!("{value:.1e}").replace(".0e", "e"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_is_never_rounded_to_zero_or_a_hundred() {
        let shown = [0.0, 1e-30, 0.0007, 0.1, 0.125, 0.99999, 1.0].map(percent);
        assert_eq!(shown, ["0%", "<0.01%", "0.07%", "10%", "12.5%", ">99.9%", "100%"]);
    }

    #[test]
    fn thousands_are_grouped() {
        assert_eq!([0, 999, 1000, 2_000_000].map(grouped), ["0", "999", "1,000", "2,000,000"]);
    }

    #[test]
    fn a_compact_number_takes_the_notation_that_suits_its_size() {
        let shown = [0.0, 1e-9, 1.23456, 12_345.6, 1.23e9].map(compact);
        assert_eq!(shown, ["0", "1e-9", "1.235", "12,346", "1.2e9"]);
    }
}
