//! The networks that ignore the traffic, which a design is compared with.

use super::draft::Draft;
use super::duplex;
use super::links::Links;
use crate::dice::Dice;
use crate::keys::Rank;

/// Not the seed of the call, so that all designs for one traffic have the same yardstick.
const DUPLEX_SEED: u64 = 0;

/// A connected network of `n` nodes and `k` switches. With `duplex`, one must exist.
pub(super) fn network(n: usize, k: usize, duplex: bool) -> Links {
    if duplex { random_duplex(n, k) } else { de_bruijn(n, k) }
}

/// The generalised de Bruijn graph, in which node i links to (k·i + j) mod n for each j below
/// k. With one switch that would give only loops, so it is a ring instead.
pub(super) fn de_bruijn(n: usize, k: usize) -> Links {
    let offset = usize::from(k == 1);
    let heads = (0..n * k).map(|link| ((link + offset) % n) as Rank).collect();
    Links { k, heads }
}

/// Draws random matchings until they are connected. Two switches take about √n draws, and more
/// switches seldom take a second.
fn random_duplex(n: usize, k: usize) -> Links {
    let mut dice = Dice::new(DUPLEX_SEED);
    loop {
        let mut draft = Draft::new(Links::loops(n, k));
        duplex::join_free_ports(&mut draft, &mut dice);
        if draft.links().is_connected() {
            return draft.into_links();
        }
    }
}
