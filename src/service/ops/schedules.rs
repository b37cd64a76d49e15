//! Finds the best schedule of trees for a trace, and makes a reply of it without copying it.

use serde::{Serialize, Serializer};

use crate::error::Result;
use crate::policy::Alpha;
use crate::schedule::Schedule;
use crate::service::budget::ReplySize;
use crate::service::input::ReadReport;
use crate::service::keys::KeySet;
use crate::service::wire::rows::Rows;
use crate::service::wire::schedules::{ScheduleReply, ScheduleSegment};

/// Enough for the JSON of a reply without its segments, unless the file gave many warnings.
const JSON_BYTES_OF_TOTALS: usize = 2048;
const JSON_BYTES_PER_SEGMENT: usize = r#"{"start":4294967295,"keys":[],"depths":[]},"#.len();
const JSON_BYTES_PER_DEPTH: usize = "999,".len();

/// A schedule holds two numbers for each segment, and two for each key of each segment.
const BYTES_PER_SEGMENT_OR_KEY: usize = 2 * size_of::<u32>();

pub(crate) fn validate_alpha(alpha: Option<f64>) -> Result<Alpha> {
    alpha.map_or(Ok(Alpha::DEFAULT), Alpha::new).map_err(|error| error.at("/alpha"))
}

/// A schedule with its trace's keys, which serialises as its [`ScheduleReply`]. It owns its data,
/// so it can be streamed.
pub(crate) struct ScheduledTrace {
    pub schedule: Schedule,
    pub alpha: Alpha,
    pub keys: KeySet,
    pub request_count: usize,
    /// How the file was read, if the trace came from one.
    pub input: Option<ReadReport>,
}

impl ScheduledTrace {
    /// It goes through all segments and all keys.
    pub fn reply_size(&self) -> ReplySize {
        let segments = self.schedule.segments().len();
        let listed_keys: usize = self.schedule.segments().map(|segment| segment.keys.len()).sum();
        let key_size = self.keys.size();
        let json_bytes_per_key = key_size.longest_as_json() + JSON_BYTES_PER_DEPTH;
        ReplySize {
            json: (JSON_BYTES_OF_TOTALS + JSON_BYTES_PER_SEGMENT * segments)
                .saturating_add(json_bytes_per_key.saturating_mul(listed_keys)),
            data: BYTES_PER_SEGMENT_OR_KEY * (segments + listed_keys) + key_size.footprint,
        }
    }

    fn reply(&self) -> ScheduleReply<'_> {
        let schedule = &self.schedule;
        ScheduleReply {
            n: self.keys.len(),
            requests: self.request_count,
            alpha: self.alpha.get(),
            cost: schedule.cost,
            lower_bound: schedule.lower_bound,
            exact: schedule.exact,
            access_cost: schedule.access_cost,
            reconfigurations: schedule.reconfigurations(),
            static_cost: schedule.static_cost,
            static_cost_exact: schedule.static_cost_exact,
            segments: Rows::new(schedule.segments().len(), |index| Some(self.segment(index))),
            input: self.input.as_ref(),
        }
    }

    fn segment(&self, index: usize) -> ScheduleSegment<'_> {
        let segment = self.schedule.segment(index);
        let ranks = segment.keys;
        ScheduleSegment {
            start: segment.start,
            keys: Rows::new(ranks.len(), move |index| Some(self.keys.key(ranks[index]))),
            depths: segment.depths,
        }
    }
}

impl Serialize for ScheduledTrace {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.reply().serialize(serializer)
    }
}
