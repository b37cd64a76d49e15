//! Keys that are added to a session and removed from it, through HTTP and into a folder.

use serde_json::{Value, json};

use crate::support::Server;
use crate::table::{nanos, print, ratio, skipped};
use crate::{engine, traces};

const KEYS: usize = 1_000_000;

pub fn run() {
    one_key_in_a_million();
    streaming();
}

fn one_key_in_a_million() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let server = Server::with_store(folder.path().to_str().unwrap(), &[]);
    let counts = traces::counts(KEYS, &traces::zipf(KEYS, 10 * KEYS));
    let integer: fn(usize) -> Value = |key| json!(key);
    let string: fn(usize) -> Value = |key| json!(format!("key{key}"));
    for (policy, kind, key) in [
        ("abst", "integers", integer),
        ("abst", "strings", string),
        ("cost_aware", "integers", integer),
        ("splay", "integers", integer),
        ("auto", "integers", integer),
        ("predictive", "integers", integer),
    ] {
        let keys: Vec<_> = (0..KEYS).map(|rank| key(10 * rank)).collect();
        let session =
            server.session(&json!({"keys": keys, "policy": policy, "initial_counts": counts}));
        // The session has the multiples of 10.
        for (what, field, offset) in [("added to", "keys", 1), ("removed from", "remove", 0)] {
            let mut bodies = (1..).map(|round| json!({field: [key(400_010 * round + offset)]}));
            let name = format!("one key {what} 10^6 {kind}, `{policy}` / a full SFE build");
            ratio(&name, "ms", 11, || {
                let body = bodies.next().unwrap();
                let time = nanos(|| server.post(&format!("{session}/keys"), &body).ok());
                (time / 1e6, engine::build(&counts) / 1e6)
            });
        }
        server.send("DELETE", &session, &[], b"");
    }
}

/// Replaces 100 of 1,000 keys 10,000 times, with a batch after each, and compares the last tenth of
/// that with the first.
pub fn ageing() {
    const ROUNDS: usize = 10_000;
    const PRESENT: usize = 1000;
    const REPLACED: usize = 100;
    let skewed = traces::zipf(PRESENT, 200);
    for policy in ["abst", "auto"] {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let server = Server::with_store(folder.path().to_str().unwrap(), &[]);
        let names = |first: usize, count: usize| -> Vec<String> {
            (first..first + count).map(|number| format!("rack{number:08}")).collect()
        };
        let session = server.session(&json!({"keys": names(0, PRESENT), "policy": policy}));
        let round = |index: usize| {
            let oldest = index * REPLACED;
            let edit = json!({"keys": names(oldest + PRESENT, REPLACED), "remove": names(oldest, REPLACED)});
            server.post(&format!("{session}/keys"), &edit).ok();
            let present = names(oldest + REPLACED, PRESENT);
            let requests: Vec<_> = skewed.iter().map(|&rank| &present[rank as usize]).collect();
            let path = format!("{session}/requests?trees=none&rebuilds=none");
            server.post(&path, &json!({"keys": requests})).ok();
        };
        let tenth = |number: usize| {
            let indices = number * ROUNDS / 10..(number + 1) * ROUNDS / 10;
            let millis = nanos(|| indices.for_each(round)) / 1e6;
            let export = server.get(&format!("{session}/export")).body.len();
            let store = std::fs::metadata(folder.path().join("sessions.redb")).unwrap().len();
            [millis, resident_kilobytes(&server), export as f64 / 1e3, store as f64 / 1e3]
        };
        let tenths: Vec<_> = (0..10).map(tenth).collect();
        let figures =
            [("time", "ms"), ("resident memory", "kB"), ("export", "kB"), ("store", "kB")];
        for (index, (what, unit)) in figures.into_iter().enumerate() {
            let name = format!("`{policy}`, {what}: the last tenth / the first");
            print(&name, unit, &[(tenths[9][index], tenths[0][index])]);
        }
    }
}

fn resident_kilobytes(server: &Server) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.child.id()));
    let status = status.unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    line.and_then(|line| line.trim().trim_end_matches(" kB").parse().ok()).unwrap_or(f64::NAN)
}

fn streaming() {
    let name = "web12 in batches of 1,000: from one key / with its keys known";
    let Some((n, trace)) = traces::public("web12.txt") else {
        return skipped(name, "set ABST_TRACES");
    };
    let bodies: Vec<_> = trace.chunks(1000).map(|keys| json!({"keys": keys}).to_string()).collect();
    let server = Server::start(&[]);
    let stream = |keys: usize| {
        let session = server.session(&json!({"keys": (0..keys).collect::<Vec<_>>()}));
        let path = format!("{session}/requests?unknown_keys=add&trees=none");
        let post = |body: &String| {
            assert_eq!(server.send("POST", &path, &[], body.as_bytes()).status, 200);
        };
        nanos(|| bodies.iter().for_each(post)) / 1e6
    };
    ratio(name, "ms", 11, || (stream(1), stream(n)));
}
