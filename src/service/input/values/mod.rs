//! The last stage: from whole columns of cells to ordered keys, and to weights.

mod interner;
pub(super) mod keys;
pub(super) mod requests;
pub(super) mod weights;
