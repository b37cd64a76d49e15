//! The present network, from which a design may stray only so far.
//!
//! A link is *changed* if its tail has another head on that switch than in the start. A link of the
//! start is *misplaced* if it is gone from its own switch, and has turned up on another. That
//! would interrupt a circuit only to set it up again, so the search never allows it.

use super::draft::Draft;
use super::duplex;
use super::links::{Links, UNREACHED};
use crate::error::{Error, Result};
use crate::keys::Rank;

/// A connected network of permutations, and the limit on changes to it.
pub(crate) struct Start {
    pub(super) links: Links,
    /// At most the number of links.
    pub(super) max_changes: usize,
    duplex: bool,
}

impl Start {
    /// Validates `matchings`, of which there is at least one. `name` spells a node for an error.
    pub fn new(
        matchings: &[Vec<Rank>],
        max_changes: Option<usize>,
        duplex: bool,
        name: &dyn Fn(Rank) -> String,
    ) -> Result<Self> {
        for (switch, heads) in matchings.iter().enumerate() {
            let fault = permutation_fault(heads, matchings[0].len(), name)
                .or_else(|| if duplex { one_way_link(heads, name) } else { None });
            if let Some(fault) = fault {
                let detail = format!("switch {} of `start` {fault}", switch + 1);
                return Err(Error::field(format!("/start/{switch}"), detail));
            }
        }
        let links = Links::of_matchings(matchings);
        if let Some(node) = links.hops_from(0).iter().position(|&hops| hops == UNREACHED) {
            let detail = format!(
                "`start` is not connected: no path leads from node {} to node {}",
                name(0),
                name(node as Rank)
            );
            return Err(Error::field("/start", detail));
        }
        let max_changes = max_changes.unwrap_or(usize::MAX).min(links.heads.len());
        Ok(Self { links, max_changes, duplex })
    }

    /// Whether `max_changes` rules out any network.
    pub(super) fn is_limited(&self) -> bool {
        self.max_changes < self.links.heads.len()
    }

    pub(super) fn is_changed(&self, links: &Links, link: usize) -> bool {
        links.heads[link] != self.links.heads[link]
    }

    pub(super) fn changed_links(&self, links: &Links) -> Vec<usize> {
        (0..links.heads.len()).filter(|&link| self.is_changed(links, link)).collect()
    }

    pub(super) fn changes(&self, links: &Links) -> usize {
        links.heads.iter().zip(&self.links.heads).filter(|(now, before)| now != before).count()
    }

    pub(super) fn is_within_limit(&self, links: &Links) -> bool {
        self.changes(links) <= self.max_changes
    }

    /// Whether the edits of `draft` keep within the limit, and misplace no link.
    pub(super) fn allows(&self, draft: &Draft) -> bool {
        let links = draft.links();
        let misplaces = |link| self.misplaced_link(links, links.tail(link) as Rank).is_some();
        self.is_within_limit(links) && !draft.edited_links().any(misplaces)
    }

    /// A misplaced link of the start that leaves `node`.
    fn misplaced_link(&self, links: &Links, node: Rank) -> Option<usize> {
        let all = links.link(node, 0)..links.link(node + 1, 0);
        let changed = all.filter(|&link| self.is_changed(links, link));
        let has_turned_up = |head: Rank| changed.clone().any(|link| links.heads[link] == head);
        changed.clone().find(|&link| has_turned_up(self.links.heads[link]))
    }

    /// Gives `link` its head of the start again, and returns the link that had that head and now
    /// has another. Both were changed, so this always lowers the number of changes.
    pub(super) fn restore(&self, draft: &mut Draft, link: usize) -> usize {
        let links = draft.links();
        let head = self.links.heads[link];
        let switch = links.switch(link);
        let displaced = links.link_into(head, switch);
        if self.duplex {
            let tail = links.tail(link) as Rank;
            duplex::rewire_on_switch(draft, switch, tail, head);
        } else {
            draft.swap_heads(link, displaced);
        }
        displaced
    }

    /// Makes another network a legal successor of the start, by restoring its misplaced links.
    /// `None` if it then is past the limit, or not connected.
    pub(super) fn adapt(&self, links: Links) -> Option<Links> {
        let mut draft = Draft::new(links);
        let mut unchecked: Vec<Rank> = (0..self.links.n() as Rank).collect();
        while let Some(node) = unchecked.pop() {
            if let Some(link) = self.misplaced_link(draft.links(), node) {
                self.restore(&mut draft, link);
                unchecked.extend(draft.edited_links().map(|link| self.links.tail(link) as Rank));
                draft.commit();
            }
        }
        let links = draft.into_links();
        (self.is_within_limit(&links) && links.is_connected()).then_some(links)
    }
}

/// Why `heads` is no permutation of `0..n`, as the end of a sentence about its switch.
fn permutation_fault(heads: &[Rank], n: usize, name: &dyn Fn(Rank) -> String) -> Option<String> {
    if heads.len() != n {
        return Some(format!("has {} links for {n} nodes; give one for each node", heads.len()));
    }
    let mut tails = vec![None; n];
    for (tail, &head) in (0..).zip(heads) {
        let Some(slot) = tails.get_mut(head as usize) else {
            return Some(format!("links to node {head}, but the nodes are 0 to {}", n - 1));
        };
        if let Some(other) = slot.replace(tail) {
            return Some(format!(
                "is no permutation: it links both {} and {} to {}",
                name(other),
                name(tail),
                name(head)
            ));
        }
    }
    None
}

/// Why the permutation `heads` is not duplex, as the end of a sentence about its switch.
fn one_way_link(heads: &[Rank], name: &dyn Fn(Rank) -> String) -> Option<String> {
    let (tail, &head) = (0..).zip(heads).find(|&(tail, &head)| heads[head as usize] != tail)?;
    Some(format!(
        "is not duplex: it links {} to {}, but not back; give a duplex network, or leave out `duplex`",
        name(tail),
        name(head)
    ))
}
