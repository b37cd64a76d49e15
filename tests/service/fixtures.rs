//! Seeded inputs, and small steps that many tests take.

use std::io::Write;
use std::net::TcpStream;
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::write::GzEncoder;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::support::{Reply, Server};

pub const BUILDERS: [&str; 7] =
    ["sfe", "shannon_fano", "alphabetic", "mehlhorn", "optimal", "near_optimal", "balanced"];

pub const POLICIES: [&str; 7] =
    ["abst", "cost_aware", "splay", "move_to_root", "balanced", "auto", "predictive"];

pub fn example_a() -> Value {
    json!({"weights": [0.1, 0.2, 0.4, 0.2, 0.1]})
}

/// A session on Example A's tree, which the requests `[1, 1]` turn into Example B's.
pub fn example_b() -> Value {
    json!({"n": 5, "smoothing": 0, "initial_counts": [1, 2, 4, 2, 1]})
}

/// Skewed requests for the keys 1..=n, whose favourite moves every 100 requests.
pub fn trace(n: u64, len: u64, seed: u64) -> Vec<u64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let request = |time| {
        let spread = 1 + random.next_u64() % n;
        1 + (seed + time / 100 * 7 + random.next_u64() % spread % (1 + time % n)) % n
    };
    (0..len).map(request).collect()
}

/// A file with a key a line.
pub fn lines(keys: impl IntoIterator<Item = impl ToString>) -> String {
    keys.into_iter().map(|key| key.to_string() + "\n").collect()
}

/// `base` with the fields of `more`.
pub fn with(base: &Value, more: &Value) -> Value {
    let mut merged = base.clone();
    merged.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    merged
}

/// `object` without one field, which it must have.
#[track_caller]
pub fn without(mut object: Value, field: &str) -> Value {
    assert!(object.as_object_mut().unwrap().remove(field).is_some(), "no `{field}`");
    object
}

#[track_caller]
pub fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

/// One field of each row, with null where it is absent.
#[track_caller]
pub fn column(rows: &Value, field: &str) -> Value {
    items(rows).iter().map(|row| row[field].clone()).collect()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64) {
    assert!((number(value) - expected).abs() < 1e-9, "{value} is not {expected}");
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is not in {text:?}");
    }
}

#[track_caller]
pub fn detail(problem: &Value) -> &str {
    problem["detail"].as_str().unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Only a test that is about to fail waits this long.
pub const PATIENCE: Duration = Duration::from_mins(1);

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Runs `job` on each of `items`, all at once.
pub fn together<I: Sync, T: Send>(items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let threads: Vec<_> = items.iter().map(|item| scope.spawn(|| job(item))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Sends a process the signal of this name, such as `TERM`.
#[cfg(unix)]
pub fn signal(child: &std::process::Child, name: &str) {
    let kill = format!("kill -s {name} {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

impl Reply {
    pub fn is_replay(&self) -> bool {
        self.header("idempotent-replayed") == Some("true")
    }
}

impl Server {
    pub fn post_keyed(&self, path: &str, key: &str, body: &Value) -> Reply {
        self.send("POST", path, &[("idempotency-key", key)], body.to_string().as_bytes())
    }

    pub fn patch(&self, path: &str, body: &Value) -> Reply {
        self.send("PATCH", path, &[], body.to_string().as_bytes())
    }

    pub fn upload(&self, path: &str, file: impl AsRef<[u8]>) -> Reply {
        self.send("POST", path, &[("content-type", "application/octet-stream")], file.as_ref())
    }

    /// Posts a batch that must succeed.
    #[track_caller]
    pub fn play(&self, session: &str, keys: impl Into<Value>) -> Value {
        self.post(&format!("{session}/requests"), &json!({"keys": keys.into()})).ok()
    }

    /// Reads a route below a session, such as `export`.
    #[track_caller]
    pub fn view(&self, session: &str, route: &str) -> Value {
        self.get(&format!("{session}/{route}")).ok()
    }

    pub fn tag(&self, session: &str) -> String {
        self.get(&format!("{session}/tree")).header("etag").unwrap().into()
    }

    /// The reply to a call that waits for another tree while `act` runs. It waits for longer than
    /// its client does, so a wait that nothing ends is a failure.
    pub fn wait_during(&self, session: &str, act: impl FnOnce()) -> Reply {
        let (path, tag) = (format!("{session}/tree?wait=300"), self.tag(session));
        std::thread::scope(|scope| {
            let waiting = scope.spawn(|| self.send("GET", &path, &[("if-none-match", &tag)], b""));
            eventually("the call waits", || {
                self.get("/metrics").text().contains("abst_waiting_calls 1")
            });
            act();
            waiting.join().unwrap()
        })
    }

    /// Starts a POST on a connection of its own, without reading the reply.
    pub fn start_post(&self, path: &str, header: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_mins(2))).unwrap();
        let head = format!("POST {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close");
        stream.write_all(format!("{head}\r\n{header}\r\n\r\n{body}").as_bytes()).unwrap();
        stream
    }
}
