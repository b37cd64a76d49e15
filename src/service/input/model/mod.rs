//! What all stages of the reader share: its data types, and the meaning of a single cell.

mod bounds;
mod column;
mod delimiter;
mod errors;
mod exact_number;
pub(super) mod flow_names;
mod format;
pub(super) mod integer;
mod key_order;
mod key_type;
pub(super) mod names;
pub(super) mod number;
mod purpose;
mod row;

pub(crate) use bounds::FileBounds;
pub(super) use bounds::{MAX_TITLE_ROWS, check_count_so_far};
pub(super) use column::{Column, SAMPLE_ROWS, fits, profile};
pub(super) use delimiter::Delimiter;
pub(super) use errors::{ambiguous, invalid, no_pairs, no_rows};
pub(super) use exact_number::ExactNumber;
pub(crate) use format::InputFormat;
pub(super) use format::ORACLE_RECORD_BYTES;
pub(crate) use key_order::KeyOrder;
pub(super) use key_type::KeyType;
pub(super) use number::{Decimal, is_number};
pub(super) use purpose::{Purpose, SessionKeys};
pub(super) use row::{LineStart, Row, is_padding, trim};
