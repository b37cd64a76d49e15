//! Rounds of measurements, printed as a Markdown table.

use std::time::Instant;

pub fn heading(section: &str) {
    println!("\n## {section}\n\n| ratio | median (least–most) | of |\n|---|---|---|");
}

/// Prints the ratio of the two figures that each round gives, and their medians in `unit`.
pub fn ratio(name: &str, unit: &str, rounds: usize, round: impl FnMut() -> (f64, f64)) {
    print(name, unit, &std::iter::repeat_with(round).take(rounds).collect::<Vec<_>>());
}

pub fn print(name: &str, unit: &str, pairs: &[(f64, f64)]) {
    let spread = |of: fn(&(f64, f64)) -> f64| {
        let mut values: Vec<f64> = pairs.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        [0, values.len() / 2, values.len() - 1].map(|at| three_digits(values[at]))
    };
    let ([least, median, most], [_, top, _], [_, bottom, _]) =
        (spread(|pair| pair.0 / pair.1), spread(|pair| pair.0), spread(|pair| pair.1));
    println!("| {name} | {median} ({least}–{most}) | {top} / {bottom} {unit} |");
}

pub fn skipped(name: &str, reason: &str) {
    println!("| {name} | skipped | {reason} |");
}

fn three_digits(value: f64) -> String {
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

/// The nanoseconds that `work` takes.
pub fn nanos<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    let time = start.elapsed();
    drop(result);
    time.as_nanos() as f64
}

/// Such as 10^6.
pub fn power(n: usize) -> String {
    format!("10^{}", n.ilog10())
}
