//! `predictive`: `auto` with one more member, which forecasts the next requests.
//!
//! After each *block* of about 5α/4 requests, the forecaster does this:
//!
//! 1. A few *sources* each guess the next block from the history (`sources.rs`, `history.rs`).
//! 2. The guesses are mixed with a *background* of all keys' counts (`background.rs`), by weights
//!    that follow how well each has predicted lately (`mixture.rs`, `forecast.rs`).
//! 3. The guessed keys become the top of a new tree (`top.rs`, `split.rs`). It takes that
//!    tree only if it expects a saving that is worth the change.
//!
//! Where that does not pay, the race follows one of `auto`'s members, and `auto`'s guard bounds the
//! worst case. All of the forecaster's arithmetic is in integers.

mod background;
mod forecast;
mod forecaster;
mod history;
mod mixture;
mod policy;
mod sources;
mod split;
mod top;

pub(super) use policy::Predictive;
