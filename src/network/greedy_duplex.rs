//! The greedy first network of `greedy`, for links that work both ways.

use super::draft::Draft;
use super::duplex;
use super::greedy::FLOWS_PER_DEADLINE_CHECK;
use super::links::{Links, UNREACHED};
use super::partial_graph::PartialGraph;
use super::traffic::Traffic;
use crate::dice::Dice;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;

/// Builds a connected duplex network, taking the flows from the heaviest down. One must exist.
///
/// For each flow, it finds the nearest free port to either end. It joins the two if that shortens
/// the flow's path, and a switch can be found for the new edge.
pub(super) fn build(
    traffic: &Traffic,
    k: usize,
    mut work_left: u64,
    dice: &mut Dice,
    deadline: Deadline,
) -> Result<Links> {
    let mut graph = PartialGraph::new(traffic.n, k);
    let mut draft = Draft::new(Links::loops(traffic.n, k));
    for (index, flow) in traffic.heaviest_first().into_iter().enumerate() {
        if index.is_multiple_of(FLOWS_PER_DEADLINE_CHECK) {
            deadline.check()?;
        }
        if let Some([first, second]) = graph.shortcut(None, flow, &mut work_left)
            && try_to_join(&mut draft, first, second)
        {
            graph.add(first, second);
            graph.add(second, first);
        }
    }
    duplex::join_free_ports(&mut draft, dice);
    connect_components(&mut draft, dice, deadline)?;
    Ok(draft.into_links())
}

fn try_to_join(draft: &mut Draft, first: Rank, second: Rank) -> bool {
    let ports =
        duplex::free_port(draft.links(), first).zip(duplex::free_port(draft.links(), second));
    let is_joined = ports.is_some_and(|(first, second)| duplex::join(draft, first, second));
    if is_joined {
        draft.commit();
    } else {
        draft.roll_back();
    }
    is_joined
}

/// Joins each component to that of node 0, by swapping a random edge of each on one switch.
///
/// That merges the two if either edge lies on a cycle. Such an edge exists: a component without a
/// cycle has at least k free ports, which is all that are left, so there is at most one.
fn connect_components(draft: &mut Draft, dice: &mut Dice, deadline: Deadline) -> Result<()> {
    loop {
        deadline.check()?;
        let links = draft.links();
        let search = links.search_from(0);
        let Some(unreached) = search.hops.iter().position(|&hops| hops == UNREACHED) else {
            return Ok(());
        };
        let inside = search.nearest_first;
        let outside = links.search_from(unreached as Rank).nearest_first;
        let switch = dice.below(links.k);
        let first = inside[dice.below(inside.len())];
        let second = outside[dice.below(outside.len())];
        duplex::rewire_on_switch(draft, switch, first, second);
        if draft.links().search_from(0).nearest_first.len() > inside.len() {
            draft.commit();
        } else {
            draft.roll_back();
        }
    }
}
