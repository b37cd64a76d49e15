//! `/v1/schedules`: the best sequence of trees for a posted trace, a workload or a file.

use axum::extract::State;
use axum::response::Response;

use super::posted_trace::PostedTrace;
use crate::error::Result;
use crate::limits::{Deadline, Limit, Limits};
use crate::policy::Alpha;
use crate::schedule::{Scheduler, ignore_progress};
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::Query;
use crate::service::http::upload::Upload;
use crate::service::input::{Overrides, TraceOverrides};
use crate::service::ops::schedules::{ScheduledTrace, validate_alpha};
use crate::service::wire::params::in_query;
use crate::service::wire::schedules::{ScheduleOptions, ScheduleReply, ScheduleRequest};
use crate::service::work;

impl JsonBody for ScheduleRequest {
    const ITEM_BYTES: usize = 12;

    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        vec![("requests", limits.requests)]
    }
}

impl Service {
    async fn schedule(&self, trace: PostedTrace, alpha: Alpha) -> Result<ScheduledTrace> {
        let PostedTrace { keys, requests, input } = trace;
        let request_count = requests.count();
        let search = |deadline: Deadline| {
            let ranks = requests.ranks();
            Scheduler::new(keys.len(), &ranks, self.limits.until(deadline))?
                .schedule(alpha, &ignore_progress)
        };
        let work = work::schedule(&[alpha], keys.len(), request_count, self.limits);
        let schedule = self.compute.run_stoppable(work, search).await?;
        Ok(ScheduledTrace { schedule, alpha, keys, request_count, input })
    }

    /// A long trace can have millions of segments, so the reply may have to be streamed.
    async fn schedule_reply(&self, scheduled: ScheduledTrace) -> Result<Response> {
        let work = work::scan(scheduled.request_count) + work::scan(scheduled.keys.text_bytes());
        let size = self.compute.finish(work, || scheduled.reply_size()).await;
        let room = self.transit.room_for_reply(size)?;
        Ok(self.json_in_room(scheduled, room).await)
    }
}

/// Find the best schedule of trees
///
/// Given the whole trace in advance, finds when to reconfigure, and into which trees, for the least
/// total cost. The effort is bounded. Where it does not suffice to prove the schedule optimal,
/// `lower_bound` is below `cost`.
#[utoipa::path(post, path = "/v1/schedules", tag = "schedules", operation_id = "find_schedule",
    request_body = ScheduleRequest,
    responses((status = 200, description = "The schedule.", body = ScheduleReply)))]
pub(super) async fn find_schedule(
    State(app): State<App>,
    _: Query,
    Json(request, body_memory): Json<ScheduleRequest>,
) -> Result<Response> {
    let alpha = validate_alpha(request.alpha)?;
    let trace = app.posted_trace(request.requests, request.workload, None).await?;
    let scheduled = app.schedule(trace, alpha).await?;
    // The trace is gone, and the reply may need its part of the budget.
    drop(body_memory);
    app.schedule_reply(scheduled).await
}

/// Find the best schedule for a file
///
/// The body is a trace: a file with one key per line, or a table with the keys in `key_column`.
#[utoipa::path(post, path = "/v1/schedules/file", tag = "schedules", operation_id = "find_schedule_for_file",
    params(ScheduleOptions, TraceOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"),
    responses((status = 200, description = "The schedule, and how the file was read.", body = ScheduleReply)))]
pub(super) async fn find_schedule_for_file(
    State(app): State<App>,
    Query(options, overrides, ..): Query<ScheduleOptions, Overrides>,
    file: Upload,
) -> Result<Response> {
    let alpha = validate_alpha(options.alpha).map_err(in_query)?;
    let trace = app.file_trace(&file, &overrides).await?;
    let scheduled = app.schedule(trace, alpha).await?;
    // The reply may need the file's part of the budget.
    drop(file);
    app.schedule_reply(scheduled).await
}
