//! Estimates of how long each kind of job takes, in nanoseconds.
//!
//! An estimate only picks the lane in which a job starts (see `compute.rs`), and the lanes lie a
//! hundredfold apart, so it may be a few times off. A job that heeds its deadline moves up by
//! itself if its estimate was too low. One that cannot be stopped relies on its estimate, so those
//! err on the high side. The figures are from one core of a 2 GHz server, rounded up.

use crate::keys::KeyList;
use crate::limits::Limits;
use crate::policy::{Alpha, LONGEST_BLOCK, LiveTree, PolicyKind, Setup};
use crate::service::keys::KeySet;
use crate::simulation::{offline_effort, passes};
use crate::tree::Builder;

pub(crate) type Work = u64;

fn each(count: usize, work: Work) -> Work {
    work.saturating_mul(count as u64)
}

/// One pass over so many keys, requests or bytes.
pub(super) fn scan(items: usize) -> Work {
    each(items, 10)
}

pub(super) fn inflate(bytes: usize) -> Work {
    each(bytes, 1)
}

pub(super) fn parse_json(bytes: usize) -> Work {
    each(bytes, 25)
}

pub(super) fn read_file(bytes: usize) -> Work {
    each(bytes, 100)
}

/// Finding the rank of each key of a list.
pub(super) fn look_up(keys: &KeyList) -> Work {
    each(keys.len(), 100) + each(keys.text_bytes(), 2)
}

/// Merging a few keys into `keys`.
pub(super) fn merge(keys: &KeySet) -> Work {
    each(keys.len(), 20) + each(keys.text_bytes(), 1)
}

pub(super) fn write_json(bytes: usize) -> Work {
    each(bytes, 4)
}

/// Sorting `keys`, and validating `values` beside them.
pub(super) fn sort(keys: Option<&KeyList>, values: usize) -> Work {
    each(values, 300) + keys.map_or(0, look_up)
}

/// Writing a line or a node for every key.
pub(super) fn list(keys: &KeySet) -> Work {
    each(keys.len(), 200) + each(keys.text_bytes(), 10)
}

/// Making a code, and writing its symbols.
pub(super) fn code(keys: &KeySet) -> Work {
    5 * list(keys)
}

pub(super) fn draw(keys: &KeySet) -> Work {
    list(keys) + each(keys.len().min(2048), 10_000)
}

pub(super) fn build(builder: Builder, n: usize) -> Work {
    let per_key = match builder {
        Builder::Sfe | Builder::Balanced => 20,
        Builder::ShannonFano | Builder::Mehlhorn => 100,
        Builder::Alphabetic => 500,
        Builder::NearOptimal => 2000,
        Builder::Optimal => each(n, 5),
    };
    each(n, per_key)
}

/// The best static tree for so many requests.
pub(super) fn best_static(n: usize, requests: u64, limits: Limits) -> Work {
    let seen = n.min(usize::try_from(requests).unwrap_or(n));
    let exact = build(Builder::Optimal, seen.min(limits.optimal_keys.max));
    exact.max(build(Builder::NearOptimal, seen)) + build(Builder::Balanced, n)
}

/// Under a builder other than the paper's, any request may cost a full build.
fn full_builds(setup: Setup, n: usize, requests: usize) -> Work {
    let builder = setup.rule.builder;
    if builder == Builder::Sfe { 0 } else { each(requests, build(builder, n)) }
}

/// Starting or resuming a live tree.
pub(super) fn start(setup: Setup, n: usize) -> Work {
    full_builds(setup, n, 1).saturating_add(each(n, 300) + each(setup.footprint(n), 2))
}

/// Copying a session, with a few keys added or removed.
pub(super) fn copy_session(keys: &KeySet, live: &LiveTree) -> Work {
    let copies = each(live.footprint_after(None, None) + keys.footprint(), 2);
    full_builds(live.setup(), live.n(), 1).saturating_add(copies)
}

pub(super) fn serve(live: &LiveTree, requests: usize) -> Work {
    live.nanos_to_serve(requests).saturating_add(full_builds(live.setup(), live.n(), requests))
}

/// Writing a snapshot, which holds the keys, and may hold a window or a block of requests.
pub(super) fn snapshot(keys: &KeySet, live: &LiveTree) -> Work {
    let window = live.setup().rule.window.map_or(0, |size| size as u64);
    let remembered = if live.setup().policy.heeds_alpha() { LONGEST_BLOCK } else { window };
    list(keys) + 20 * remembered.min(live.tally().requests)
}

/// The least estimate of a job that starts threads and waits for them, which must not run inline.
const THREADED: Work = 10_000_000;

pub(super) fn simulate(setups: &[Setup], n: usize, requests: usize, limits: Limits) -> Work {
    let mut work = best_static(n, requests as u64, limits);
    for pass in passes(setups) {
        // Under move-to-root, a tree can be a chain, and a request can walk all of it.
        let walk = if pass.policy == PolicyKind::MoveToRoot { n as u64 } else { 0 };
        work = work
            .saturating_add(each(requests + n / 10, 1000 + walk))
            .saturating_add(full_builds(pass, n, requests));
    }
    work.max(THREADED)
}

/// Finding the best schedule at each of `alphas`, if there are any. It is never inline.
pub(super) fn schedule(alphas: &[Alpha], n: usize, requests: usize, limits: Limits) -> Work {
    if alphas.is_empty() {
        return 0;
    }
    (best_static(n, requests as u64, limits) + offline_effort(alphas, requests)).max(10_000_000)
}

/// A search stops early at the lower bound, which few nodes soon reach. It is never inline.
pub(super) fn network(nodes: usize) -> Work {
    each(nodes, 10_000_000)
}
