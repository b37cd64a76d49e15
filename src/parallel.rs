//! Fork-join parallelism that uses only idle cores.
//!
//! The calling thread always works on its own jobs, and starts a helper thread only while a core is
//! spare. So a caller never queues behind another caller's jobs, and calls may nest. Results do not
//! depend on how many helpers there were.

use std::num::NonZero;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

/// The cores that this process may use. Asking the system reads several files, so it is done once.
pub(crate) static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));

/// The running helpers of the whole process, minus the callers that are only waiting for their
/// helpers and so leave a core idle. Other load on the machine is not counted.
static BUSY_HELPERS: AtomicIsize = AtomicIsize::new(0);

/// A guard that changes [`BUSY_HELPERS`] until it is dropped.
struct CoreGuard {
    change: isize,
}

impl CoreGuard {
    /// Reserves a core for a helper, if one is spare.
    fn reserve() -> Option<Self> {
        #[cfg(test)]
        if testing::take_forced_helper() {
            return Some(Self { change: 0 });
        }
        let add_helper = |busy| leaves_spare_core(busy).then_some(busy + 1);
        BUSY_HELPERS.fetch_update(Relaxed, Relaxed, add_helper).ok()?;
        Some(Self { change: 1 })
    }

    /// Lets others use this thread's core while it waits.
    fn lend() -> Self {
        BUSY_HELPERS.fetch_sub(1, Relaxed);
        Self { change: -1 }
    }
}

impl Drop for CoreGuard {
    fn drop(&mut self) {
        BUSY_HELPERS.fetch_sub(self.change, Relaxed);
    }
}

/// The calling thread needs one core itself.
fn leaves_spare_core(busy_helpers: isize) -> bool {
    busy_helpers + 1 < *CORES as isize
}

/// Whether a helper could start now. It is only a hint, since another thread may take the core.
pub(crate) fn has_spare_core() -> bool {
    #[cfg(test)]
    if testing::has_forced_helper() {
        return true;
    }
    leaves_spare_core(BUSY_HELPERS.load(Relaxed))
}

/// Runs `job` on each item, and returns the results in the items' order.
///
/// Threads take items from the front of one queue, so the longest jobs should come first.
pub(crate) fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let items: Vec<T> = items.into_iter().collect();
    let queue = Mutex::new(items.into_iter().enumerate());
    let lock_queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    // A closure of its own, so that the lock is released before the job runs.
    let next_item = || lock_queue().next();
    let run_helper = |_core: CoreGuard| {
        let mut results = Vec::new();
        while let Some((index, item)) = next_item() {
            results.push((index, job(item)));
        }
        results
    };

    let mut results = thread::scope(|scope| {
        let mut results = Vec::new();
        let mut helpers = Vec::new();
        while let Some((index, item)) = next_item() {
            // This is tried before every item, since a core may have come free meanwhile.
            let waiting_items = lock_queue().len();
            for _ in 0..waiting_items {
                let Some(core) = CoreGuard::reserve() else { break };
                // If the system refuses a thread, this one does the work.
                if let Ok(helper) = thread::Builder::new().spawn_scoped(scope, || run_helper(core))
                {
                    helpers.push(helper);
                }
            }
            results.push((index, job(item)));
        }

        let _lent_core = (!helpers.is_empty()).then(CoreGuard::lend);
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Like [`map`], but stays on this thread unless the jobs are long enough to be `worth_a_thread`.
pub(crate) fn map_if<T: Send, U: Send>(
    worth_a_thread: bool,
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    if worth_a_thread { map(items, job) } else { items.into_iter().map(job).collect() }
}

/// Like [`map_if`], for two jobs of different types. They may run one after the other, so neither
/// may wait for the other.
pub(crate) fn join<A: Send, B: Send>(
    worth_a_thread: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let mut first_result = None;
    let mut second_result = None;
    let jobs: [Box<dyn FnOnce() + Send>; 2] =
        [Box::new(|| first_result = Some(first())), Box::new(|| second_result = Some(second()))];
    map_if(worth_a_thread, jobs, |job| job());
    first_result.zip(second_result).expect("both jobs ran")
}

/// Lets a test run code on two threads, however many cores are spare.
#[cfg(test)]
pub(crate) mod testing {
    use std::cell::Cell;
    use std::collections::HashSet;
    use std::sync::{Condvar, Mutex};
    use std::thread::{self, ThreadId};
    use std::time::Duration;

    /// It only turns a hang into a failure. A passing test does not wait for it.
    const HANG_TIMEOUT: Duration = Duration::from_mins(5);

    thread_local! {
        /// Whether this thread's next request for a helper must succeed.
        static FORCED: Cell<bool> = const { Cell::new(false) };
    }

    pub(super) fn has_forced_helper() -> bool {
        FORCED.get()
    }

    pub(super) fn take_forced_helper() -> bool {
        FORCED.replace(false)
    }

    /// Grants the thread that creates it one helper, and makes sure that both threads get work.
    ///
    /// Starting a helper is not enough: on a busy machine, the caller can finish all the work
    /// before the helper is scheduled. So the work must call [`Self::rendezvous`].
    pub(crate) struct ForcedHelper {
        arrived: Mutex<HashSet<ThreadId>>,
        arrival: Condvar,
    }

    impl ForcedHelper {
        pub fn new() -> Self {
            FORCED.set(true);
            Self { arrived: Mutex::default(), arrival: Condvar::new() }
        }

        /// Blocks until two threads have called it. Before the helper starts, it does nothing.
        pub fn rendezvous(&self) {
            if has_forced_helper() {
                return;
            }
            let mut arrived = self.arrived.lock().unwrap();
            arrived.insert(thread::current().id());
            self.arrival.notify_all();
            let (_arrived, wait) = self
                .arrival
                .wait_timeout_while(arrived, HANG_TIMEOUT, |arrived| arrived.len() < 2)
                .unwrap();
            assert!(!wait.timed_out(), "the other thread never got any work");
        }

        #[track_caller]
        pub fn assert_two_threads_worked(&self) {
            let threads = self.arrived.lock().unwrap().len();
            assert!(threads >= 2, "the work never ran on two threads");
        }
    }

    impl Drop for ForcedHelper {
        fn drop(&mut self) {
            FORCED.set(false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::map;
    use super::testing::ForcedHelper;

    #[test]
    fn results_keep_their_order_across_threads_and_nested_calls() {
        let helper = ForcedHelper::new();
        let sums = map(0..50u64, |last| {
            helper.rendezvous();
            map(0..=last, |term| term).iter().sum::<u64>()
        });
        helper.assert_two_threads_worked();
        let expected: Vec<u64> = (0..50).map(|last| last * (last + 1) / 2).collect();
        assert_eq!(sums, expected);
    }
}
