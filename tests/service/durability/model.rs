//! The serial model: the acknowledged batches, each once and in order, on a server that never fails.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::eventually;
use crate::support::{Reply, Server};

/// A session that has served this many requests has written a checkpoint.
pub const PAST_A_CHECKPOINT: u64 = 64 << 10;

/// Settings for each kind of state that a session can have.
pub fn every_kind() -> Vec<Value> {
    let words: Vec<_> = (0..150).map(|at| format!("é{}", at * 37 % 150)).collect();
    let counts: Vec<_> = (0..200).map(|at| at % 5).collect();
    vec![
        json!({"n": 300}),
        json!({"n": 200, "window": 3000, "smoothing": 0.125}),
        json!({"n": 200, "smoothing": 0, "initial_counts": counts}),
        json!({"n": 140, "builder": "mehlhorn", "alpha": 0.1}),
        json!({"n": 200, "policy": "cost_aware", "alpha": 16}),
        json!({"keys": words}),
        json!({"keys": [7, 70, 90], "policy": "cost_aware"}),
        json!({"keys": (0..200).collect::<Vec<_>>(), "policy": "splay"}),
        json!({"n": 60, "policy": "move_to_root"}),
        json!({"n": 60, "policy": "balanced"}),
        json!({"keys": (0..90).collect::<Vec<_>>(), "policy": "auto"}),
        json!({"keys": (0..90).collect::<Vec<_>>(), "policy": "predictive"}),
    ]
}

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    fn name(&mut self) -> String {
        format!("{:x}", self.0.next_u64())
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }
}

/// A call that changes a session.
pub struct Batch {
    key: String,
    call: Call,
}

#[derive(Clone)]
struct Call {
    method: &'static str,
    /// What follows the session's path.
    route: &'static str,
    body: String,
    /// For a change of settings, its number among those of its session; otherwise 0.
    settings_number: u64,
}

const REQUESTS: &str = "/requests?trees=none&unknown_keys=add";

/// A session under test, and its copy on the model's server.
pub struct Subject<'a> {
    pub path: String,
    model: &'a Server,
    model_path: String,
    /// Each key as JSON.
    keys: Vec<String>,
    grows: bool,
    /// The calls and replies that the model has yet to see, by idempotency key.
    acknowledged: Mutex<BTreeMap<String, (Call, String)>>,
    /// A change of settings leaves the totals alone, so they cannot tell the order of two. Hence
    /// one is made only when the last is acknowledged.
    settings_made: AtomicU64,
    settings_acknowledged: AtomicU64,
}

impl<'a> Subject<'a> {
    pub fn new(server: &Server, model: &'a Server, settings: &Value) -> Self {
        let keys = match settings["keys"].as_array() {
            Some(keys) => keys.iter().map(Value::to_string).collect(),
            None => (1..=settings["n"].as_u64().unwrap()).map(|key| key.to_string()).collect(),
        };
        Self {
            path: server.session(settings),
            model,
            model_path: model.session(settings),
            keys,
            grows: settings["keys"].is_array(),
            acknowledged: Mutex::default(),
            settings_made: AtomicU64::new(0),
            settings_acknowledged: AtomicU64::new(0),
        }
    }

    /// Mostly a batch, but also removals of keys, and changes of α and of the name.
    pub fn any_call(&self, dice: &mut Dice) -> Batch {
        let call = match dice.below(8) {
            0 => Some(self.replacement(dice)),
            1 => self.change_of_settings(dice),
            _ => None,
        };
        match call {
            Some(call) => Batch { key: dice.name(), call },
            None => self.batch(dice),
        }
    }

