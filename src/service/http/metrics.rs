//! Prometheus metrics. Every label comes from a fixed set, never from what a user sent.

use std::time::Duration;

use axum::http::{Method, StatusCode};
use prometheus_client::encoding::{EncodeLabelSet, prometheus_text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::service::budget::Budget;
use crate::service::session::{Served, Sessions};

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Call {
    method: &'static str,
    route: String,
    status: u16,
}

pub(crate) struct Metrics {
    registry: Registry,
    calls: Family<Call, Counter>,
    durations: Family<Call, Histogram, fn() -> Histogram>,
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
        fn add<M: prometheus_client::registry::Metric + Clone>(
            to: &mut Registry,
            name: &str,
            help: &str,
            metric: M,
        ) -> M {
            to.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("abst");
        let to = &mut registry;
        let histogram: fn() -> Histogram = || Histogram::new(exponential_buckets(1e-4, 4.0, 10));
        Self {
            calls: add(to, "http_requests", "HTTP calls answered", Family::default()),
            durations: add(
                to,
                "http_request_duration_seconds",
                "Time until a reply starts",
                Family::new_with_constructor(histogram),
            ),
            served: add(
                to,
                "session_requests",
                "Requests that sessions served",
                Counter::default(),
            ),
            rebuilds: add(to, "session_rebuilds", "Rebuilds in sessions", Counter::default()),
            access_cost: add(
                to,
                "session_access_cost",
                "The sum of the depths at which sessions served",
                Counter::default(),
            ),
            reconfigurations: add(
                to,
                "session_reconfigurations",
                "Changes of tree in sessions",
                Counter::default(),
            ),
            sessions: add(to, "sessions_in_memory", "Sessions in memory", Gauge::default()),
            waiting: add(to, "waiting_calls", "Calls that wait for another tree", Gauge::default()),
            session_bytes: add(
                to,
                "session_memory_bytes",
                "Memory set aside for sessions",
                Gauge::default(),
            ),
            transit_bytes: add(
                to,
                "transit_memory_bytes",
                "Memory of bodies and replies on their way",
                Gauge::default(),
            ),
            registry,
        }
    }
}

impl Metrics {
    pub(super) fn count(&self, Served { result, replayed, reconfigurations, .. }: &Served) {
        if !replayed {
            self.served.inc_by(result.depths.len() as u64);
            self.access_cost.inc_by(result.depths.iter().map(|&depth| u64::from(depth)).sum());
            self.rebuilds.inc_by(result.rebuild_count + u64::from(result.added_keys > 0));
            self.reconfigurations.inc_by(*reconfigurations);
        }
    }

    /// `route` is the pattern that matched, if any did.
    pub(super) fn observe(
        &self,
        method: &Method,
        route: Option<&str>,
        status: StatusCode,
        time: Duration,
    ) {
        let known = ["GET", "HEAD", "POST", "DELETE"].into_iter().find(|&known| known == method);
        let call = Call {
            method: known.unwrap_or("other"),
            route: route.unwrap_or("other").into(),
            status: status.as_u16(),
        };
        self.calls.get_or_create(&call).inc();
        self.durations.get_or_create(&call).observe(time.as_secs_f64());
    }

    /// Updates the gauges, and returns all metrics in Prometheus's text format.
    pub(super) fn render(&self, sessions: &Sessions, transit: &Budget) -> String {
        let (session_count, session_bytes) = sessions.usage();
        self.sessions.set(session_count as i64);
        self.waiting.set(sessions.waiting_calls() as i64);
        self.session_bytes.set(session_bytes as i64);
        self.transit_bytes.set(transit.used() as i64);
        let mut page = String::new();
        prometheus_text::encode(&mut page, &self.registry)
            .expect("writing to a String cannot fail");
        page
    }
}
