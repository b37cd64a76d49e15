//! The present network, from the names that a user gives to the ranks that a design takes.

use crate::error::{Cause, Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::Limits;
use crate::network::Start;
use crate::service::input::{KeyOrder, Pairs};
use crate::service::keys::KeySet;
use crate::service::wire::networks::StartLink;

/// The fields `start` and `max_changes`.
pub(crate) struct NamedStart {
    pub matchings: Vec<Vec<StartLink>>,
    max_changes: Option<usize>,
}

impl NamedStart {
    pub fn new(
        matchings: Option<Vec<Vec<StartLink>>>,
        max_changes: Option<u64>,
    ) -> Result<Option<Self>> {
        let max_changes = max_changes.map(|max| usize::try_from(max).unwrap_or(usize::MAX));
        match matchings {
            Some(matchings) => Ok(Some(Self { matchings, max_changes })),
            None if max_changes.is_none() => Ok(None),
            None => {
                let detail = "`max_changes` limits the changes to a present network; give that \
                              as `start`, or leave out `max_changes`";
                Err(Error::field("/max_changes", detail))
            }
        }
    }

    pub(super) fn switches(&self) -> usize {
        self.matchings.len()
    }

    /// Validates the start, and gives `pairs` its nodes, which may include idle ones.
    pub(super) fn resolve(&self, pairs: &mut Pairs, duplex: bool, limits: Limits) -> Result<Start> {
        let traffic_order = pairs.input.as_ref().map_or(KeyOrder::Text, |report| report.key_order);
        let nodes = self.nodes(traffic_order, limits)?;
        adopt_nodes(pairs, nodes)?;

        let nodes = &pairs.nodes;
        let mut matchings = Vec::new();
        for (switch, links) in self.matchings.iter().enumerate() {
            matchings.push(heads_by_rank(switch, links, nodes)?);
        }
        Start::new(&matchings, self.max_changes, duplex, &|node| nodes.key(node).to_string())
    }

    /// All nodes that the start names. Strings are ordered like those of the traffic, if they can be.
    fn nodes(&self, traffic_order: KeyOrder, limits: Limits) -> Result<KeySet> {
        let mut names = KeyList::Integers(Vec::new());
        for (switch, links) in self.matchings.iter().enumerate() {
            if links.is_empty() {
                let detail = format!(
                    "switch {} of `start` has no links; give one for each node",
                    switch + 1
                );
                return Err(Error::field(format!("/start/{switch}"), detail));
            }
            for (index, link) in links.iter().enumerate() {
                for (field, node) in [("from", &link.from), ("to", &link.to)] {
                    names.push(node.key()).map_err(|detail| {
                        let pointer = format!("/start/{switch}/{index}/{field}");
                        Error::new(Cause::MixedKeys, detail).at(pointer)
                    })?;
                }
            }
        }
        let (nodes, _) =
            KeySet::of_trace(&names, limits.nodes).map_err(|error| error.at("/start"))?;
        let distinct = nodes.to_list();
        match &distinct {
            KeyList::Texts(texts) if texts.iter().all(|text| traffic_order.admits(text)) => {
                Ok(KeySet::in_order(&distinct, traffic_order.sort(texts))?.0)
            }
            _ => Ok(nodes),
        }
    }
}

/// Renumbers `pairs` for `nodes`, which must include all of theirs.
fn adopt_nodes(pairs: &mut Pairs, nodes: KeySet) -> Result<()> {
    let mut new_ranks = Vec::new();
    for node in pairs.nodes.to_list().iter() {
        let Some(rank) = nodes.find(node) else {
            let advice = if nodes.is_text() == pairs.nodes.is_text() {
                "give it a link on every switch, to itself if it has no other"
            } else {
                "name the nodes of both with strings, or of both with integers"
            };
            let detail = format!("`start` lacks the node {node} of the traffic; {advice}");
            return Err(Error::field("/start", detail));
        };
        new_ranks.push(rank);
    }
    for end in &mut pairs.ends {
        *end = new_ranks[*end as usize];
    }
    pairs.nodes = nodes;
    Ok(())
}

/// The node that each node links to. Fails unless exactly one of `links` leaves each node.
fn heads_by_rank(switch: usize, links: &[StartLink], nodes: &KeySet) -> Result<Vec<Rank>> {
    let no_permutation = |how_many: &str, node: Rank| {
        let detail = format!(
            "switch {} of `start` is no permutation: it has {how_many} from {}; give one from each node",
            switch + 1,
            nodes.key(node)
        );
        Error::field(format!("/start/{switch}"), detail)
    };
    let mut heads = vec![None; nodes.len()];
    for link in links {
        let tail = nodes.rank(link.from.key())?;
        if heads[tail as usize].replace(nodes.rank(link.to.key())?).is_some() {
            return Err(no_permutation("two links", tail));
        }
    }
    (0..)
        .zip(heads)
        .map(|(tail, head)| head.ok_or_else(|| no_permutation("no link", tail)))
        .collect()
}
