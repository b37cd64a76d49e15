//! Gets the weights for a tree or a code, from a JSON body or from a file.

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
        let gap_count = gaps.as_ref().map_or(0, Vec::len);
        let work = work::sort(keys.as_ref(), weights.len() + gap_count);
        let validate = || Weighted::new(keys.as_ref(), &weights, gaps.as_deref(), self.limits);
        self.compute.run(work, validate).await
    }

    pub(super) async fn file_weights(
        &self,
        file: &Upload,
        overrides: &Overrides,
    ) -> Result<Weighted> {
        let read = |deadline: Deadline| {
            read_distribution(file.bytes(), overrides, self.file_bounds(deadline))
        };
        let work = work::read_file(file.likely_size());
        self.compute.run_stoppable(work, read).await.map(Weighted::from)
    }
}
