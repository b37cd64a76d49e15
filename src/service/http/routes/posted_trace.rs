//! Gets the trace for a simulation or a schedule, from a JSON body or from a file.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::Deadline;
use crate::service::http::app::Service;
use crate::service::http::upload::Upload;
use crate::service::input::{Overrides, ReadReport, Trace, read_trace};
use crate::service::keys::KeySet;
use crate::service::ops::simulations::rank_requests;
use crate::service::ops::workloads;
use crate::service::wire::weighted::{keys_beside, one_of};
use crate::service::wire::workload::WorkloadRequest;
use crate::service::work;
use crate::service::workload::Workload;

pub(super) struct PostedTrace {
    pub keys: KeySet,
    pub requests: Requests,
    /// How the file was read, if the trace came from one.
    pub input: Option<ReadReport>,
}

pub(super) enum Requests {
    Listed(Vec<Rank>),
    /// Generated only once the call has a compute slot, so that waiting calls take no memory.
    Generated(Workload),
}

impl Requests {
    pub fn count(&self) -> usize {
        match self {
            Self::Listed(ranks) => ranks.len(),
            Self::Generated(workload) => workload.requests,
        }
    }

    pub fn ranks(&self) -> Cow<'_, [Rank]> {
        match self {
            Self::Listed(ranks) => Cow::Borrowed(ranks),
            Self::Generated(workload) => Cow::Owned(workload.generate()),
        }
    }
}

impl Service {
    /// Takes the lists by value, so that they are freed before the long computation starts.
    pub(super) async fn posted_trace(
        &self,
        requests: Option<KeyList>,
        workload: Option<WorkloadRequest>,
        keys: Option<KeyList>,
    ) -> Result<PostedTrace> {
        match (requests, workload) {
            (Some(requests), None) => self.listed_trace(&requests, keys.as_ref()).await,
            (None, Some(workload)) => self.generated_trace(&workload, keys.as_ref()).await,
            (requests, _) => Err(one_of("requests", "workload", requests.is_some())),
        }
    }

    pub(super) async fn file_trace(
        &self,
        file: &Upload,
        overrides: &Overrides,
    ) -> Result<PostedTrace> {
        let read =
            |deadline: Deadline| read_trace(file.bytes(), overrides, self.file_bounds(deadline));
        let Trace { keys, requests, input } =
            self.compute.run_stoppable(work::read_file(file.likely_size()), read).await?;
        Ok(PostedTrace { keys, requests: Requests::Listed(requests), input: Some(input) })
    }

    async fn listed_trace(
        &self,
        requests: &KeyList,
        keys: Option<&KeyList>,
    ) -> Result<PostedTrace> {
        let work = work::sort(keys, requests.len()) + work::look_up(requests);
        let rank = || rank_requests(requests, keys, self.limits);
        let (keys, ranks) = self.compute.run(work, rank).await?;
        Ok(PostedTrace { keys, requests: Requests::Listed(ranks), input: None })
    }

    async fn generated_trace(
        &self,
        request: &WorkloadRequest,
        keys: Option<&KeyList>,
    ) -> Result<PostedTrace> {
        let workload =
            workloads::validate(request, self.limits).map_err(|error| error.at("/workload"))?;
        // A workload consists of ranks, so `keys` cannot affect a cost. They must still be valid.
        if let Some(keys) = keys
            && keys.len() != workload.n
        {
            return Err(Error::length_mismatch("keys", keys.len(), workload.n));
        }
        let sort_keys = || keys_beside(keys, "keys", workload.n, self.limits);
        let (keys, _order) = self.compute.run(work::sort(keys, 0), sort_keys).await?;
        Ok(PostedTrace { keys, requests: Requests::Generated(workload), input: None })
    }
}
