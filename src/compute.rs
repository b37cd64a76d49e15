//! Where processor work runs, so that a heavy call never holds up a small one.
//!
//! Small work runs inline. Longer work takes a slot and hands its runtime thread over. Medium
//! and heavy work have slots of their own, so the one does not queue behind the other.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use crate::budget::Budget;
use crate::error::{Cause, Error, Result};
use crate::limits::Deadline;

// Estimates of work, in nanoseconds. They are pessimistic.
const INLINE: u64 = 2_500_000;
const MEDIUM: u64 = 300_000_000;

/// How long a job whose estimate is only a guess may hold a runtime thread.
pub(crate) const TRIAL: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub(crate) struct Compute {
    medium: Lane,
    heavy: Lane,
    timeout: Duration,
    /// Bodies and replies in transit.
    transit: Arc<Budget>,
}

#[derive(Debug)]
struct Lane {
    running: Semaphore,
    /// Places for the calls that run or wait.
    admitted: Semaphore,
}

impl Compute {
    pub fn new(slots: usize, queue: usize, timeout: Duration, transit: Arc<Budget>) -> Self {
        let lane =
            || Lane { running: Semaphore::new(slots), admitted: Semaphore::new(slots + queue) };
        Self { medium: lane(), heavy: lane(), timeout, transit }
    }

    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Runs `job`, which takes about `work` nanoseconds, unless the server is too busy.
    pub async fn run<T>(&self, work: u64, job: impl FnOnce(Deadline) -> Result<T>) -> Result<T> {
        let Some(lane) = self.lane(work) else { return job(Deadline::after(self.timeout)) };
        let _place = lane.admitted.try_acquire().map_err(|_| overloaded())?;
        let _slot = lane.running.acquire().await;
        // Replies that wait for slow readers count, so new ones cannot pile up behind them.
        self.transit.lease(0)?;
        tokio::task::block_in_place(|| job(Deadline::after(self.timeout)))
    }

    /// Like [`Self::run`], for a `job` that may take far longer than `work`, and changes nothing
    /// if it is stopped. When it does take longer, it starts again as a heavy one.
    pub async fn try_out<T>(
        &self,
        work: u64,
        mut job: impl FnMut(Deadline) -> Result<T>,
    ) -> Result<T> {
        if self.lane(work).is_some() {
            return self.run(work, job).await;
        }
        match job(Deadline::after(TRIAL.min(self.timeout))) {
            Err(error) if error.cause == Cause::DeadlineExceeded => self.run(u64::MAX, job).await,
            outcome => outcome,
        }
    }

    /// Runs a `job` that must not be refused, because its call has already changed something.
    pub async fn finish<T>(&self, work: u64, job: impl FnOnce() -> T) -> T {
        let Some(lane) = self.lane(work) else { return job() };
        let _slot = lane.running.acquire().await;
        tokio::task::block_in_place(job)
    }

    fn lane(&self, work: u64) -> Option<&Lane> {
        (work > INLINE).then_some(if work > MEDIUM { &self.heavy } else { &self.medium })
    }
}

fn overloaded() -> Error {
    let detail = "every compute slot is taken and the queue is full; try again shortly, or raise \
                  --compute-slots or --compute-queue";
    Error::new(Cause::Overloaded, detail)
}
