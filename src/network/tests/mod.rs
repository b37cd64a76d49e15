//! Designed networks, checked against plain algorithms and exhaustive search.

mod design;
mod plain;
mod start;
