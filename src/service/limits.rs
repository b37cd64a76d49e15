//! The limits that command-line flags set. Unlike the library's, their errors name the flag.

use crate::limits::{Limit, Limits};

impl Limit {
    pub const fn keys(max: usize) -> Self {
        Self { max, advice: "use fewer, or raise --max-keys", ..Limits::NONE.keys }
    }

    pub const fn requests(max: usize) -> Self {
        Self { max, advice: "use fewer at once, or raise --max-requests", ..Limits::NONE.requests }
    }

    pub const fn window(max: usize) -> Self {
        Limits { requests: Self::requests(max), ..Limits::NONE }.window()
    }

    pub const fn key_text(max: usize) -> Self {
        Self {
            max,
            what: "bytes of string keys in one session",
            advice: "use fewer or shorter keys, or raise --max-key-text",
        }
    }

    pub const fn nodes(max: usize) -> Self {
        Self { max, advice: "use fewer, or raise --max-nodes", ..Limits::NONE.nodes }
    }

    pub const fn optimal_keys(max: usize) -> Self {
        let advice = "use `near_optimal`, or raise --max-optimal-keys";
        Self { max, advice, ..Limits::NONE.optimal_keys }
    }
}
