//! The formats that the reader knows.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// What a file holds: `text` in rows; a `list` of values, as Python prints one or without the
/// brackets; `json`; `json_lines`; libCacheSim's binary `oracle_general`; or for a network, a traffic
/// `matrix` or `matrix_market`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum InputFormat {
    #[default]
    Text,
    List,
    Json,
    JsonLines,
    OracleGeneral,
    Matrix,
    MatrixMarket,
}

impl InputFormat {
    pub fn is_matrix(self) -> bool {
        matches!(self, Self::Matrix | Self::MatrixMarket)
    }
}

/// The size of one record of [`InputFormat::OracleGeneral`].
pub(crate) const ORACLE_RECORD_BYTES: usize = 24;