    /// It also adds a key that is new, so it is always a rebuild, and never removes every key.
    fn replacement(&self, dice: &mut Dice) -> Call {
        let new_key = if self.keys[0].starts_with('"') {
            format!(r#""{}""#, dice.name())
        } else {
            (1000 + dice.below(1 << 50)).to_string()
        };
        let remove: Vec<_> =
            (0..5).map(|_| self.keys[dice.below(self.keys.len())].as_str()).collect();
        let body = format!(r#"{{"keys":[{new_key}],"remove":[{}]}}"#, remove.join(","));
        Call { method: "POST", route: "/keys", body, settings_number: 0 }
    }

    fn change_of_settings(&self, dice: &mut Dice) -> Option<Call> {
        let last = self.settings_acknowledged.load(SeqCst);
        self.settings_made.compare_exchange(last, last + 1, SeqCst, SeqCst).ok()?;
        let alpha = [0.5, 2.0, 16.0, 300.0][dice.below(4)];
        let body = json!({"alpha": alpha, "name": dice.name()}).to_string();
        Some(Call { method: "PATCH", route: "", body, settings_number: last + 1 })
    }

    /// Mostly small, and skewed to a hot key that moves, so that the tree keeps changing. In a
    /// session of listed keys, some batches bring new ones.
    pub fn batch(&self, dice: &mut Dice) -> Batch {
        let n = self.keys.len();
        let most = if dice.below(4) == 0 { 12_000 } else { 200 };
        let (len, hot) = (1 + dice.below(most), dice.below(n));
        let request = |_| {
            let spread = 1 + dice.below(n);
            match self.keys[(hot + dice.below(spread)) % n].as_str() {
                key if !self.grows || dice.below(4 * len) > 0 => key.into(),
                key if key.starts_with('"') => format!(r#""{}""#, dice.below(400)),
                _ => (dice.below(400) as i64 - 200).to_string(),
            }
        };
        let requests: Vec<String> = (0..len).map(request).collect();
        let body = format!(r#"{{"keys":[{}]}}"#, requests.join(","));
        Batch {
            key: dice.name(),
            call: Call { method: "POST", route: REQUESTS, body, settings_number: 0 },
        }
    }

    /// Sends once, and notes an acknowledgement. `None` if no whole reply came.
    pub fn post(&self, server: &Server, Batch { key, call }: &Batch) -> Option<Reply> {
        let path = format!("{}{}", self.path, call.route);
        let headers = [("idempotency-key", key.as_str())];
        let reply = server.try_send(call.method, &path, &headers, call.body.as_bytes()).ok()?;
        assert!(matches!(reply.status, 200 | 503), "{}: {}", reply.status, reply.text());
        if reply.status == 200 {
            let entry = (call.clone(), reply.text());
            let earlier = self.acknowledged.lock().unwrap().insert(key.clone(), entry);
            assert!(
                earlier.is_none_or(|(_, first)| first == reply.text()),
                "{key} got two replies"
            );
            self.settings_acknowledged.fetch_max(call.settings_number, SeqCst);
        }
        Some(reply)
    }

    /// The call that [`Self::post`] makes.
    pub fn on_the_wire(&self, Batch { key, call }: &Batch) -> String {
        let Call { method, route, body, .. } = call;
        format!(
            "{method} {}{route} HTTP/1.1\r\nHost: localhost\r\n\
             Idempotency-Key: {key}\r\nContent-Length: {}\r\n\r\n{body}",
            self.path,
            body.len()
        )
    }

    pub fn is_acknowledged(&self, server: &Server, batch: &Batch) -> bool {
        self.post(server, batch).is_some_and(|reply| reply.status == 200)
    }

    /// Retries until `batch` is acknowledged, and says whether it had been applied before.
    pub fn settle(&self, server: &Server, batch: &Batch) -> bool {
        let mut reply = None;
        eventually("the batch is acknowledged", || {
            reply = self.post(server, batch).filter(|reply| reply.status == 200);
            reply.is_some()
        });
        reply.unwrap().is_replay()
    }

    /// Every batch must be settled. One that was lost or applied twice shifts all later replies.
    pub fn assert_matches_model(&self, server: &Server) {
        let acknowledged = std::mem::take(&mut *self.acknowledged.lock().unwrap());
        let mut acknowledged: Vec<_> = acknowledged.into_values().collect();
        acknowledged.sort_by_cached_key(|(call, reply)| {
            let totals = totals(reply);
            (totals["requests"].as_u64(), totals["rebuilds"].as_u64(), call.settings_number)
        });
        for (call, reply) in acknowledged {
            let path = format!("{}{}", self.model_path, call.route);
            let expected = self.model.send(call.method, &path, &[], call.body.as_bytes()).text();
            assert_eq!(totals(&reply), totals(&expected));
            // The reply to a change of settings has an id and times, which differ.
            assert!(reply == expected || call.settings_number > 0);
        }
        for view in ["export", "tree"] {
            let expected = self.model.get(&format!("{}/{view}", self.model_path)).ok();
            assert_eq!(server.get(&format!("{}/{view}", self.path)).ok(), expected);
        }
        assert_eq!(
            server.get(&self.path).ok()["totals"],
            self.model.get(&self.model_path).ok()["totals"]
        );
    }

    /// Exports the session from one server, and goes on with its import on another.
    pub fn move_between(&mut self, from: &Server, to: &Server) {
        let snapshot = from.get(&format!("{}/export", self.path)).body;
        let session = to.send("POST", "/v1/sessions/import", &[], &snapshot).ok();
        self.path = format!("/v1/sessions/{}", session["id"].as_str().unwrap());
    }
}

fn totals(reply: &str) -> Value {
    let fields: BTreeMap<&str, &RawValue> = serde_json::from_str(reply).unwrap();
    serde_json::from_str(fields["totals"].get()).unwrap()
}
