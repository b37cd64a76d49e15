//! Times as the memory store and the folder keep them: in milliseconds since 1970.

use std::time::{Duration, SystemTime};

pub(super) fn now_millis() -> u64 {
    millis_ago(Duration::ZERO)
}

/// The time that lies `age` in the past.
pub(super) fn millis_ago(age: Duration) -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    now.saturating_sub(age).as_millis() as u64
}

pub(super) fn to_system_time(millis: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(millis)
}
