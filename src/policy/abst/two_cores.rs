//! Serves a batch, on two cores where that pays.
//!
//! Each request depends on the state that the earlier ones left, so a batch cannot simply be cut
//! in half. But updating P and Q is cheap, and finding depths is most of the work. So a helper
//! thread gets a copy of the state, and both threads update their own P and Q for every request.
//! Only the depths are divided. The requests are cut into chunks, and each thread claims the next
//! free chunk from an atomic counter (dynamic scheduling):
//!
//! ```text
//! chunk     0              1              2              3
//! caller    serve          fast-forward   fast-forward   serve
//! helper    fast-forward   serve          serve
//! ```
//!
//! The chunks' logs are then joined in order, and the helper's copy is dropped. The result does not
//! depend on which thread served which chunk.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::algorithm::{Abst, Undo};
use super::model::Model;
use super::pass::{Effort, Pass};
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::parallel;
use crate::policy::log::{Log, Retention};

/// The requests in a chunk. The deadline is checked before each chunk is served.
const CHUNK_LEN: usize = 1 << 11;

/// Starting a helper costs about as much as this many descents.
const DESCENTS_TO_START_HELPER: usize = 4096;

/// Copying the state for the helper costs about one descent for this many keys.
const KEYS_COPIED_PER_DESCENT: usize = 4;

/// A helper works for this many times the requests that repay its start. Then the choice is made
/// again, since the trace may have changed.
const BREAK_EVENS_PER_HELPER: usize = 32;

/// With this many requests for each descent, or more, scanning is most of the work. Both threads
/// scan every request, so a helper would not pay.
const MAX_REQUESTS_PER_DESCENT: usize = 5;

/// Serves `requests`, and appends their depths and rebuilds to `log`. After an error, the state is
/// unusable until [`Abst::undo`] restores it.
///
/// The batch is served in parts. The effort that one part took decides whether the next gets a
/// helper, so the first part never does.
pub(super) fn serve_batch<M: Model>(
    abst: &mut Abst<M>,
    mut requests: &[Rank],
    log: &mut Log,
    undo: &mut Undo,
    bounds: Bounds,
) -> Result<()> {
    let mut pass = Pass::new(abst, undo, bounds);
    while !requests.is_empty() {
        let break_even = break_even_requests(&pass, log);
        pass.effort = Effort::default();
        let part_len;
        if let Some(break_even) = break_even
            && break_even <= requests.len()
        {
            part_len = requests.len().min(BREAK_EVENS_PER_HELPER * break_even);
            serve_with_helper(&mut pass, &requests[..part_len], log)?;
        } else {
            part_len = requests.len().min(CHUNK_LEN);
            pass.serve(&requests[..part_len], log)?;
        }
        requests = &requests[part_len..];
    }
    Ok(())
}

/// How many requests like the latest ones it takes to repay a helper. It is `None` if no number
/// would, or if a helper cannot be used.
fn break_even_requests<M: Model>(pass: &Pass<'_, M>, log: &Log) -> Option<usize> {
    let Effort { requests, descents } = pass.effort;
    let descents_dominate = descents * MAX_REQUESTS_PER_DESCENT > requests;
    let can_fast_forward = pass.abst.built_tree.is_none();
    // Logs are joined without their trees.
    let keeps_trees = log.room().trees > 0;
    if !descents_dominate || !can_fast_forward || keeps_trees || !parallel::has_spare_core() {
        return None;
    }
    let cost_in_descents =
        DESCENTS_TO_START_HELPER + pass.abst.key_count() / KEYS_COPIED_PER_DESCENT;
    Some(cost_in_descents.saturating_mul(requests) / descents)
}

/// The log of the chunk that begins at the request `start`.
struct ChunkLog {
    start: usize,
    log: Log,
}

fn serve_with_helper<M: Model>(
    pass: &mut Pass<'_, M>,
    requests: &[Rank],
    log: &mut Log,
) -> Result<()> {
    let mut helper_state = pass.abst.clone();
    let bounds = pass.bounds;
    let retention = log.room();
    let next_start = AtomicUsize::new(0);

    let caller = || -> Result<Vec<ChunkLog>> {
        let chunks = serve_free_chunks(pass, requests, &next_start, retention)?;
        // This is the state that is kept, so it must reach the end.
        let reached = chunks.last().map_or(0, |chunk| chunk.start + chunk.log.depths.len());
        pass.fast_forward(&requests[reached..]);
        Ok(chunks)
    };
    let helper = || {
        let mut unused_undo = Undo::default();
        let mut helper_pass = Pass::new(&mut helper_state, &mut unused_undo, bounds);
        serve_free_chunks(&mut helper_pass, requests, &next_start, retention)
    };
    let (caller_chunks, helper_chunks) = parallel::join(true, caller, helper);

    let mut chunks = caller_chunks?;
    chunks.extend(helper_chunks?);
    chunks.sort_unstable_by_key(|chunk| chunk.start);
    for chunk in chunks {
        log.append(chunk.log);
    }
    Ok(())
}

/// Claims and serves chunks until none is left, and returns their logs in order. `pass` ends up
/// just after the last chunk that it served.
///
/// Each thread keeps as many rebuilds as the whole log has room for, since it cannot know how many
/// the other one found. Joining the logs drops the excess.
fn serve_free_chunks<M: Model>(
    pass: &mut Pass<'_, M>,
    requests: &[Rank],
    next_start: &AtomicUsize,
    mut retention: Retention,
) -> Result<Vec<ChunkLog>> {
    let mut chunks = Vec::new();
    let mut reached = 0;
    loop {
        let start = next_start.fetch_add(CHUNK_LEN, Relaxed);
        if start >= requests.len() {
            return Ok(chunks);
        }
        let end = requests.len().min(start + CHUNK_LEN);
        pass.fast_forward(&requests[reached..start]);
        let mut log = Log::new(end - start, retention);
        pass.serve(&requests[start..end], &mut log)?;
        reached = end;
        retention = log.room();
        chunks.push(ChunkLog { start, log });
    }
}
