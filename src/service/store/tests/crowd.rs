//! 100,000 named sessions, and searches among them that each store must answer from its index.

use std::ops::RangeInclusive;

use uuid::Uuid;

use crate::service::store::interface::{Listing, Order};

/// The sessions, numbered in the order of their ids.
pub const NUMBERS: RangeInclusive<u32> = 1..=100_000;

pub const PAGE_SIZE: usize = 10;

pub fn id(number: u32) -> Uuid {
    Uuid::from_u128(number.into())
}

/// Most names are unique. `rare` is spread thinly over all sessions. `common` is one long run in
/// the middle, which tempts a query planner to scan by id and filter.
pub fn name(number: u32) -> String {
    match number {
        _ if number.is_multiple_of(4000) => "rare".into(),
        30_000..70_000 => "common".into(),
        _ => format!("session {number}"),
    }
}

pub struct Search {
    pub listing: Listing,
    pub expected: Vec<Uuid>,
}

/// Each kind of name in both orders, for a first page and for a later one.
pub fn searches() -> Vec<Search> {
    const MIDDLE: u32 = 48_000;
    let mut searches = Vec::new();
    for wanted in ["rare", "common", "session 77777", "absent"] {
        let oldest: Vec<u32> = NUMBERS.filter(|&number| name(number) == wanted).collect();
        let newest: Vec<u32> = oldest.iter().rev().copied().collect();
        let later_oldest = oldest.iter().copied().filter(|&number| number >= MIDDLE).collect();
        let later_newest = newest.iter().copied().filter(|&number| number <= MIDDLE).collect();
        for (order, from, numbers) in [
            (Order::Oldest, None, oldest),
            (Order::Newest, None, newest),
            (Order::Oldest, Some(id(MIDDLE)), later_oldest),
            (Order::Newest, Some(id(MIDDLE)), later_newest),
        ] {
            searches.push(Search {
                listing: Listing { name: Some(wanted.into()), order, from, limit: PAGE_SIZE },
                expected: numbers.into_iter().take(PAGE_SIZE).map(id).collect(),
            });
        }
    }
    searches
}
