//! The flags of `abst serve`.

use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use tracing_subscriber::filter::LevelFilter;

use super::capacity::CapacityFlags;
use super::logging::LogFormat;
use super::shared_flags::{DEFAULT_LISTEN, OptimalLimit};
use super::values::{byte_size, count_from, duration};
use crate::limits::{Limit, Limits};

/// Load balancers often keep an idle connection for 60 s, and they should close it first.
const DEFAULT_IDLE_TIMEOUT: Duration = Duration::from_secs(75);

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Flags {
    /// The address to listen on; port 0 picks a free port
    #[arg(long, env = "ABST_LISTEN", value_name = "ADDRESS", default_value = DEFAULT_LISTEN)]
    pub listen: String,
    /// Where to keep sessions: a folder, `memory`, or a PostgreSQL URL or connection string
    #[arg(long, env = "ABST_STORE", default_value = "abst-data", hide_env_values = true)]
    pub store: String,
    /// Require this bearer token on every /v1 route
    #[arg(long, env = "ABST_TOKEN", hide_env_values = true)]
    token: Option<String>,
    #[command(flatten, next_help_heading = "Storage")]
    pub storage: StorageFlags,
    #[command(flatten, next_help_heading = "Logging")]
    pub logging: LoggingFlags,
    #[command(flatten, next_help_heading = "Access")]
    pub access: AccessFlags,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: LimitFlags,
    #[command(flatten, next_help_heading = "Timeouts")]
    pub timeouts: TimeoutFlags,
}

impl Flags {
    /// The token without surrounding whitespace, since one read from a file often ends in a newline.
    pub fn token(&self) -> Option<&str> {
        self.token.as_deref().map(str::trim).filter(|token| !token.is_empty())
    }
}

#[derive(clap::Args)]
pub(super) struct StorageFlags {
    /// The most connections that this server opens to PostgreSQL
    #[arg(long, env = "ABST_STORE_CONNECTIONS", value_name = "N")]
    #[arg(value_parser = count_from(1), default_value_t = 16)]
    pub store_connections: usize,
    /// Delete a session this long after its last batch, such as 30d [default: never]
    #[arg(long, env = "ABST_SESSION_TTL", value_name = "TIME", value_parser = duration)]
    pub session_ttl: Option<Duration>,
    /// Remember each Idempotency-Key for at least this long
    #[arg(long, env = "ABST_IDEMPOTENCY_TTL", value_name = "TIME")]
    #[arg(value_parser = duration, default_value = "24h")]
    pub idempotency_ttl: Duration,
}

#[derive(clap::Args)]
pub(super) struct LoggingFlags {
    /// The format of the log, which goes to standard error
    #[arg(long, env = "ABST_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// How much to log: error, warn, info, or debug, which logs every call
    #[arg(long, env = "ABST_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    pub log_level: LevelFilter,
}

#[derive(clap::Args)]
pub(super) struct AccessFlags {
    /// The origins whose web pages may call the API, separated by commas, or * for all
    /// [default: none]
    #[arg(long, env = "ABST_CORS_ORIGINS", value_name = "ORIGINS", value_delimiter = ',')]
    pub cors_origins: Vec<String>,
    /// The public host names to answer to when no token is set, separated by commas, or * for all
    /// [default: none]
    #[arg(long, env = "ABST_ALLOWED_HOSTS", value_name = "NAMES", value_delimiter = ',')]
    pub allowed_hosts: Vec<String>,
}

#[derive(clap::Args)]
pub(super) struct LimitFlags {
    /// The most keys in a tree
    #[arg(long, env = "ABST_MAX_KEYS", value_name = "N")]
    #[arg(value_parser = count_from(1), default_value_t = 2_000_000)]
    max_keys: usize,
    /// The most bytes of string keys in one session, as JSON. PostgreSQL cannot store 1 GB
    #[arg(long, env = "ABST_MAX_KEY_TEXT", value_name = "SIZE")]
    #[arg(value_parser = byte_size, default_value = "256MiB")]
    pub max_key_text: usize,
    /// The most requests in a batch, a simulation or a policy's window
    #[arg(long, env = "ABST_MAX_REQUESTS", value_name = "N")]
    #[arg(value_parser = count_from(1), default_value_t = 10_000_000)]
    max_requests: usize,
    /// The most nodes in a network, whose memory grows with the square of their number
    #[arg(long, env = "ABST_MAX_NODES", value_name = "N", default_value_t = 1024)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(2..=Limits::MOST_NODES as u64))]
    max_nodes: usize,
    #[command(flatten)]
    optimal: OptimalLimit,
    #[command(flatten)]
    pub capacity: CapacityFlags,
    /// The most heavy calls that wait for a compute slot; further ones get 503
    #[arg(long, env = "ABST_COMPUTE_QUEUE", value_name = "N")]
    #[arg(value_parser = count_from(0), default_value_t = 32)]
    pub compute_queue: usize,
}

impl LimitFlags {
    /// The limits on the size of a call's input.
    pub fn input_limits(&self) -> Limits {
        Limits {
            keys: Limit::keys(self.max_keys),
            requests: Limit::requests(self.max_requests),
            nodes: Limit::nodes(self.max_nodes),
            ..self.optimal.limits()
        }
    }
}

#[derive(clap::Args)]
#[expect(clippy::struct_field_names, reason = "each field is named after its flag")]
pub(super) struct TimeoutFlags {
    /// How long each step of a call may compute; after that the call fails and changes nothing
    #[arg(long, env = "ABST_COMPUTE_TIMEOUT", value_name = "TIME")]
    #[arg(value_parser = duration, default_value = "30s")]
    pub compute_timeout: Duration,
    /// How long to wait for a request's headers
    #[arg(long, env = "ABST_HEADER_TIMEOUT", value_name = "TIME")]
    #[arg(value_parser = duration, default_value = "10s")]
    pub header_timeout: Duration,
    /// How long to keep an idle connection open; make it longer than a load balancer does
    /// [default: 75s, or --header-timeout if that is longer]
    #[arg(long, env = "ABST_IDLE_TIMEOUT", value_name = "TIME", value_parser = duration)]
    idle_timeout: Option<Duration>,
    /// How long to wait for a client that has stopped sending or reading; the deadline for a whole
    /// body grows by 1s for each 64KiB received
    #[arg(long, env = "ABST_BODY_TIMEOUT", value_name = "TIME")]
    #[arg(value_parser = duration, default_value = "20s")]
    pub body_timeout: Duration,
    /// How long running calls get to finish after SIGTERM; make it shorter than the time until
    /// SIGKILL
    #[arg(long, env = "ABST_DRAIN_TIMEOUT", value_name = "TIME")]
    #[arg(value_parser = duration, default_value = "7s")]
    pub drain_timeout: Duration,
}

impl TimeoutFlags {
    pub fn idle_timeout(&self) -> Duration {
        self.idle_timeout.unwrap_or(DEFAULT_IDLE_TIMEOUT.max(self.header_timeout))
    }
}
