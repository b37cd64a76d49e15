//! The formats that the reader knows. Each has a module in `formats/`.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// What a file holds: `text` in rows; a `list` of values, as Python prints one or without the
/// brackets; `json`; `json_lines`; or libCacheSim's binary `oracle_general`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum InputFormat {
    #[default]
    Text,
    List,
    Json,
    JsonLines,
    OracleGeneral,
}

/// The size of one record of [`InputFormat::OracleGeneral`].
pub(crate) const ORACLE_RECORD_BYTES: usize = 24;
