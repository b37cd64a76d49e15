//! What every handler has access to.

use std::sync::Arc;
use std::time::Duration;

use super::guard::Guard;
use super::metrics::Metrics;
use crate::limits::{Deadline, Limits};
use crate::service::budget::Budget;
use crate::service::compute::Compute;
use crate::service::input::FileBounds;
use crate::service::session::Sessions;

/// The state and the settings that all handlers share.
pub(crate) struct Service {
    pub sessions: Arc<Sessions>,
    pub compute: Arc<Compute>,
    /// The memory budget for request bodies and replies in transit.
    pub transit: Arc<Budget>,
    pub limits: Limits,
    /// The largest request body in bytes, both before and after decompression.
    pub max_body: usize,
    /// How long a client may stall while it sends a body or reads a reply.
    pub body_timeout: Duration,
    pub guard: Guard,
    pub metrics: Metrics,
}

/// The state that axum passes to handlers and extractors.
pub(super) type App = Arc<Service>;

impl Service {
    pub(super) fn file_bounds<'a>(&self, deadline: Deadline<'a>) -> FileBounds<'a> {
        FileBounds { limits: self.limits, bytes: self.max_body as u64, deadline }
    }
}
