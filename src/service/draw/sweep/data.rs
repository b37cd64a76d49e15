//! The results that a plot shows, and their form as a text table.

use crate::policy::PolicyKind;
use crate::service::draw::label::plain;
use crate::service::draw::number;

/// The results of some policies on one trace.
pub(crate) struct Sweep<'a> {
    pub title: Option<&'a str>,
    /// There is at least one line, and all have the same values of α in the same order.
    pub lines: Vec<SweepLine<'a>>,
    /// The offline optimum at those same values of α. It is empty if that was not asked for.
    pub band: Vec<BandPoint>,
    /// False if the static tree is only near-optimal.
    pub is_exact: bool,
}

/// The results of one policy.
pub(crate) struct SweepLine<'a> {
    pub label: &'a str,
    pub policy: PolicyKind,
    /// There is at least one. They need not be sorted.
    pub points: Vec<SweepPoint>,
}

pub(crate) struct SweepPoint {
    pub alpha: f64,
    /// The policy's total cost divided by the static tree's.
    pub ratio: f64,
}

/// Two bounds on the offline optimum, divided by the static tree's cost. They may be equal.
pub(crate) struct BandPoint {
    pub alpha: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Sweep<'_> {
    /// A table for a terminal, with a column for each α and a row for each policy.
    pub fn text(&self) -> String {
        let mut table = String::new();
        if let Some(line) = self.lines.first() {
            table += &row("α", line.points.iter().map(|point| point.alpha));
        }
        for line in &self.lines {
            table += &row(line.label, line.points.iter().map(|point| point.ratio));
        }
        let upper_bounds = self.band.iter().map(|point| point.upper);
        if self.band.iter().any(|point| point.lower < point.upper) {
            table += &row("offline schedule", upper_bounds);
            table += &row("offline lower bound", self.band.iter().map(|point| point.lower));
        } else if !self.band.is_empty() {
            table += &row("offline optimum", upper_bounds);
        }
        table
    }
}

/// The label comes last, so that its length does not shift the columns.
fn row(label: &str, values: impl Iterator<Item = f64>) -> String {
    let cells: Vec<_> = values.map(|value| format!("{:>9}", number::compact(value))).collect();
    format!("{}  {}\n", cells.join(" "), plain(label))
}
