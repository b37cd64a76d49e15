//! Checks on the pairs that were read. Whatever the file was, a result that looks unlike traffic gets
//! a warning. In all of them, `ends` is a source, its destination, the next source, and so on.

use foldhash::HashMap;

use crate::error::quote;
use crate::keys::{Key, Rank};
use crate::limits::Limits;
use crate::service::input::model::{Decimal, SessionKeys, ambiguous, names};
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::Reporter;
use crate::service::keys::KeySet;

/// With fewer rows below it, the first row stands out by chance.
const MIN_OTHER_ROWS: usize = 3;

/// The first row of a file without a header.
pub(super) struct FirstPair {
    source: String,
    destination: String,
    line: u64,
}

impl FirstPair {
    pub fn new(source: &str, destination: &str, line: u64) -> Self {
        Self { source: source.to_owned(), destination: destination.to_owned(), line }
    }

    pub fn warn_if_not_traffic(&self, nodes: &KeySet, ends: &[Rank], reporter: &mut Reporter) {
        let other_rows = reporter.report.rows as usize - 1;
        // A first pair from a node to itself is no traffic anyway.
        if self.source == self.destination || other_rows < MIN_OTHER_ROWS {
            return;
        }
        let mut later_uses = vec![0_usize; nodes.len()];
        for &node in &ends[2..] {
            later_uses[node as usize] += 1;
        }
        let doubt = if self.counts_the_others(other_rows, nodes, &later_uses) {
            "may be the numbers of nodes and of rows"
        } else if self.looks_like_header(&ends[..2], &later_uses) {
            "may be a header, since no other row has either name"
        } else {
            return;
        };
        let row = quote(&format!("{} {}", self.source, self.destination));
        let warning = ambiguous(format!("{row} was read as a pair, but {doubt}"))
            .or_set("to skip it", "header", true)
            .or_set("if it is a pair", "header", false);
        reporter.warn(WarningCode::PossibleHeader, warning.on_line(self.line));
    }

    /// Rule: an edge list often starts with its numbers of nodes and of edges, in either order, as in
    /// `4 3 / 0 1 / 1 2 / 2 3`. Some nodes may have no edge, so the first number may be higher.
    fn counts_the_others(&self, other_rows: usize, nodes: &KeySet, later_uses: &[usize]) -> bool {
        let (Ok(first), Ok(second)) = (self.source.parse(), self.destination.parse()) else {
            return false;
        };
        let used_nodes = later_uses.iter().filter(|&&uses| uses > 0).count();
        let last_used = later_uses.iter().rposition(|&uses| uses > 0);
        let highest = match last_used.map(|rank| nodes.key(rank as Rank)) {
            Some(Key::Integer(highest)) => usize::try_from(highest).ok(),
            _ => None,
        };
        let counts_nodes =
            |count: usize| count == used_nodes || highest.is_some_and(|highest| count >= highest);
        (second == other_rows && counts_nodes(first))
            || (first == other_rows && counts_nodes(second))
    }

    /// Rule: two words that never recur are suspect where most nodes do, as in
    /// `left,right / a,b / b,c / c,a`.
    fn looks_like_header(&self, ranks: &[Rank], later_uses: &[usize]) -> bool {
        let recurring = later_uses.iter().filter(|&&uses| uses > 1).count();
        let other_nodes = later_uses.len().saturating_sub(ranks.len());
        names::is_label(&self.source)
            && names::is_label(&self.destination)
            && ranks.iter().all(|&rank| later_uses[rank as usize] == 0)
            && 2 * recurring > other_nodes
    }
}

/// Rule: in traffic, some node both sends and receives. If none does, as in `ash,50 / elm,61`, the
/// two columns may hold different things. A single pair shows nothing.
pub(super) fn warn_of_one_way_traffic(node_count: usize, ends: &[Rank], reporter: &mut Reporter) {
    let mut sends = vec![false; node_count];
    let mut receives = vec![false; node_count];
    for pair in ends.chunks_exact(2).filter(|pair| pair[0] != pair[1]) {
        sends[pair[0] as usize] = true;
        receives[pair[1] as usize] = true;
    }
    let does_both = sends.iter().zip(&receives).any(|(&sends, &receives)| sends && receives);
    let sources = sends.iter().filter(|&&sends| sends).count();
    let destinations = receives.iter().filter(|&&receives| receives).count();
    if does_both || sources + destinations <= 2 {
        return;
    }
    let detail = format!(
        "no node is both a source and a destination ({sources} only send, and {destinations} only \
         receive); check that both columns hold nodes, and spell them alike"
    );
    reporter.warn(WarningCode::OneWayTraffic, ambiguous(detail));
}

/// The nodes of the pairs that were left out for going from a node to itself, each with the line of
/// the first such pair.
#[derive(Default)]
pub(super) struct LoopNodes(HashMap<String, u64>);

impl LoopNodes {
    pub fn insert(&mut self, node: &str, line: u64) {
        // Past the most nodes that a network can have, one of these is sure to be idle.
        if self.0.len() <= Limits::MOST_NODES && !self.0.contains_key(node) {
            self.0.insert(node.to_owned(), line);
        }
    }

    /// Rule: a node that only sends to itself, as `c` does in `a,b / b,a / c,c`, is not part of the
    /// network. It may be a rack that needs ports all the same.
    pub fn warn_of_idle_nodes(
        &self,
        nodes: &KeySet,
        decimal: Option<Decimal>,
        reporter: &mut Reporter,
    ) {
        let network = SessionKeys { keys: nodes, adds_keys: false, decimal };
        let idle = self.0.iter().filter(|(node, _)| !network.contains(node));
        let Some((node, &line)) = idle.clone().min_by_key(|&(node, &line)| (line, node)) else {
            return;
        };
        let others = if idle.count() > 1 { ", as were others like it" } else { "" };
        let detail =
            format!("the node {} only sends to itself, so it was left out{others}", quote(node));
        let warning = ambiguous(detail).or_switch("to give it ports", "keep_idle_nodes");
        reporter.warn(WarningCode::IdleNode, warning.on_line(line));
    }
}
