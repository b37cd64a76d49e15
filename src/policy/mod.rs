//! Policies: when a live tree changes, and into what.
//!
//! A request costs the depth of its key, and each change of tree costs α. Everything here works on
//! ranks, the positions `0..n` of the keys in sorted order.
//!
//! | file or folder | its job |
//! |---|---|
//! | `live.rs` | [`LiveTree`], which runs any policy batch by batch and keeps its cost |
//! | `table.rs` | maps each [`PolicyKind`] to the type that implements it |
//! | `predictive/` | `auto` with a forecaster |
//! | `auto/` | the policy that runs others side by side |
//! | `abst/`, `balanced.rs`, `cost_aware/`, `rotating/` | the other policies |
//! | `interface.rs` | the trait `Policy`, which they all implement |
//! | `saved.rs` | the snapshot format |
//! | `settings.rs`, `rule.rs`, `kind.rs` | what a tree is set up with |
//! | `cost.rs`, `counts.rs`, `history.rs`, `log.rs`, `sparse.rs` | types that several of the above use |
//!
//! Imports point down this table. To add a policy, implement `Policy` in a new file or folder, name
//! it in `kind.rs`, and add its row to `table.rs`.

mod abst;
mod auto;
mod balanced;
mod cost;
mod cost_aware;
mod counts;
mod history;
mod interface;
mod kind;
mod live;
mod log;
mod predictive;
mod rotating;
mod rule;
mod saved;
mod settings;
mod sparse;
mod table;
#[cfg(test)]
mod tests;

#[cfg(feature = "server")]
pub(crate) use abst::Theorem;
pub use cost::Totals;
pub(crate) use cost::{Alpha, Tally};
#[cfg(feature = "server")]
pub(crate) use cost_aware::LONGEST_BLOCK;
pub(crate) use cost_aware::ROUND;
pub use kind::PolicyKind;
pub use live::LiveTree;
pub(crate) use live::check_ranks;
pub use log::Rebuild;
pub(crate) use log::{Log, Retention};
#[cfg(feature = "server")]
pub(crate) use rule::RuleOptions;
#[cfg(feature = "server")]
pub(crate) use saved::{SavedTally, Snapshot, State};
pub use settings::Settings;
pub(crate) use settings::Setup;
