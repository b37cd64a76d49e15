//! What a session shows of itself. The store keeps it as JSON, so a listing loads no session.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::encoding::from_json;
use super::name::Name;
use crate::error::Result;
use crate::policy::{LiveTree, PolicyKind, RuleOptions, Totals};
use crate::service::store::Listed;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub id: Uuid,
    pub n: usize,
    pub alpha: f64,
    #[serde(flatten)]
    pub options: RuleOptions,
    pub policy: PolicyKind,
    pub created_at: String,
    /// The public type is the stored one, so a field added to it must have a default.
    pub totals: Totals,
    /// Since format version 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Since format version 3. Reading an earlier summary fills it in.
    #[serde(default)]
    pub updated_at: String,
}

impl Summary {
    pub(super) fn new(id: Uuid, name: &Name, live: &LiveTree, updated_at: SystemTime) -> Self {
        let setup = live.setup();
        Self {
            id,
            n: live.n(),
            alpha: setup.alpha.get(),
            options: setup.options(),
            policy: setup.policy,
            created_at: rfc3339(creation_time(id)),
            totals: live.totals(),
            name: name.to_option(),
            updated_at: rfc3339(updated_at),
        }
    }

    pub(super) fn from_listing(listed: &Listed) -> Result<Self> {
        let mut summary: Self = from_json(listed.summary.as_bytes())?;
        if summary.updated_at.is_empty() {
            summary.updated_at = rfc3339(listed.updated_at);
        }
        Ok(summary)
    }

    /// From the receipt of the call that created the session.
    pub(super) fn from_creation(json: &str) -> Result<Self> {
        let mut summary: Self = from_json(json.as_bytes())?;
        summary.updated_at.clone_from(&summary.created_at);
        Ok(summary)
    }
}

/// An id is a version 7 UUID, which holds the time at which it was made.
pub(super) fn creation_time(id: Uuid) -> SystemTime {
    id.get_timestamp().map_or(SystemTime::UNIX_EPOCH, SystemTime::from)
}

fn rfc3339(time: SystemTime) -> String {
    humantime::format_rfc3339_millis(time).to_string()
}
