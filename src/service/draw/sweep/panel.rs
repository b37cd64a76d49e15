//! The geometry of one sweep's plot, in pixels: its axes, its lines and the places of their labels.

use super::axis::Axis;
use super::data::{Sweep, SweepLine};
use crate::service::draw::label::{plain, truncate};
use crate::service::draw::number;
use crate::service::draw::point::Point;

// Three edges of the plot area. The bottom depends on the number of labels.
pub(super) const LEFT: f64 = 64.0;
pub(super) const RIGHT: f64 = 520.0;
pub(super) const TOP: f64 = 36.0;

const MIN_HEIGHT: f64 = 300.0;
const LABEL_HEIGHT: f64 = 16.0;
const MAX_LABEL_COLUMNS: usize = 32;
const ALPHA_TICK_SPACING: f64 = 50.0;
const RATIO_TICK_SPACING: f64 = 26.0;

/// The ratio axis ends at this multiple of the highest ratio that wins at any α. Lines that go
/// higher leave the plot: splay's ratio can reach 1,500, which would flatten the lines that matter.
const HEADROOM: f64 = 2.0;

/// α = 0 has no logarithm, so it is plotted at the smallest positive α divided by this.
const ZERO_DIVISOR: f64 = 8.0;
const SMALLEST_POSITIVE_F64: f64 = 5e-324;

pub(super) struct Panel {
    /// The y coordinate of the α axis.
    pub bottom: f64,
    pub alpha_ticks: Vec<Tick>,
    pub ratio_ticks: Vec<Tick>,
    pub lines: Vec<Line>,
}

pub(super) struct Tick {
    /// The coordinate along the tick's axis.
    pub pixel: f64,
    pub label: String,
}

/// One policy's line, with its label to the right of the plot.
pub(super) struct Line {
    /// From left to right. Some may lie above the plot.
    pub points: Vec<Point>,
    pub label: String,
    pub label_y: f64,
}

/// Maps α and ratios to pixels.
struct Scales {
    alpha: Axis,
    ratio: Axis,
    /// The value at which α = 0 is plotted.
    zero_stand_in: f64,
}

impl Panel {
    pub fn new(sweep: &Sweep) -> Self {
        let bottom = TOP + MIN_HEIGHT.max(LABEL_HEIGHT * sweep.lines.len() as f64);

        let mut alphas: Vec<f64> = sweep.lines[0].points.iter().map(|point| point.alpha).collect();
        alphas.sort_by(f64::total_cmp);
        let zero_stand_in = match alphas.iter().find(|&&alpha| alpha > 0.0) {
            Some(smallest) => (smallest / ZERO_DIVISOR).max(SMALLEST_POSITIVE_F64),
            None => 1.0,
        };
        let plotted: Vec<f64> = alphas.iter().map(|alpha| alpha.max(zero_stand_in)).collect();
        let scales = Scales {
            alpha: Axis::new(plotted[0], plotted[plotted.len() - 1], LEFT, RIGHT),
            ratio: ratio_axis(sweep, bottom),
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

        let mut lines: Vec<_> = sweep.lines.iter().map(|line| Line::new(line, &scales)).collect();
        spread_labels(&mut lines, bottom);
        Self { bottom, alpha_ticks, ratio_ticks, lines }
    }
}

impl Line {
    fn new(line: &SweepLine, scales: &Scales) -> Self {
        let mut points = Vec::new();
        for point in &line.points {
            let x = scales.alpha.pixel(point.alpha.max(scales.zero_stand_in));
            points.push(Point { x, y: scales.ratio.pixel(point.ratio) });
        }
        points.sort_by(|a, b| a.x.total_cmp(&b.x));

        let last_point = line.points.iter().max_by(|a, b| a.alpha.total_cmp(&b.alpha));
        let last_ratio = last_point.map_or(1.0, |point| point.ratio);
        let label_y = scales.ratio.pixel(last_ratio);
        let mut label = truncate(&plain(line.label), MAX_LABEL_COLUMNS);
        if label_y < TOP {
            // The line ends above the plot, so its label says where.
            label = format!("{label} ↑ {}", number::compact(last_ratio));
        }
        Self { points, label, label_y }
    }
}

/// The vertical axis. It always includes 1, the ratio of the static tree itself.
fn ratio_axis(sweep: &Sweep, bottom: f64) -> Axis {
    let mut min: f64 = 1.0;
    let mut max: f64 = 1.0;
    let mut max_winning: f64 = 1.0;
    for alpha_index in 0..sweep.lines[0].points.len() {
        let ratios = sweep.lines.iter().map(|line| line.points[alpha_index].ratio);
        let winning = ratios.clone().fold(f64::MAX, f64::min);
        min = min.min(winning);
        max = ratios.fold(max, f64::max);
        max_winning = max_winning.max(winning);
    }
    Axis::new(min, max.min(HEADROOM * max_winning), bottom, TOP)
}

/// Moves labels apart until none overlap and all lie beside the plot, keeping their order.
///
/// The first pass pushes labels down, which may push the last ones past the bottom. The second
/// pushes those back up. The plot is tall enough for all labels, so none then passes the top.
fn spread_labels(lines: &mut [Line], bottom: f64) {
    let mut top_down: Vec<&mut Line> = lines.iter_mut().collect();
    top_down.sort_by(|a, b| a.label_y.total_cmp(&b.label_y));
    let mut min_y = TOP;
    for line in &mut top_down {
        line.label_y = line.label_y.max(min_y);
        min_y = line.label_y + LABEL_HEIGHT;
    }
    let mut max_y = bottom;
    for line in top_down.into_iter().rev() {
        line.label_y = line.label_y.min(max_y);
        max_y = line.label_y - LABEL_HEIGHT;
    }
}
