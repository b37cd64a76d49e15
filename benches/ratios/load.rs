//! The server under load, on loopback. The clients share the machine with it.

use std::io::Write;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use axum::body::Bytes;
use axum::serve::ListenerExt;
use serde::Deserialize;
use serde_json::json;

use crate::support::Server;
use crate::table::{nanos, ratio, skipped};
use crate::traces;

const CLIENTS: usize = 16;
const KEYS: usize = 1000;

fn has_wrk() -> bool {
    Command::new("wrk").output().inspect_err(|_| skipped("load tests", "install wrk")).is_ok()
}

/// Calls a second, from clients that each keep to one of `paths`.
fn wrk(address: &str, paths: &[String], bodies: &[String], is_keyed: bool) -> f64 {
    wrk_with(CLIENTS, address, paths, bodies, is_keyed)
}

fn wrk_with(
    clients: usize,
    address: &str,
    paths: &[String],
    bodies: &[String],
    is_keyed: bool,
) -> f64 {
    let files = [paths, bodies].map(|lines| {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(lines.join("\n").as_bytes()).unwrap();
        file
    });
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ratios/cycle.lua");
    let mut wrk = Command::new("wrk");
    wrk.args([
        format!("-t{clients}"),
        format!("-c{clients}"),
        "-d2s".into(),
        format!("-s{script}"),
    ]);
    wrk.args([&format!("http://{address}"), "--"])
        .args(files.iter().map(tempfile::NamedTempFile::path))
        .args(is_keyed.then_some("keyed"));
    let report = String::from_utf8(wrk.output().unwrap().stdout).unwrap();
    assert!(!report.contains("Non-2xx"), "{report}");
    report
        .split_once("Requests/sec:")
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

/// Bodies of `size` Zipf requests.
fn batches(size: usize, count: usize) -> Vec<String> {
    let keys: Vec<u32> = traces::zipf(KEYS, size * count).iter().map(|rank| rank + 1).collect();
    keys.chunks(size).map(|keys| json!({"keys": keys}).to_string()).collect()
}

/// Batches a second, with a new session for each client.
fn rate_with(server: &Server, bodies: &[String], query: &str, is_keyed: bool) -> f64 {
    let session = |_| server.session(&json!({"n": KEYS})) + "/requests" + query;
    wrk(&server.address, &(0..CLIENTS).map(session).collect::<Vec<_>>(), bodies, is_keyed)
}

fn batch_rate(server: &Server, bodies: &[String]) -> f64 {
    rate_with(server, bodies, "?trees=none", false)
}

/// Parses a batch and answers as many small integers. Returns its address.
fn bare_server(runtime: &tokio::runtime::Runtime) -> String {
    #[derive(Deserialize)]
    struct Batch {
        keys: Vec<i64>,
    }
    let handler = async |body: Bytes| {
        let Batch { keys } = serde_json::from_slice(&body).unwrap();
        serde_json::to_vec(&keys.iter().map(|key| (key % 12) as u8).collect::<Vec<_>>()).unwrap()
    };
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let listener = listener.tap_io(|stream| stream.set_nodelay(true).unwrap());
    runtime.spawn(
        axum::serve(listener, axum::Router::new().route("/", axum::routing::post(handler)))
            .into_future(),
    );
    address
}

pub fn http() {
    if !has_wrk() {
        return;
    }
    let server = Server::start(&[]);
    let single = batches(1, 10_000);
    let large = batches(10_000, 20);
    ratio("one-request batches / `/healthz`", "calls a second", 7, || {
        (batch_rate(&server, &single), wrk(&server.address, &["/healthz".into()], &[], false))
    });
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let bare = bare_server(&runtime);
    ratio("10,000-request batches / a bare handler", "calls a second", 7, || {
        (batch_rate(&server, &large), wrk(&bare, &["/".into()], &large, false))
    });
    for (size, bodies) in [("one", &single), ("10,000", &large)] {
        ratio(
            &format!("{size}-request batches: default `trees` / `none`"),
            "calls a second",
            5,
            || (rate_with(&server, bodies, "", false), batch_rate(&server, bodies)),
        );
    }
}

pub fn waiting() {
    if !has_wrk() {
        return;
    }
    let server = Server::start(&[]);
    let single = batches(1, 10_000);
    let wait = |_| {
        let mut stream = std::net::TcpStream::connect(&server.address).unwrap();
        let path = server.session(&json!({"n": KEYS})) + "/tree?wait=60";
        write!(stream, "GET {path} HTTP/1.1\r\nHost: localhost\r\nIf-None-Match: *\r\n\r\n")
            .unwrap();
        stream
    };
    ratio("one-request batches: beside 1,000 waiting calls / alone", "calls a second", 5, || {
        let alone = batch_rate(&server, &single);
        let _calls: Vec<_> = (0..1000).map(wait).collect();
        let beside = batch_rate(&server, &single);
        assert!(server.get("/metrics").text().contains("abst_waiting_calls 1000"));
        (beside, alone)
    });
}

pub fn stores() {
    if !has_wrk() {
        return;
    }
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let bodies = batches(1000, 100);
    beside_memory("folder", folder.path().join("store").to_str().unwrap(), &bodies);
    let mut file = std::fs::File::create(folder.path().join("probe")).unwrap();
    let server = Server::with_store(folder.path().join("store").to_str().unwrap(), &[]);
    ratio("the folder's batches / plain syncs of 4 KiB", "a second", 3, || {
        let sync = |_| file.write_all(&[1; 4096]).and_then(|()| file.sync_data()).unwrap();
        (batch_rate(&server, &bodies), 500e9 / nanos(|| (0..500).for_each(sync)))
    });
}

/// The rows that each durable store gets.
fn beside_memory(name: &str, store: &str, bodies: &[String]) {
    let durable = Server::with_store(store, &[]);
    let memory = Server::start(&[]);
    let round = || (batch_rate(&durable, bodies), batch_rate(&memory, bodies));
    ratio(&format!("1,000-request batches: {name} / `memory`"), "batches a second", 5, round);
    let round = || (rate_with(&durable, bodies, "?trees=none", true), batch_rate(&durable, bodies));
    ratio(&format!("{name}: with an `Idempotency-Key` / without"), "batches a second", 5, round);
}

pub fn postgres() {
    let Ok(url) = std::env::var("ABST_TEST_POSTGRES_URL") else {
        return skipped("PostgreSQL", "set ABST_TEST_POSTGRES_URL");
    };
    if !has_wrk() {
        return;
    }
    let bodies = batches(1000, 100);
    beside_memory("PostgreSQL", &url, &bodies);

    let replicas = [Server::with_store(&url, &[]), Server::with_store(&url, &[])];
    let one_replica = std::slice::from_ref(&replicas[0]);
    ratio("PostgreSQL: 16 clients / one", "batches a second", 5, || {
        let path = new_batch_path(&replicas[0]);
        let lone = wrk_with(1, &replicas[0].address, &[path], &bodies, false);
        (batch_rate(&replicas[0], &bodies), lone)
    });
    for (name, routing) in [("sticky", Routing::Sticky), ("in turn", Routing::InTurn)] {
        ratio(&format!("two replicas, {name} / one"), "batches a second", 5, || {
            (routed_rate(&replicas, routing, &bodies), routed_rate(one_replica, routing, &bodies))
        });
    }
}

fn new_batch_path(server: &Server) -> String {
    server.session(&json!({"n": KEYS})) + "/requests?trees=none"
}

/// Which replica gets a session's next batch.
#[derive(Clone, Copy)]
enum Routing {
    /// Always the same one.
    Sticky,
    /// The next one. This is the worst case: a replica's copy is never current.
    InTurn,
}

/// Batches a second, with a new session for each client. The clients are threads, since `wrk`
/// knows only one address.
fn routed_rate(replicas: &[Server], routing: Routing, bodies: &[String]) -> f64 {
    let replica = |index: usize| &replicas[index % replicas.len()];
    let paths: Vec<_> = (0..CLIENTS).map(|client| new_batch_path(replica(client))).collect();
    let start = Instant::now();
    let run_client = |client: usize| {
        let mut sent = 0;
        while start.elapsed() < Duration::from_secs(2) {
            let server = match routing {
                Routing::Sticky => replica(client),
                Routing::InTurn => replica(client + sent),
            };
            let body = bodies[sent % bodies.len()].as_bytes();
            let reply = server.send("POST", &paths[client], &[], body);
            assert_eq!(reply.status, 200, "{}", reply.text());
            sent += 1;
        }
        sent
    };
    let sent: usize = std::thread::scope(|scope| {
        let clients: Vec<_> =
            (0..CLIENTS).map(|client| scope.spawn(move || run_client(client))).collect();
        clients.into_iter().map(|client| client.join().unwrap()).sum()
    });
    sent as f64 / start.elapsed().as_secs_f64()
}

pub fn fairness() {
    let server = Server::start(&[]);
    let cores = std::thread::available_parallelism().unwrap().get();
    let body = json!({"weights": traces::counts(1_000_000, &traces::zipf(1_000_000, 1_000_000))})
        .to_string();
    let heavy = || assert_eq!(server.send("POST", "/v1/trees", &[], body.as_bytes()).status, 200);
    ratio("p99 of `/healthz` with all cores busy / one tree of 10^6 keys", "ms", 5, || {
        let alone = nanos(heavy);
        let done = AtomicBool::new(false);
        let probe = |_| {
            std::thread::sleep(Duration::from_millis(2));
            nanos(|| server.get("/healthz"))
        };
        let mut times: Vec<f64> = std::thread::scope(|scope| {
            for _ in 0..cores {
                scope.spawn(|| std::iter::repeat_with(heavy).find(|()| done.load(Relaxed)));
            }
            let times = (0..1000).map(probe).collect();
            done.store(true, Relaxed);
            times
        });
        times.sort_by(f64::total_cmp);
        (times[989] / 1e6, alone / 1e6)
    });
}
