//! Parsers for the values of flags.

use std::time::Duration;

use bytesize::ByteSize;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use serde::de::DeserializeOwned;

use crate::limits::Limits;
use crate::service::wire::fault::{named, names};

/// Sizes are doubled and added up, which must not overflow.
const LARGEST_SIZE: usize = usize::MAX / 4;

/// A longer time is cut to a century, so that adding it to the clock cannot overflow.
const LONGEST_DURATION: Duration = Duration::from_hours(100 * 365 * 24);

/// An integer that is at least `least`.
pub(super) fn count_from(least: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=Limits::MOST_KEYS as u64)
}

/// A number of bytes, such as `1000` or `64MiB`.
pub(super) fn byte_size(text: &str) -> Result<usize, &'static str> {
    let size: ByteSize = text.parse().map_err(|_| "expected a size such as 64MiB")?;
    match usize::try_from(size.as_u64()) {
        Ok(bytes) if bytes <= LARGEST_SIZE => Ok(bytes),
        _ => Err("that is too large; expected a size such as 64MiB"),
    }
}

/// A time such as `500ms` or `7d`. A number without a unit is in seconds.
pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    match parsed {
        Some(duration) if !duration.is_zero() => Ok(duration.min(LONGEST_DURATION)),
        _ => Err("expected a time above zero, such as 500ms, 30s or 7d"),
    }
}

/// A variant of the enum `T`, by its name in the HTTP API. The help page lists the names.
pub(super) fn variant_of<T>() -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    one_of(names::<T>())
}

/// One of `names`, converted to `T` as the HTTP API does.
pub(super) fn one_of<T>(names: &[&'static str]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| named::<T>(&name))
}
