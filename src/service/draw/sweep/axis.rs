//! A logarithmic axis. It maps values to pixels, and chooses the values that get a tick.

/// An axis extends past its data by this fraction of its length, at each end.
const MARGIN_FRACTION: f64 = 0.04;
/// The least margin, in decades. It gives the axis a length even if all values are equal.
const MIN_MARGIN: f64 = 0.005;
/// Round ticks stay within 10 to the power of plus or minus this, where `f64` cannot overflow.
const MAX_EXPONENT: i32 = 300;
/// Only an axis shorter than this many decades gets ticks with three significant digits.
const SHORT_AXIS: f64 = 0.2;

/// With this many ticks, an axis takes none that are less round than 1.5, 2.5 and so on.
const ENOUGH_TICKS: usize = 4;
const COARSE_STEP: usize = 50;

/// Candidates for ticks: `first`, `first + step` and so on up to 10, times each power of ten. Both
/// are in hundredths, so `first: 100, step: 50` gives 1, 1.5, 2 … 9.5, 10, 15, 20 and so on.
struct TickSeries {
    first: usize,
    step: usize,
}

/// The roundest first.
const TICK_SERIES: [TickSeries; 10] = [
    // With a step of 900, a series has one value in each decade: 1, then 2, then 5.
    TickSeries { first: 100, step: 900 },
    TickSeries { first: 200, step: 900 },
    TickSeries { first: 500, step: 900 },
    TickSeries { first: 100, step: 100 },
    TickSeries { first: 100, step: 50 },
    TickSeries { first: 100, step: 20 },
    TickSeries { first: 100, step: 10 },
    TickSeries { first: 100, step: 5 },
    TickSeries { first: 100, step: 2 },
    TickSeries { first: 100, step: 1 },
];

#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// The base-10 logarithms of the values at the two ends.
    min_log: f64,
    max_log: f64,
    /// The coordinates of those ends. On a vertical axis, the start is the larger.
    start_pixel: f64,
    end_pixel: f64,
}

impl Axis {
    /// An axis that covers `min` to `max`, which are both positive, with a small margin.
    pub fn new(min: f64, max: f64, start_pixel: f64, end_pixel: f64) -> Self {
        let min_log = min.log10();
        let max_log = max.log10();
        let margin = (MARGIN_FRACTION * (max_log - min_log)).max(MIN_MARGIN);
        Self { min_log: min_log - margin, max_log: max_log + margin, start_pixel, end_pixel }
    }

    pub fn pixel(self, value: f64) -> f64 {
        let fraction = (value.log10() - self.min_log) / (self.max_log - self.min_log);
        self.start_pixel + fraction * (self.end_pixel - self.start_pixel)
    }

    /// Chooses ticks greedily: a candidate is taken if it lies on the axis, and at least `spacing`
    /// pixels from every tick taken before it.
    pub fn ticks_among(self, candidates: impl IntoIterator<Item = f64>, spacing: f64) -> Vec<f64> {
        let mut ticks: Vec<f64> = Vec::new();
        for value in candidates {
            let is_on_axis = (self.min_log..=self.max_log).contains(&value.log10());
            let is_far = |&tick: &f64| (self.pixel(tick) - self.pixel(value)).abs() >= spacing;
            if is_on_axis && ticks.iter().all(is_far) {
                ticks.push(value);
            }
        }
        ticks
    }

    /// Ticks at round values, at least `spacing` pixels apart. Rounder values take precedence.
    pub fn round_ticks(self, spacing: f64) -> Vec<f64> {
        let min_exponent = (self.min_log.floor() as i32).max(-MAX_EXPONENT);
        let max_exponent = (self.max_log as i32).min(MAX_EXPONENT);
        let finest_step = if self.max_log - self.min_log < SHORT_AXIS { 1 } else { 10 };
        let mut ticks = Vec::new();
        for series in TICK_SERIES.iter().filter(|series| series.step >= finest_step) {
            if series.step < COARSE_STEP && ticks.len() >= ENOUGH_TICKS {
                break;
            }
            let mut candidates = ticks;
            for exponent in min_exponent..=max_exponent {
                for hundredths in (series.first..1000).step_by(series.step) {
                    candidates.push(hundredths as f64 * 10f64.powi(exponent) / 100.0);
                }
            }
            ticks = self.ticks_among(candidates, spacing);
        }
        ticks
    }
}
