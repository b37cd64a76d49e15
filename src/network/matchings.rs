//! Assigns the links of a directed network to k switches, so that each switch is a permutation.
//!
//! This is edge colouring of a bipartite graph, with tails on one side, heads on the other, and a
//! colour for each switch. Kőnig's theorem says that k colours are enough, and its proof by
//! alternating paths is the algorithm.

use std::mem::replace;

use super::links::Links;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;

/// Marks a port that has no link yet.
const FREE: Rank = Rank::MAX;

#[derive(Clone, Copy)]
struct Link {
    tail: Rank,
    head: Rank,
}

/// A partial matching, indexed from both ends.
#[derive(Clone)]
struct Switch {
    head_of: Vec<Rank>,
    tail_of: Vec<Rank>,
}

impl Switch {
    /// Adds `link`, and evicts the link that held one of its two ports, if there is one. At least
    /// one of the ports must be free.
    fn insert(&mut self, Link { tail, head }: Link) -> Option<Link> {
        let old_head = replace(&mut self.head_of[tail as usize], head);
        let old_tail = replace(&mut self.tail_of[head as usize], tail);
        if old_tail != FREE {
            self.head_of[old_tail as usize] = FREE;
            Some(Link { tail: old_tail, head })
        } else if old_head != FREE {
            self.tail_of[old_head as usize] = FREE;
            Some(Link { tail, head: old_head })
        } else {
            None
        }
    }
}

/// The same graph, with its links on switches.
pub(super) fn assign_switches(links: &Links, deadline: Deadline) -> Result<Links> {
    let n = links.n();
    let k = links.k;
    let mut switches = vec![Switch { head_of: vec![FREE; n], tail_of: vec![FREE; n] }; k];
    for tail in 0..n as Rank {
        deadline.check()?;
        // A node's j-th link goes to switch j, which is still free at the tail.
        for (free_at_tail, &head) in links.successors(tail).iter().enumerate() {
            let free_at_head = (free_at_tail..k)
                .chain(0..free_at_tail)
                .find(|&switch| switches[switch].tail_of[head as usize] == FREE)
                .expect("only k links enter a node");
            // If the two switches differ, the link evicts another, which moves to the other switch
            // and may evict a third, and so on along the alternating path.
            let mut link = Link { tail, head };
            let mut switch = free_at_tail;
            while let Some(evicted) = switches[switch].insert(link) {
                link = evicted;
                switch = if switch == free_at_tail { free_at_head } else { free_at_tail };
            }
        }
    }
    let matchings: Vec<_> = switches.into_iter().map(|switch| switch.head_of).collect();
    Ok(Links::of_matchings(&matchings))
}
