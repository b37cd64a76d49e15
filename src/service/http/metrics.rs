//! Prometheus metrics. Labels come from fixed sets, never from a user's input, which keeps the
//! number of time series bounded.

use std::time::Duration;

use axum::http::{Method, StatusCode};
use prometheus_client::encoding::{EncodeLabelSet, prometheus_text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use crate::service::budget::Budget;
use crate::service::session::{Served, Sessions};

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct CallLabels {
    method: &'static str,
    route: String,
    status: u16,
}

pub(crate) struct Metrics {
    registry: Registry,
    calls: Family<CallLabels, Counter>,
    durations: Family<CallLabels, Histogram, fn() -> Histogram>,
    served: Counter,
    access_cost: Counter,
    rebuilds: Counter,
    reconfigurations: Counter,
    sessions: Gauge,
    waiting: Gauge,
    session_bytes: Gauge,
    transit_bytes: Gauge,
}

impl Default for Metrics {
    fn default() -> Self {
        let mut registry = Registry::with_prefix("abst");
        let durations = Family::new_with_constructor(duration_histogram as fn() -> Histogram);
        Self {
            calls: register(
                &mut registry,
                "http_requests",
                "HTTP calls answered",
                Family::default(),
            ),
            durations: register(
                &mut registry,
                "http_request_duration_seconds",
                "Time until a reply starts",
                durations,
            ),
            served: counter(&mut registry, "session_requests", "Requests that sessions served"),
            rebuilds: counter(&mut registry, "session_rebuilds", "Rebuilds in sessions"),
            access_cost: counter(
                &mut registry,
                "session_access_cost",
                "Sum of the depths at which sessions served requests",
            ),
            reconfigurations: counter(
                &mut registry,
                "session_reconfigurations",
                "Rebuilds that changed a session's tree",
            ),
            sessions: gauge(&mut registry, "sessions_in_memory", "Sessions in memory"),
            waiting: gauge(&mut registry, "waiting_calls", "Calls waiting for a tree to change"),
            session_bytes: gauge(
                &mut registry,
                "session_memory_bytes",
                "Memory reserved for sessions",
            ),
            transit_bytes: gauge(
                &mut registry,
                "transit_memory_bytes",
                "Memory reserved for request bodies and replies",
            ),
            registry,
        }
    }
}

/// Ten buckets, from 0.1 ms to 26 s.
fn duration_histogram() -> Histogram {
    Histogram::new(exponential_buckets(1e-4, 4.0, 10))
}

/// Registers `metric`, and returns a handle to it.
fn register<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

fn counter(registry: &mut Registry, name: &str, help: &str) -> Counter {
    register(registry, name, help, Counter::default())
}

fn gauge(registry: &mut Registry, name: &str, help: &str) -> Gauge {
    register(registry, name, help, Gauge::default())
}

impl Metrics {
    /// Records a batch, unless it is a retry that was answered from its receipt.
    pub(super) fn count(&self, Served { outcome, is_repeat, reconfigurations, .. }: &Served) {
        if !is_repeat {
            self.served.inc_by(outcome.depths.len() as u64);
            self.access_cost.inc_by(outcome.depths.iter().map(|&depth| u64::from(depth)).sum());
            // A change of keys counts as one rebuild.
            let changed_keys = outcome.added_keys + outcome.removed_keys > 0;
            self.rebuilds.inc_by(outcome.rebuild_count + u64::from(changed_keys));
            self.reconfigurations.inc_by(*reconfigurations);
        }
    }

    /// Records an HTTP call. `route` is the path pattern that matched, if any did.
    pub(super) fn observe(
        &self,
        method: &Method,
        route: Option<&str>,
        status: StatusCode,
        time: Duration,
    ) {
        let known =
            ["GET", "HEAD", "POST", "PATCH", "DELETE"].into_iter().find(|&known| known == method);
        let labels = CallLabels {
            method: known.unwrap_or("other"),
            route: route.unwrap_or("other").into(),
            status: status.as_u16(),
        };
        self.calls.get_or_create(&labels).inc();
        self.durations.get_or_create(&labels).observe(time.as_secs_f64());
    }

    /// Updates the gauges, and returns all metrics in Prometheus's text format.
    pub(super) fn render(&self, sessions: &Sessions, transit: &Budget) -> String {
        self.sessions.set(sessions.count_in_memory() as i64);
        self.waiting.set(sessions.waiting_calls() as i64);
        self.session_bytes.set(sessions.memory_used() as i64);
        self.transit_bytes.set(transit.used() as i64);
        let mut page = String::new();
        prometheus_text::encode(&mut page, &self.registry)
            .expect("writing to a String cannot fail");
        page
    }
}
