//! The geometry of one sweep's plot: its axes, its lines and its band. Coordinates are in pixels,
//! from the top left corner of the plot area.

use super::axis::Axis;
use super::data::{BandPoint, Sweep, SweepLine};
use super::legend::{Legend, Sample};
use super::style::LineStyle;
use crate::service::draw::number;
use crate::service::draw::point::Point;

const ALPHA_TICK_SPACING: f64 = 46.0;
const RATIO_TICK_SPACING: f64 = 24.0;

/// The ratio axis ends at this multiple of the highest ratio that wins at any α. Lines that go
/// higher leave the plot: splay's ratio can reach 1,500, which would flatten the lines that matter.
const HEADROOM: f64 = 2.0;

/// α = 0 has no logarithm, so it is plotted at the smallest positive α divided by this.
const ZERO_DIVISOR: f64 = 8.0;
const SMALLEST_POSITIVE_F64: f64 = 5e-324;

/// With only one value of α, the band is a bar that extends this far to each side.
const BAR_HALF_WIDTH: f64 = 16.0;

/// The notes above a plot are smaller than other text, so that they do not look like its legend.
const NOTE_SCALE: f64 = 0.8;

/// The size of a plot area.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub width: f64,
    pub height: f64,
}

pub(super) struct Panel {
    pub size: Size,
    pub alpha_ticks: Vec<Tick>,
    pub ratio_ticks: Vec<Tick>,
    pub lines: Vec<Line>,
    /// The corners of the offline optimum's band, if there is one.
    pub band_outline: Vec<Point>,
    /// Names each line that leaves the plot at the top, and says how high it goes.
    pub off_scale: Legend,
}

pub(super) struct Tick {
    /// The coordinate along the tick's axis.
    pub pixel: f64,
    pub label: String,
}

pub(super) struct Line {
    /// From left to right. Those with a negative `y` lie above the plot.
    pub points: Vec<Point>,
    pub style: LineStyle,
}

/// Maps α and ratios to pixels.
struct Scales {
    alpha: Axis,
    ratio: Axis,
    /// The value at which α = 0 is plotted.
    zero_stand_in: f64,
}

impl Panel {
    pub fn new(sweep: &Sweep, size: Size) -> Self {
        let mut alphas: Vec<f64> = sweep.lines[0].points.iter().map(|point| point.alpha).collect();
        alphas.sort_by(f64::total_cmp);
        let zero_stand_in = match alphas.iter().find(|&&alpha| alpha > 0.0) {
            Some(smallest) => (smallest / ZERO_DIVISOR).max(SMALLEST_POSITIVE_F64),
            None => 1.0,
        };
        let plotted: Vec<f64> = alphas.iter().map(|alpha| alpha.max(zero_stand_in)).collect();
        let scales = Scales {
            alpha: Axis::new(plotted[0], plotted[plotted.len() - 1], 0.0, size.width),
            ratio: ratio_axis(sweep, size.height),
            zero_stand_in,
        };

        let mut alpha_ticks = Vec::new();
        for value in scales.alpha.ticks_among(plotted, ALPHA_TICK_SPACING) {
            let alpha = if value > zero_stand_in { value } else { alphas[0] };
            let label = number::compact(alpha);
            alpha_ticks.push(Tick { pixel: scales.alpha.pixel(value), label });
        }
        let mut ratio_ticks = Vec::new();
        for ratio in scales.ratio.round_ticks(RATIO_TICK_SPACING) {
            let label = number::compact(ratio);
            ratio_ticks.push(Tick { pixel: scales.ratio.pixel(ratio), label });
        }

        let mut lines = Vec::new();
        let mut off_scale = Legend::new(size.width, NOTE_SCALE);
        for (line, style) in sweep.lines.iter().zip(LineStyle::of_lines(&sweep.lines)) {
            let mut points: Vec<Point> =
                line.points.iter().map(|point| scales.point(point.alpha, point.ratio)).collect();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            lines.push(Line { points, style });
            if let Some(note) = off_scale_note(line, scales.ratio) {
                off_scale.push(Sample::Line(style), line.label, &note);
            }
        }
        let band_outline = band_outline(&sweep.band, &scales);
        Self { size, alpha_ticks, ratio_ticks, lines, band_outline, off_scale }
    }
}

impl Scales {
    fn point(&self, alpha: f64, ratio: f64) -> Point {
        Point { x: self.alpha.pixel(alpha.max(self.zero_stand_in)), y: self.ratio.pixel(ratio) }
    }
}

/// The vertical axis. It always includes the band, and 1, the ratio of the static tree itself.
fn ratio_axis(sweep: &Sweep, height: f64) -> Axis {
    let mut min = sweep.band.iter().map(|point| point.lower).fold(1.0, f64::min);
    let mut max: f64 = 1.0;
    let mut max_winning: f64 = 1.0;
    for alpha_index in 0..sweep.lines[0].points.len() {
        let ratios = sweep.lines.iter().map(|line| line.points[alpha_index].ratio);
        let winning = ratios.clone().fold(f64::MAX, f64::min);
        min = min.min(winning);
        max = ratios.fold(max, f64::max);
        max_winning = max_winning.max(winning);
    }
    Axis::new(min, max.min(HEADROOM * max_winning), height, 0.0)
}

/// What follows the name of a line that leaves the plot: its highest ratio, and its lowest too if
/// none of the line shows.
fn off_scale_note(line: &SweepLine, axis: Axis) -> Option<String> {
    let ratios = line.points.iter().map(|point| point.ratio);
    let min = ratios.clone().fold(f64::MAX, f64::min);
    let max = ratios.fold(0.0, f64::max);
    let is_above = |ratio| axis.pixel(ratio) < 0.0;
    if !is_above(max) {
        return None;
    }
    let lowest = number::compact(min);
    let highest = number::compact(max);
    if is_above(min) && lowest != highest {
        Some(format!(" ↑ {lowest} to {highest}"))
    } else {
        Some(format!(" ↑ {highest}"))
    }
}

/// Goes along the upper bounds from left to right, and back along the lower bounds.
fn band_outline(band: &[BandPoint], scales: &Scales) -> Vec<Point> {
    let edge = |bound: fn(&BandPoint) -> f64| {
        let mut points: Vec<Point> =
            band.iter().map(|point| scales.point(point.alpha, bound(point))).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        points.dedup();
        match points[..] {
            [Point { x, y }] => {
                vec![Point { x: x - BAR_HALF_WIDTH, y }, Point { x: x + BAR_HALF_WIDTH, y }]
            }
            _ => points,
        }
    };
    let mut outline = edge(|point| point.upper);
    outline.extend(edge(|point| point.lower).into_iter().rev());
    outline
}
