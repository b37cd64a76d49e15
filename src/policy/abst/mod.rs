//! The paper's policy: Algorithm 3, A-BST.
//!
//! It keeps two distributions over the keys. Q follows the requests, and P is the one that the
//! current tree was made from. When a request leaves its key with p < q/2, *the rule fires*: P is
//! set to Q, and the tree becomes the tree of P. That is a *rebuild*, whether or not the new tree
//! differs from the old one. `docs/algorithm.md` has the exact rules.
//!
//! | file | job |
//! |---|---|
//! | `paper_policy.rs` | implements `Policy`: starting, saving and resuming |
//! | `two_cores.rs` | cuts a batch into parts, and gives large ones a second thread |
//! | `pass.rs` | the algorithm's main loop |
//! | `algorithm.rs`, `mark.rs` | its state, and undoing a batch |
//! | `model.rs`, `smoothed_counts.rs` | Q: what is required of it, and the paper's model |
//! | `engine/` | P, and answers about its tree without building it |
//! | `theorem.rs` | the conditions and the bound of the paper's theorem, for reports |

mod algorithm;
mod engine;
mod mark;
mod model;
mod paper_policy;
mod pass;
mod smoothed_counts;
#[cfg(feature = "server")]
mod theorem;
mod two_cores;

pub(super) use paper_policy::PaperPolicy;
#[cfg(feature = "server")]
pub(crate) use theorem::Theorem;
