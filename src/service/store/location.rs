//! Opens the store that `--store` names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::embedded::{Embedded, FILE_NAME};
use super::interface::Store;
use super::memory::Memory;
use super::postgres::{Postgres, is_connection_string};
use crate::error::{Cause, Error, Result};
use crate::service::budget::Budget;

/// Opens `memory`, a folder, or PostgreSQL with a pool of up to `connections`. The memory store
/// counts its receipts against the budget `memory`.
pub(crate) async fn open(
    location: &str,
    connections: usize,
    memory: &Arc<Budget>,
) -> Result<Arc<dyn Store>> {
    if location == "memory" {
        return Ok(Arc::new(Memory::new(memory.clone())));
    }
    // A folder that holds sessions stays a folder, whatever its name looks like.
    let holds_sessions = Path::new(location).join(FILE_NAME).exists();
    if !holds_sessions {
        if is_connection_string(location) {
            return Ok(Arc::new(Postgres::open(location, connections).await?));
        }
        if looks_like_a_database(location) {
            // The message leaves the location out, since it may hold a password.
            let detail = "--store names a database in a form that is not supported; use `memory`, \
                          a folder, postgres://… or \"host=… dbname=…\"";
            return Err(Error::new(Cause::InvalidField, detail));
        }
    }
    // Repairing the file after a crash can take long, and must not delay a signal's handler.
    let folder = PathBuf::from(location);
    let opened = tokio::task::spawn_blocking(|| Embedded::open(folder)).await;
    let store = opened.map_err(|_| Error::internal())??;
    Ok(Arc::new(store))
}

/// Whether a folder of this name would be a mistake, as `mysql://db` or `postgres:/db` would.
fn looks_like_a_database(location: &str) -> bool {
    location.contains("://")
        || location.contains("password=")
        || location.starts_with("postgres:")
        || location.starts_with("postgresql:")
}
