//! Schedules CPU-bound jobs, so that a heavy call never holds up a small one.
//!
//! This is a multilevel feedback queue with three lanes. A job starts in the lane that its estimate
//! (see `work.rs`) selects:
//!
//! | lane | estimate | runs | time slice |
//! |---|---|---|---|
//! | inline | up to 2.5 ms | at once, on the async runtime's thread | 20 ms |
//! | medium | up to 300 ms | in any free slot | 1 s |
//! | heavy | more | in any free slot but one | `--compute-timeout` |
//!
//! A stoppable job that uses up its time slice is stopped, and starts over in the next lane. For
//! example, a batch that was estimated at 2 ms but needs 60 ms occupies a runtime thread for 20 ms.
//! It then runs again as a medium job, and does not have to wait behind heavy ones.
//!
//! Threads cannot be aborted, so stopping is cooperative: a job polls its [`Deadline`].

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;
use tokio::task::{JoinSet, block_in_place};

use crate::error::{Cause, Error, Result};
use crate::limits::Deadline;
use crate::service::budget::Budget;
use crate::service::work::Work;

/// The largest estimate, in nanoseconds, of a job that runs inline.
pub(crate) const INLINE_WORK: u64 = 2_500_000;
/// The time slice of an inline job. Other calls on the same runtime thread may wait this long.
pub(crate) const INLINE_TIME: Duration = Duration::from_millis(20);

/// The largest estimate, in nanoseconds, of a medium job.
const MEDIUM_WORK: u64 = 300_000_000;
/// The time slice of a medium job. It exceeds the estimate, so that few jobs have to start over.
const MEDIUM_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Lane {
    Inline,
    Medium,
    Heavy,
}

/// When a job has to leave its lane, and for which.
#[derive(Clone, Copy)]
struct Demotion {
    after: Duration,
    to: Lane,
}

impl Lane {
    fn for_estimate(work: Work) -> Self {
        if work <= INLINE_WORK {
            Self::Inline
        } else if work <= MEDIUM_WORK {
            Self::Medium
        } else {
            Self::Heavy
        }
    }

    fn demotion(self) -> Option<Demotion> {
        match self {
            Self::Inline => Some(Demotion { after: INLINE_TIME, to: Self::Medium }),
            Self::Medium => Some(Demotion { after: MEDIUM_TIME, to: Self::Heavy }),
            Self::Heavy => None,
        }
    }
}

/// The scheduler. A medium or heavy job is first admitted or refused, and then waits for a slot.
#[derive(Debug)]
pub(crate) struct Compute {
    /// A permit for each running job, medium or heavy.
    slots: Semaphore,
    /// A heavy job needs one of these too. There is one fewer than of `slots`, so heavy jobs can
    /// never take the last slot from medium ones.
    heavy_slots: Semaphore,
    /// A permit for each medium job that runs or waits. A job that gets none is refused.
    medium_admissions: Semaphore,
    /// The same for heavy jobs.
    heavy_admissions: Semaphore,
    /// The longest that one attempt at a stoppable job may run.
    timeout: Duration,
    /// The memory budget for request bodies and replies.
    transit: Arc<Budget>,
}

impl Compute {
    /// Up to `slots` heavy jobs run at once, and up to `queue` more wait in each lane.
    pub fn new(slots: usize, queue: usize, timeout: Duration, transit: Arc<Budget>) -> Self {
        Self {
            slots: Semaphore::new(slots + 1),
            heavy_slots: Semaphore::new(slots),
            medium_admissions: Semaphore::new(slots + queue),
            heavy_admissions: Semaphore::new(slots + queue),
            timeout,
            transit,
        }
    }

    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Runs a `job` that cannot be stopped, unless the server is too busy. The job stays in its
    /// first lane, so the estimate `work` should err on the high side.
    pub async fn run<T>(&self, work: Work, job: impl FnOnce() -> Result<T>) -> Result<T> {
        self.admit_and_run(Lane::for_estimate(work), job).await
    }

    /// Runs a `job` that polls its deadline, unless the server is too busy. The job may be called
    /// once in each lane, so it must leave everything unchanged when it stops early.
    pub async fn run_stoppable<T>(
        &self,
        work: Work,
        mut job: impl FnMut(Deadline) -> Result<T>,
    ) -> Result<T> {
        // A job may poll its deadline from other threads, which cannot see the task-local.
        let abandoned = ABANDONED.try_with(Arc::clone).ok();
        let mut lane = Lane::for_estimate(work);
        loop {
            // If the timeout ends before the time slice does, this attempt is the last.
            let demotion = lane.demotion().filter(|demotion| demotion.after < self.timeout);
            let allowed = demotion.map_or(self.timeout, |demotion| demotion.after);
            let attempt = || {
                let start = Instant::now();
                let check_deadline = || {
                    if let Some(abandoned) = &abandoned {
                        check_not_abandoned(abandoned)?;
                    }
                    if start.elapsed() < allowed { Ok(()) } else { Err(timed_out(allowed)) }
                };
                job(Deadline::new(&check_deadline))
            };
            let outcome = self.admit_and_run(lane, attempt).await;
            let ran_out_of_time =
                outcome.as_ref().is_err_and(|error| error.cause == Cause::DeadlineExceeded);
            match demotion {
                Some(demotion) if ran_out_of_time => lane = demotion.to,
                _ => return outcome,
            }
        }
    }

    /// Runs a `job` that must not be refused, because its call has already changed something.
    pub async fn finish<T>(&self, work: Work, job: impl FnOnce() -> T) -> T {
        self.run_in_lane(Lane::for_estimate(work), job).await
    }

