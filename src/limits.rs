//! Bounds on the size and the running time of a call.

use crate::error::{Cause, Error, Result};

/// The maximum of one size, with the words for the error when it is exceeded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub max: usize,
    /// What is counted, in the plural.
    pub what: &'static str,
    /// What the user can do about it.
    pub advice: &'static str,
}

impl Limit {
    /// A limit that the user cannot raise.
    pub const fn fixed(max: usize, what: &'static str) -> Self {
        Self { max, what, advice: "use fewer" }
    }

    pub fn check(self, count: usize) -> Result<()> {
        let Self { max, what, advice } = self;
        if count <= max {
            return Ok(());
        }
        let detail = format!("{count} {what} are past the limit of {max}; {advice}");
        Err(Error::new(Cause::LimitExceeded, detail))
    }
}

/// The sizes that a call may ask for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub keys: Limit,
    pub requests: Limit,
    /// Keys of positive weight for the `optimal` builder, which takes quadratic time and memory.
    pub optimal_keys: Limit,
    /// Nodes of a network.
    pub nodes: Limit,
}

impl Limits {
    /// Ranks are 32 bits wide, and the highest values are reserved as sentinels.
    pub const MOST_KEYS: usize = 1 << 31;
    /// A network takes memory in proportion to the square of its nodes.
    pub const MOST_NODES: usize = 4096;
    /// At this size the `optimal` builder fills a table of 33 million ranges.
    pub const DEFAULT_OPTIMAL_KEYS: usize = 8192;

    /// Only the limits of the data structures themselves. It suits input that was accepted
    /// before: a stored session must open even if the limits have been lowered since.
    pub const NONE: Self = Self {
        keys: Limit::fixed(Self::MOST_KEYS, "keys"),
        requests: Limit::fixed(usize::MAX, "requests"),
        optimal_keys: Limit {
            max: usize::MAX,
            what: "keys of positive weight for the `optimal` builder",
            advice: "use `Builder::NearOptimal`",
        },
        nodes: Limit::fixed(Self::MOST_NODES, "nodes"),
    };

    /// For the public functions, where only the quadratic builder needs a further limit.
    pub const LIBRARY: Self = Self {
        optimal_keys: Limit { max: Self::DEFAULT_OPTIMAL_KEYS, ..Self::NONE.optimal_keys },
        ..Self::NONE
    };

    /// The limit on a sliding window, which keeps its requests in memory as a batch does.
    pub const fn window(self) -> Limit {
        Limit { what: "requests in a window", ..self.requests }
    }

    /// These limits together with a deadline.
    pub const fn until(self, deadline: Deadline<'_>) -> Bounds<'_> {
        Bounds { limits: self, deadline }
    }
}

/// Cooperative cancellation. A thread cannot be aborted, so long loops call [`Self::check`].
#[derive(Clone, Copy)]
pub(crate) struct Deadline<'a>(&'a (dyn Fn() -> Result<()> + Sync));

impl<'a> Deadline<'a> {
    pub const NEVER: Self = Self::new(&|| Ok(()));

    /// A deadline that has passed once `check` returns an error.
    pub const fn new(check: &'a (dyn Fn() -> Result<()> + Sync)) -> Self {
        Self(check)
    }

    /// Fails if the computation should stop.
    pub fn check(self) -> Result<()> {
        (self.0)()
    }
}

/// How large a computation may be, and how long it may run.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a> {
    pub limits: Limits,
    pub deadline: Deadline<'a>,
}

impl Bounds<'_> {
    pub const NONE: Self = Limits::NONE.until(Deadline::NEVER);
    pub const LIBRARY: Self = Limits::LIBRARY.until(Deadline::NEVER);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_errors_of_the_library_name_no_command_line_flag() {
        let Limits { keys, requests, optimal_keys, nodes } = Limits::LIBRARY;
        for limit in [keys, requests, optimal_keys, nodes, Limits::LIBRARY.window()] {
            let message = Limit { max: 1, ..limit }.check(2).unwrap_err().to_string();
            assert!(!message.contains("--"), "{message}");
        }
    }
}
