//! A distribution from a body, in JSON or as a file.

use crate::error::Result;
use crate::keys::KeyList;
use crate::limits::Deadline;
use crate::service::http::app::Service;
use crate::service::http::upload::Upload;
use crate::service::input::{Overrides, read_distribution};
use crate::service::wire::weighted::Weighted;
use crate::service::work;
use crate::weights::Weight;

impl Service {
    pub(super) async fn posted_weights(
        &self,
        keys: Option<KeyList>,
        weights: Vec<Weight>,
        gaps: Option<Vec<Weight>>,
    ) -> Result<Weighted> {
        let arrange = || Weighted::new(keys.as_ref(), &weights, gaps.as_deref(), self.limits);
        self.compute
            .run(
                work::sort(keys.as_ref(), weights.len() + gaps.as_ref().map_or(0, Vec::len)),
                arrange,
            )
            .await
    }

    pub(super) async fn file_weights(
        &self,
        file: &Upload,
        overrides: &Overrides,
    ) -> Result<Weighted> {
        let read = |deadline: Deadline| {
            read_distribution(file.bytes(), overrides, self.file_bounds(deadline))
        };
        self.compute
            .run_stoppable(work::read_file(file.likely_size()), read)
            .await
            .map(Weighted::from)
    }
}