    /// Admission control: refuses the job if its lane's queue is full.
    async fn admit_and_run<T>(&self, lane: Lane, job: impl FnOnce() -> Result<T>) -> Result<T> {
        let admissions = match lane {
            Lane::Inline => return job(),
            Lane::Medium => &self.medium_admissions,
            Lane::Heavy => &self.heavy_admissions,
        };
        if PATIENT.try_with(|()| ()).is_ok() {
            return self.run_in_lane(lane, job).await;
        }
        let _admission = admissions.try_acquire().map_err(|_| overloaded())?;
        let check_and_run = || {
            // The client may have disconnected while the job waited for its slot.
            if let Ok(abandoned) = ABANDONED.try_with(Arc::clone) {
                check_not_abandoned(&abandoned)?;
            }
            // An empty lease fails only if the budget is overdrawn, as it can be by replies that
            // wait for slow readers. This is backpressure: no more replies pile up behind them.
            self.transit.lease(0)?;
            job()
        };
        self.run_in_lane(lane, check_and_run).await
    }

    async fn run_in_lane<T>(&self, lane: Lane, job: impl FnOnce() -> T) -> T {
        let _heavy_slot = match lane {
            Lane::Inline => return job(),
            Lane::Medium => None,
            Lane::Heavy => Some(self.heavy_slots.acquire().await),
        };
        let _slot = self.slots.acquire().await;
        // Unlike `spawn_blocking`, this lets the job borrow from its caller.
        block_in_place(job)
    }
}

tokio::task_local! {
    /// Set once the client has disconnected. It exists only inside [`abandonable`].
    static ABANDONED: Arc<AtomicBool>;
    /// It exists only inside [`patiently`].
    static PATIENT: ();
}

/// Runs a `call` whose jobs wait for a slot however long the queue is, and take no place in it from
/// other calls. It is for long polls, whose number the limit on connections bounds.
pub(crate) async fn patiently<T>(call: impl Future<Output = T>) -> T {
    PATIENT.scope((), call).await
}

struct SetOnDrop(Arc<AtomicBool>);

impl Drop for SetOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs a read-only `call`, and cancels its jobs if the returned future is dropped, which hyper
/// does when the client disconnects.
///
/// The call needs a task of its own. A job blocks the task that it runs in, so in the connection's
/// task, hyper could not notice the disconnection until the job had ended.
pub(crate) async fn abandonable<T: Send + 'static>(
    call: impl Future<Output = T> + Send + 'static,
) -> Result<T> {
    let abandoned = Arc::new(AtomicBool::new(false));
    let _guard = SetOnDrop(abandoned.clone());
    // A `JoinSet` aborts its task when it is dropped, which a `JoinHandle` does not.
    let mut task = JoinSet::new();
    task.spawn(ABANDONED.scope(abandoned, call));
    match task.join_next().await {
        Some(Ok(output)) => Ok(output),
        _ => Err(Error::internal()),
    }
}

fn check_not_abandoned(abandoned: &AtomicBool) -> Result<()> {
    if abandoned.load(Relaxed) {
        // Nobody receives this error. It only unwinds the job.
        return Err(Error::new(Cause::InvalidBody, "the client has disconnected"));
    }
    Ok(())
}

fn timed_out(allowed: Duration) -> Error {
    let detail = format!(
        "the computation took longer than {allowed:?} and was stopped, and nothing was changed; \
         ask for less in one call, or raise --compute-timeout"
    );
    Error::new(Cause::DeadlineExceeded, detail)
}

fn overloaded() -> Error {
    let detail = "the server is busy: all compute slots are in use and the queue is full; try \
                  again shortly, or raise --compute-slots or --compute-queue";
    Error::new(Cause::Overloaded, detail)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compute(slots: usize) -> Compute {
        Compute::new(slots, 4, Duration::from_hours(1), Budget::new(0, ""))
    }

    fn until_stopped(deadline: Deadline) -> Result<()> {
        loop {
            deadline.check()?;
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_job_that_overruns_is_demoted_one_lane_at_a_time() {
        let compute = compute(2);
        let mut free_slots = Vec::new();
        let mut free_heavy_slots = Vec::new();
        let job = |deadline: Deadline| {
            free_slots.push(compute.slots.available_permits());
            free_heavy_slots.push(compute.heavy_slots.available_permits());
            let is_third_attempt = free_slots.len() == 3;
            if is_third_attempt { Ok(()) } else { until_stopped(deadline) }
        };
        compute.run_stoppable(0, job).await.unwrap();
        // The attempts are inline, medium and heavy.
        assert_eq!(free_slots, [3, 2, 2]);
        assert_eq!(free_heavy_slots, [2, 2, 1]);
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn one_extra_slot_is_reserved_for_medium_jobs() {
        let compute = Arc::new(compute(2));
        // Each job runs until `keep_running` is dropped.
        let (keep_running, signal) = tokio::sync::watch::channel(());
        let started = Arc::new(Semaphore::new(0));
        let mut jobs = JoinSet::new();
        let mut submit = |work| {
            let compute = compute.clone();
            let signal = signal.clone();
            let started = started.clone();
            let job = move || {
                started.add_permits(1);
                while signal.has_changed().is_ok() {
                    std::thread::sleep(Duration::from_millis(1));
                }
            };
            jobs.spawn(async move { compute.finish(work, job).await });
        };

        // Two of three heavy jobs start, and then one of two medium jobs.
        for _ in 0..3 {
            submit(u64::MAX);
        }
        started.acquire_many(2).await.unwrap().forget();
        for _ in 0..2 {
            submit(MEDIUM_WORK);
        }
        started.acquire().await.unwrap().forget();
        assert_eq!(compute.slots.available_permits(), 0);
        assert_eq!(started.available_permits(), 0);

        drop(keep_running);
        assert_eq!(jobs.join_all().await.len(), 5);
    }
}
