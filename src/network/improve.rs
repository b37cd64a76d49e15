//! The search from a [`Start`], and what comes before and after it.

use super::draft::Draft;
use super::links::Links;
use super::price::{Pricer, Scratch};
use super::search::{Effort, Found, anneal};
use super::start::Start;
use crate::dice::Dice;
use crate::error::Result;
use crate::limits::Deadline;

/// A switch stays a permutation only if at least two of its links change.
const FEWEST_CHANGES: usize = 2;

/// The budget for taking back needless changes, in the unit of [`Scratch::work`]: about a second.
const TIDYING_WORK: u64 = 1_000_000_000;

/// The networks from which a design without a start begins, with their links on switches.
pub(super) struct Rivals {
    pub oblivious: Links,
    pub greedy: Links,
}

/// The cheapest network found within the start's limit on changes. It is never costlier than the
/// start, nor than the oblivious network if that is within the limit.
pub(super) fn improve(
    pricer: &Pricer,
    start: &Start,
    Rivals { oblivious, greedy }: Rivals,
    mut effort: Effort,
    dice: &mut Dice,
    deadline: Deadline,
) -> Result<Found> {
    if start.max_changes < FEWEST_CHANGES {
        effort.steps = 0;
    }
    // The start comes first, so that it wins a tie.
    let mut candidates = vec![start.links.clone()];
    candidates.extend(start.adapt(oblivious.clone()));
    candidates.extend(start.adapt(greedy));
    let found = anneal(pricer, candidates, Some(start), effort, dice, deadline)?;

    // Adapting the oblivious network may have cost hops that a short search did not win back. Then
    // the promise on cost goes first, although some link may move to another switch.
    let oblivious_cost = pricer.cost(&oblivious);
    if oblivious_cost < found.cost && start.is_within_limit(&oblivious) {
        return Ok(Found { links: oblivious, cost: oblivious_cost, ..found });
    }
    restore_needless_changes(pricer, start, found, deadline)
}

/// Annealing accepts moves that gain nothing, but each change is work for whoever deploys it.
fn restore_needless_changes(
    pricer: &Pricer,
    start: &Start,
    Found { links, mut cost, steps }: Found,
    deadline: Deadline,
) -> Result<Found> {
    let mut scratch = Scratch::default();
    let mut draft = Draft::new(links);
    for link in start.changed_links(draft.links()) {
        if scratch.work >= TIDYING_WORK {
            break;
        }
        if !start.is_changed(draft.links(), link) {
            continue;
        }
        deadline.check()?;
        start.restore(&mut draft, link);
        match pricer.cost_within(draft.links(), cost, &mut scratch) {
            Some(new_cost) if start.allows(&draft) && draft.links().is_connected() => {
                cost = new_cost;
                draft.commit();
            }
            _ => draft.roll_back(),
        }
    }
    Ok(Found { links: draft.into_links(), cost, steps })
}
