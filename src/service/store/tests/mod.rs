//! The tests that every store must pass, and helpers for the tests of each.

mod conformance;
pub(super) mod crowd;
pub(super) mod samples;

use std::sync::Arc;

use super::interface::Store;
use super::location::open;
use crate::service::budget::Budget;

pub async fn open_store(location: &str) -> Arc<dyn Store> {
    open(location, 16, &Budget::new(1 << 30, "")).await.unwrap()
}

#[tokio::test]
async fn the_memory_store_conforms() {
    conformance::check(&open_store("memory").await).await;
}

#[tokio::test]
async fn the_embedded_store_conforms() {
    let folder = tempfile::tempdir().unwrap();
    conformance::check(&open_store(folder.path().to_str().unwrap()).await).await;
}

#[tokio::test]
#[ignore = "needs a database that it may empty, named by ABST_TEST_POSTGRES_URL"]
async fn the_postgres_store_conforms() {
    let url = std::env::var("ABST_TEST_POSTGRES_URL").expect("ABST_TEST_POSTGRES_URL");
    conformance::check(&open_store(&url).await).await;
}
