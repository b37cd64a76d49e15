//! Group commit: one thread puts all waiting changes into one transaction.
//!
//! A commit waits for the disk, and further changes queue up meanwhile. Committing those together
//! lets them share the next wait. No caller gets its result before its group is durable, and if
//! the transaction fails, every change in it gets the error.

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use tokio::sync::oneshot;

use super::file::StoreFile;
use super::tables::RedbResult;
use super::writes::{Tables, in_transaction};
use crate::error::{Cause, Error, Result};

/// The most changes in one transaction, which bounds how long the first of them waits.
const MAX_GROUP_SIZE: usize = 256;

/// Sends a change's result to its caller. Being a closure, it hides the result's type.
type Acknowledge = Box<dyn FnOnce()>;

type Change = Box<dyn FnOnce(&mut Tables<'_>) -> RedbResult<Acknowledge> + Send>;

struct Job {
    change: Change,
    on_failure: oneshot::Sender<Error>,
}

/// The thread that writes, and its queue.
pub(super) struct Writer {
    /// It needs no bound, since each session has at most one write waiting. `None` only in `drop`.
    queue: Option<mpsc::Sender<Job>>,
    thread: Option<JoinHandle<()>>,
}

impl Writer {
    pub fn start(file: Arc<StoreFile>) -> Result<Self> {
        let (queue, jobs) = mpsc::channel();
        let thread = std::thread::Builder::new()
            .name("abst-store".into())
            .spawn(move || commit_groups(&file, &jobs))
            .map_err(|_| stopped())?;
        Ok(Self { queue: Some(queue), thread: Some(thread) })
    }

    /// Runs `change` in the next group, and returns its result once that is durable.
    pub async fn write<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut Tables<'_>) -> RedbResult<T> + Send + 'static,
    ) -> Result<T> {
        let (on_success, success) = oneshot::channel();
        let (on_failure, failure) = oneshot::channel();
        let change: Change = Box::new(move |tables| {
            let result = change(tables)?;
            Ok(Box::new(move || drop(on_success.send(result))))
        });
        let queue = self.queue.as_ref().ok_or_else(stopped)?;
        queue.send(Job { change, on_failure }).map_err(|_| stopped())?;
        match success.await {
            Ok(result) => Ok(result),
            Err(_) => Err(failure.await.unwrap_or_else(|_| stopped())),
        }
    }
}

/// Waits for the thread, so that the file is closed cleanly and the next start needs no repair.
impl Drop for Writer {
    fn drop(&mut self) {
        // The thread ends when its queue is closed.
        self.queue = None;
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

fn commit_groups(file: &StoreFile, jobs: &mpsc::Receiver<Job>) {
    while let Ok(first) = jobs.recv() {
        let mut group = vec![first];
        group.extend(jobs.try_iter().take(MAX_GROUP_SIZE - 1));
        commit_group(file, group);
    }
}

fn commit_group(file: &StoreFile, group: Vec<Job>) {
    let (changes, failure_channels): (Vec<_>, Vec<_>) =
        group.into_iter().map(|job| (job.change, job.on_failure)).unzip();
    let apply_all = |tables: &mut Tables<'_>| -> RedbResult<Vec<Acknowledge>> {
        changes.into_iter().map(|change| change(tables)).collect()
    };
    match file.with_database(|database| in_transaction(database, apply_all)) {
        Ok(acknowledgements) => {
            for acknowledge in acknowledgements {
                acknowledge();
            }
        }
        Err(error) => {
            for channel in failure_channels {
                channel.send(error.clone()).ok();
            }
        }
    }
}

pub(super) fn stopped() -> Error {
    Error::new(Cause::StoreUnavailable, "the store has stopped; restart the server")
}
