//! The order of keys that stay strings: by value, if all are numbers or all are IP addresses.

use std::fmt;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::exact_number::ExactNumber;
use crate::keys::Texts;

/// How keys are ordered: by their value as a `number` or as an IP `address`, or as `text`, by code
/// point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum KeyOrder {
    #[default]
    Number,
    Address,
    Text,
}

impl fmt::Display for KeyOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl KeyOrder {
    /// Whether `cell` has a place in this order.
    pub fn admits(self, cell: &str) -> bool {
        match self {
            Self::Number => ExactNumber::parse(cell).is_some(),
            Self::Address => cell.parse::<IpAddr>().is_ok(),
            Self::Text => true,
        }
    }

    /// The indices of `cells` in ascending order. Equal values, such as `1.5` and `1.50`, are
    /// ordered by their text.
    pub fn sort(self, cells: &Texts) -> Vec<u32> {
        match self {
            Self::Number => sort_by_value(cells, ExactNumber::parse),
            Self::Address => sort_by_value(cells, |cell| cell.parse::<IpAddr>().ok()),
            Self::Text => sort_by_value(cells, |_| ()),
        }
    }
}

fn sort_by_value<V: Ord>(cells: &Texts, value: impl Fn(&str) -> V) -> Vec<u32> {
    let mut entries: Vec<_> =
        (0..).zip(cells.iter()).map(|(index, cell)| (value(cell), cell, index)).collect();
    entries.sort_unstable();
    entries.into_iter().map(|(_, _, index)| index).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_any_spelling_and_length_are_ordered_by_value() {
        let rising = "-1e3 -0x10 -1.5 -0.25 0 1e-9 .5 2,5 0x0a 10.5 1e+05 18446744073709551615 \
                      18446744073709551616 0xffffffffffffffffff 1e400";
        let cells: Texts = rising.split(' ').rev().collect();
        assert!(KeyOrder::Number.sort(&cells).into_iter().eq((0..cells.len() as u32).rev()));
    }
}
