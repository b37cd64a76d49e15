//! libpq's two forms of a connection string: a URL, and `keyword=value` pairs.

use percent_encoding::percent_decode_str;

use super::catalog::{OPTIONS, REQUIRESSL};
use super::errors::invalid;
use crate::error::Result;

/// An option as it was written.
pub(super) struct Setting {
    pub name: String,
    pub value: String,
}

impl Setting {
    pub fn new(name: &str, value: &str) -> Self {
        Self { name: name.into(), value: value.into() }
    }
}

/// Whether `location` is meant for libpq, even if it has a mistake. `hots=h dbname=d` is, since
/// one of its keywords is known. The folders `year=2026` and `./host=h` are not.
pub(in crate::service::store) fn is_connection_string(location: &str) -> bool {
    if after_scheme(location).is_some() {
        return true;
    }
    let Some((before_last_value, _)) = location.rsplit_once('=') else { return false };
    let (first_keyword, _) = split_at_first(location, '=');
    if first_keyword.contains(['/', '\\', ':']) {
        return false;
    }
    // A keyword is the last word before an `=`. Other drivers separate the pairs with `;`.
    before_last_value.split('=').any(|part| {
        let keyword = part.trim_end().rsplit([' ', ';']).next().unwrap_or_default();
        let keyword = keyword.to_ascii_lowercase();
        keyword == REQUIRESSL || OPTIONS.iter().any(|option| option.name == keyword)
    })
}

/// The settings in the order given.
pub(super) fn parse(text: &str) -> Result<Vec<Setting>> {
    let mut settings = match after_scheme(text) {
        Some(rest) => parse_url(rest)?,
        None => parse_keywords(text)?,
    };
    // `requiressl` is another way to write `sslmode`, so it overrides an earlier `sslmode` and
    // PGSSLMODE just as a later `sslmode` would.
    for setting in &mut settings {
        if setting.name == REQUIRESSL {
            let sslmode = if is_switched_on(&setting.value) { "require" } else { "prefer" };
            *setting = Setting::new("sslmode", sslmode);
        }
    }
    Ok(settings)
}

/// libpq looks only at the first character of an option that is 0 or 1.
pub(super) fn is_switched_on(value: &str) -> bool {
    value.starts_with('1')
}

/// What follows the scheme, if `text` is a URL.
fn after_scheme(text: &str) -> Option<&str> {
    text.strip_prefix("postgres://").or_else(|| text.strip_prefix("postgresql://"))
}

/// `user:password@host:port,host:port/dbname?option=value&…`, where any part may be left out.
fn parse_url(text: &str) -> Result<Vec<Setting>> {
    let (credentials, rest) = split_credentials(text);
    let (user, password) = split_at_first(credentials, ':');
    let (rest, query) = split_at_first(rest, '?');
    let (authority, dbname) = split_at_first(rest, '/');
    let mut hosts = Vec::new();
    let mut ports = Vec::new();
    for entry in authority.split(',') {
        let (host, port) = split_host_and_port(entry)?;
        hosts.push(host);
        ports.push(port);
    }

    let mut settings = Vec::new();
    for (name, value) in [
        ("user", user),
        ("password", password),
        ("host", &hosts.join(",")),
        ("port", &ports.join(",")),
        ("dbname", dbname),
    ] {
        if !value.is_empty() {
            settings.push(Setting::new(name, &decode(value)?));
        }
    }
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let Some((name, value)) = pair.split_once('=') else {
            return Err(invalid("an option after the `?` has no `=`"));
        };
        let mut setting = Setting { name: decode(name)?, value: decode(value)? };
        // libpq takes this spelling from JDBC.
        if setting.name == "ssl" && setting.value == "true" {
            setting = Setting::new("sslmode", "require");
        }
        settings.push(setting);
    }
    Ok(settings)
}

/// Splits `user:password@rest`. The credentials are empty if there are none.
///
/// People forget to percent-encode, so an `@` after a `/` is ambiguous. In `u:a/b@h` the `/` is
/// part of the password. In `h/d@x` and `h:1/d?user=u@corp` the `@` is in the path or the query.
fn split_credentials(text: &str) -> (&str, &str) {
    let Some((credentials, rest)) = text.split_once('@') else { return ("", text) };
    if let Some((before_slash, after_slash)) = credentials.split_once('/') {
        let may_have_password = before_slash.contains(':');
        let has_query = after_slash.contains('?') && after_slash.contains('=');
        if !may_have_password || has_query {
            return ("", text);
        }
    }
    (credentials, rest)
}

/// The second part is empty if there is no `separator`.
fn split_at_first(text: &str, separator: char) -> (&str, &str) {
    text.split_once(separator).unwrap_or((text, ""))
}

/// Splits `host:port` or `[address]:port`, where the port may be left out.
fn split_host_and_port(text: &str) -> Result<(&str, &str)> {
    let Some(bracketed) = text.strip_prefix('[') else { return Ok(split_at_first(text, ':')) };
    if let Some(parts) = bracketed.split_once("]:") {
        return Ok(parts);
    }
    match bracketed.strip_suffix(']') {
        Some(address) => Ok((address, "")),
        None => Err(invalid("`host` has a `[`, but is not of the form [address]:port")),
    }
}

fn decode(text: &str) -> Result<String> {
    let decoded = percent_decode_str(text).decode_utf8();
    decoded.map(Into::into).map_err(|_| invalid("a percent-encoded part of the URL is not UTF-8"))
}

/// `name=value name = 'a value'`. Only ASCII white space separates the pairs.
fn parse_keywords(mut text: &str) -> Result<Vec<Setting>> {
    let missing_equals = || invalid("a word has no `=`; put a value with spaces in single quotes");
    let mut settings = Vec::new();
    while !text.trim_ascii().is_empty() {
        let (name, rest) = text.split_once('=').ok_or_else(missing_equals)?;
        let name = name.trim_ascii();
        if name.contains(char::is_whitespace) {
            return Err(missing_equals());
        }
        let (value, rest) = take_value(rest.trim_ascii_start())?;
        settings.push(Setting { name: name.into(), value });
        text = rest;
    }
    Ok(settings)
}

/// The value at the start of `text`, and what follows it. A backslash escapes any character.
fn take_value(text: &str) -> Result<(String, &str)> {
    let is_quoted = text.starts_with('\'');
    let mut characters = text.strip_prefix('\'').unwrap_or(text).chars();
    let mut value = String::new();
    loop {
        match characters.next() {
            None if is_quoted => return Err(invalid("a single quote is not closed")),
            None => break,
            Some('\'') if is_quoted => break,
            Some(space) if !is_quoted && space.is_ascii_whitespace() => break,
            Some('\\') => value.extend(characters.next()),
            Some(character) => value.push(character),
        }
    }
    Ok((value, characters.as_str()))
}
