//! Turns the options into the driver's settings for each host, with libpq's defaults.

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::{ChannelBinding, SslNegotiation};

use super::errors::invalid_option;
use super::options::Options;
use super::password_file::{Login, find_password};
use crate::error::Result;

const DEFAULT_PORT: u16 = 5432;

/// The system's default is commonly two hours, which is too late to notice a dead connection.
const DEFAULT_KEEPALIVE_IDLE_SECONDS: u32 = 30;

pub(in crate::service::store::postgres) struct Host {
    /// A name, an address, or the folder of a Unix socket.
    pub name: String,
    /// From `hostaddr`. It replaces the lookup of the name.
    pub address: Option<IpAddr>,
    pub port: u16,
    pub config: Config,
}

impl Host {
    pub fn is_socket(&self) -> bool {
        self.address.is_none() && self.name.starts_with('/')
    }
}

/// `host`, `hostaddr` and `port` are parallel lists. A single port serves all hosts, and an empty
/// entry stands for the default.
pub(super) fn hosts(options: &Options) -> Result<Vec<Host>> {
    let names = comma_separated(options, "host");
    let addresses = comma_separated(options, "hostaddr");
    let mut ports = comma_separated(options, "port");
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err(invalid_option("hostaddr", "must have one entry for each host"));
    }
    let count = names.len().max(addresses.len()).max(1);
    if ports.len() == 1 {
        ports = ports.repeat(count);
    }
    if !ports.is_empty() && ports.len() != count {
        return Err(invalid_option("port", "must have one entry, or one for each host"));
    }

    let common = common_config(options)?;
    let mut hosts = Vec::new();
    for index in 0..count {
        let address = entry(&addresses, index);
        let name = entry(&names, index).or(address).unwrap_or_else(|| default_host());
        let address = address.map(parse_address).transpose()?;
        let port = entry(&ports, index).map_or(Ok(DEFAULT_PORT), parse_port)?;
        let mut config = common.clone();
        config.host(name).port(port);
        if let Some(password) = password(options, &common, name, port) {
            config.password(password);
        }
        hosts.push(Host { name: name.into(), address, port, config });
    }
    Ok(hosts)
}

fn comma_separated<'a>(options: &'a Options, name: &str) -> Vec<&'a str> {
    options.get(name).map_or(Vec::new(), |list| list.split(',').collect())
}

fn entry<'a>(list: &[&'a str], index: usize) -> Option<&'a str> {
    list.get(index).copied().filter(|entry| !entry.is_empty())
}

fn parse_address(text: &str) -> Result<IpAddr> {
    text.parse().map_err(|_| invalid_option("hostaddr", "must be an IP address"))
}

fn parse_port(text: &str) -> Result<u16> {
    let port = text.trim().parse().ok().filter(|&port| port > 0);
    port.ok_or_else(|| invalid_option("port", "must be a number from 1 to 65535"))
}

/// The local server. Linux distributions move its socket from /tmp, where PostgreSQL has it.
fn default_host() -> &'static str {
    const DISTRIBUTIONS_FOLDER: &str = "/var/run/postgresql";
    if !cfg!(unix) {
        "localhost"
    } else if Path::new(DISTRIBUTIONS_FOLDER).is_dir() {
        DISTRIBUTIONS_FOLDER
    } else {
        "/tmp"
    }
}

fn password(options: &Options, common: &Config, host: &str, port: u16) -> Option<String> {
    if let Some(password) = options.get("password") {
        return Some(password.into());
    }
    let login = Login {
        // The password file calls the default socket `localhost`.
        host: if host == default_host() { "localhost" } else { host },
        port,
        database: common.get_dbname()?,
        user: common.get_user()?,
    };
    find_password(&options.existing_file("passfile", ".pgpass")?, &login)
}

/// The settings that are the same for all hosts.
fn common_config(options: &Options) -> Result<Config> {
    let user = match options.get("user") {
        Some(user) => user.to_owned(),
        None => whoami::username()
            .map_err(|_| invalid_option("user", "is needed, since this account has no name"))?,
    };
    let mut config = Config::new();
    config.dbname(options.get("dbname").unwrap_or(&user));
    config.user(user);
    let name = options.get("application_name").or(options.get("fallback_application_name"));
    config.application_name(name.unwrap_or("abst"));
    if let Some(server_flags) = options.get("options") {
        config.options(server_flags);
    }
    config.channel_binding(match options.get("channel_binding") {
        Some("disable") => ChannelBinding::Disable,
        Some("require") => ChannelBinding::Require,
        _ => ChannelBinding::Prefer,
    });
    if options.get("sslnegotiation") == Some("direct") {
        config.ssl_negotiation(SslNegotiation::Direct);
    }
    set_tcp_options(&mut config, options)?;
    Ok(config)
}

fn set_tcp_options(config: &mut Config, options: &Options) -> Result<()> {
    config.keepalives(options.integer("keepalives")? != Some(0));
    let idle = options.positive_integer("keepalives_idle")?;
    let idle = idle.unwrap_or(DEFAULT_KEEPALIVE_IDLE_SECONDS);
    config.keepalives_idle(Duration::from_secs(idle.into()));
    if let Some(seconds) = options.positive_integer("keepalives_interval")? {
        config.keepalives_interval(Duration::from_secs(seconds.into()));
    }
    for name in ["keepalives_retries", "keepalives_count"] {
        if let Some(count) = options.positive_integer(name)? {
            config.keepalives_retries(count);
        }
    }
    if let Some(millis) = options.positive_integer("tcp_user_timeout")? {
        config.tcp_user_timeout(Duration::from_millis(millis.into()));
    }
    Ok(())
}
