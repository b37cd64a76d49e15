//! What the `Store` trait promises, checked on any store.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use uuid::Uuid;

use super::samples::{batch, checkpoint, digest, ids_of, keyed_batch, named, record, summary};
use crate::service::store::interface::{Listed, Listing, Order, Records, Store, StoreKind, Write};

/// Nothing in these tests gets this old.
const LONG: Duration = Duration::from_hours(1);

/// Runs every check, and leaves the store without sessions.
pub async fn check(shared: &Arc<dyn Store>) {
    let store = &**shared;
    store.ping().await.unwrap();
    only_the_next_version_commits(store).await;
    a_write_commits_only_onto_the_history_that_it_read(store).await;
    of_racing_writes_one_commits_with_its_name(shared).await;
    a_receipt_commits_with_its_write_or_not_at_all(store).await;
    a_checkpoint_replaces_the_records_before_it(store).await;
    many_batches_of_all_sizes_come_back_in_order(store).await;
    a_deletion_takes_one_session_and_its_receipts(store).await;
    a_listing_pages_in_both_orders_with_and_without_a_name(store).await;
    a_session_is_found_only_under_its_latest_name(store).await;
    a_conflicting_write_renames_nothing(store).await;
    names_are_any_text_and_match_exactly(store).await;
    a_listing_gives_the_time_of_the_last_write(store).await;
    only_what_is_old_enough_expires(store).await;
}

async fn commit(store: &dyn Store, write: Write) {
    assert_eq!(store.commit(write).await, Ok(true));
}

async fn assert_conflicts(store: &dyn Store, write: Write) {
    assert_eq!(store.commit(write).await, Ok(false));
}

fn with_name(name: &str, write: Write) -> Write {
    Write { name: Some(name.into()), ..write }
}

async fn create(store: &dyn Store) -> Uuid {
    let id = Uuid::now_v7();
    commit(store, checkpoint(id, 1)).await;
    id
}

async fn create_named(store: &dyn Store, name: &str) -> Uuid {
    let id = Uuid::now_v7();
    commit(store, with_name(name, checkpoint(id, 1))).await;
    id
}

async fn listed(store: &dyn Store, id: Uuid) -> Listed {
    store.list(Listing::starting_at(id, 1)).await.unwrap().remove(0)
}

async fn ids(store: &dyn Store, listing: Listing) -> Vec<Uuid> {
    ids_of(&store.list(listing).await.unwrap())
}

/// `value`, unless the store keeps no records.
fn if_durable<T>(store: &dyn Store, value: T) -> Option<T> {
    (store.kind() != StoreKind::Memory).then_some(value)
}

async fn only_the_next_version_commits(store: &dyn Store) {
    let id = create(store).await;
    for (version, commits) in [(1, false), (3, false), (2, true), (2, false), (3, true)] {
        assert_eq!(store.commit(batch(id, version)).await, Ok(commits), "{version}");
    }
    assert_eq!(listed(store, id).await.summary, summary(id, 3));
    assert_conflicts(store, batch(Uuid::now_v7(), 2)).await;
}

async fn a_write_commits_only_onto_the_history_that_it_read(store: &dyn Store) {
    let id = create(store).await;
    for is_checkpoint in [false, true] {
        let write = Write { previous_digest: 7, is_checkpoint, ..keyed_batch(id, 2, "k") };
        assert_conflicts(store, write).await;
    }
    commit(store, keyed_batch(id, 2, "k")).await;
}

async fn of_racing_writes_one_commits_with_its_name(store: &Arc<dyn Store>) {
    let id = create(&**store).await;
    let mut racers = tokio::task::JoinSet::new();
    for racer in 0..12 {
        let store = store.clone();
        racers.spawn(async move {
            let name = format!("racer {racer}");
            let won = store.commit(with_name(&name, batch(id, 2))).await.unwrap();
            (name, won)
        });
    }
    let results = racers.join_all().await;
    assert_eq!(results.iter().filter(|(_, won)| *won).count(), 1);
    for (name, won) in results {
        assert_eq!(ids(&**store, named(&name)).await.contains(&id), won);
    }
}

async fn a_receipt_commits_with_its_write_or_not_at_all(store: &dyn Store) {
    let id = create(store).await;
    let other = create(store).await;
    assert_conflicts(store, keyed_batch(id, 5, "k'")).await;
    assert_eq!(store.receipt(id, "k'").await, Ok(None));
    commit(store, keyed_batch(id, 2, "k'")).await;
    assert_conflicts(store, keyed_batch(id, 3, "k'")).await;
    assert_eq!(listed(store, id).await.summary, summary(id, 2));
    assert_eq!(store.receipt(id, "k'").await, Ok(Some(record(2))));
    assert_eq!(store.receipt(other, "k'").await, Ok(None));
}

async fn a_checkpoint_replaces_the_records_before_it(store: &dyn Store) {
    let id = create(store).await;
    for write in [batch(id, 2), checkpoint(id, 3), batch(id, 4), batch(id, 5)] {
        commit(store, write).await;
    }
    for since in 0..=5 {
        let expected = Records {
            version: 5,
            digest: digest(5),
            checkpoint: (since < 3).then(|| record(3)),
            batches: (since.max(3) + 1..=5).map(record).collect(),
        };
        assert_eq!(store.load(id, since).await, Ok(if_durable(store, expected)));
    }
}

/// Enough batches to fill the folder's journal, and some that are too large for it.
async fn many_batches_of_all_sizes_come_back_in_order(store: &dyn Store) {
    const CHECKPOINT: u64 = 30;
    const END: u64 = 120;
    let sized_record = |version: u64| {
        let length = if version.is_multiple_of(7) { 20_000 } else { 9 };
        vec![version as u8; length]
    };
    let first = create(store).await;
    let second = create(store).await;
    for version in 2..END {
        for id in [first, second] {
            let record = sized_record(version);
            let is_checkpoint = version == CHECKPOINT;
            commit(store, Write { record, is_checkpoint, ..batch(id, version) }).await;
        }
    }
    for (id, since) in [(first, 0), (second, 50)] {
        let batches = store.load(id, since).await.unwrap().map(|records| records.batches);
        let expected: Vec<_> = (since.max(CHECKPOINT) + 1..END).map(sized_record).collect();
        assert!(batches == if_durable(store, expected), "since version {since}");
    }
}

async fn a_deletion_takes_one_session_and_its_receipts(store: &dyn Store) {
    let before = create(store).await;
    let deleted = create(store).await;
    let after = create(store).await;
    for id in [before, deleted, after] {
        commit(store, with_name("neighbour", keyed_batch(id, 2, "k"))).await;
    }
    assert_eq!(store.delete(deleted).await, Ok(true));
    assert_eq!(store.delete(deleted).await, Ok(false));
    assert_eq!(ids(store, Listing::starting_at(before, 9)).await, [before, after]);
    assert_eq!(ids(store, named("neighbour")).await, [before, after]);
    assert_eq!(store.load(deleted, 0).await, Ok(None));
    assert_eq!(store.receipt(deleted, "k").await, Ok(None));
    assert_eq!(store.receipt(after, "k").await, Ok(Some(record(2))));
    assert_conflicts(store, batch(deleted, 3)).await;
}

async fn a_listing_pages_in_both_orders_with_and_without_a_name(store: &dyn Store) {
    let first = create_named(store, "paged").await;
    let second = create(store).await;
    let third = create_named(store, "paged").await;
    let fourth = create_named(store, "paged too").await;
    let fifth = create_named(store, "paged").await;
    for (name, order, from, limit, expected) in [
        (None, Order::Oldest, Some(second), 3, vec![second, third, fourth]),
        (None, Order::Newest, None, 2, vec![fifth, fourth]),
        (None, Order::Newest, Some(third), 3, vec![third, second, first]),
        (None, Order::Newest, Some(Uuid::nil()), 3, vec![]),
        (None, Order::Oldest, None, 0, vec![]),
        (Some("paged"), Order::Oldest, None, 2, vec![first, third]),
        (Some("paged"), Order::Oldest, Some(third), 9, vec![third, fifth]),
        (Some("paged"), Order::Oldest, Some(fourth), 9, vec![fifth]),
        (Some("paged"), Order::Oldest, Some(Uuid::max()), 9, vec![]),
        (Some("paged"), Order::Newest, None, 2, vec![fifth, third]),
        (Some("paged"), Order::Newest, Some(third), 9, vec![third, first]),
        (Some("paged"), Order::Newest, Some(second), 9, vec![first]),
        (Some("page"), Order::Newest, None, 9, vec![]),
    ] {
        let listing = Listing { name: name.map(Into::into), order, from, limit };
        assert_eq!(ids(store, listing.clone()).await, expected, "{listing:?}");
    }
}

async fn a_session_is_found_only_under_its_latest_name(store: &dyn Store) {
    let id = create(store).await;
    let names = [Some("one"), Some("one"), Some("two"), None, None, Some("two"), Some("one")];
    for (version, name) in (2_u64..).zip(names) {
        let is_checkpoint = version.is_multiple_of(2);
        let write = Write { name: name.map(Into::into), is_checkpoint, ..batch(id, version) };
        commit(store, write).await;
        for wanted in ["one", "two", ""] {
            let found = store.list(named(wanted)).await.unwrap();
            let summaries: Vec<_> = found.into_iter().map(|listed| listed.summary).collect();
            let expected = (name == Some(wanted)).then(|| summary(id, version));
            assert_eq!(summaries, expected.as_slice(), "version {version}");
        }
    }
}

async fn a_conflicting_write_renames_nothing(store: &dyn Store) {
    let id = create(store).await;
    commit(store, with_name("kept", keyed_batch(id, 2, "taken"))).await;
    for write in [checkpoint(id, 1), batch(id, 2), keyed_batch(id, 3, "taken")] {
        assert_conflicts(store, with_name("refused", write)).await;
    }
    assert_eq!(ids(store, named("kept")).await, [id]);
    assert!(ids(store, named("refused")).await.is_empty());
}

async fn names_are_any_text_and_match_exactly(store: &dyn Store) {
    let longest = "\u{10ffff}".repeat(200);
    let names = [
        "", "\0", "a", "a\0", "a\0b", "a ", "A", "a%", "a_", "\\x61", "a'; --", "\"\n", "\u{e9}",
        "e\u{301}", "עץ", &longest,
    ];
    let mut created = Vec::new();
    for name in names {
        let id = Uuid::now_v7();
        let summary = serde_json::to_string(&(id, name)).unwrap();
        commit(store, with_name(name, Write { summary, ..checkpoint(id, 1) })).await;
        created.push((id, name.to_owned()));
    }
    for (id, name) in created {
        let found = store.list(named(&name)).await.unwrap();
        assert_eq!(found.len(), 1, "{name:?}");
        let summary: (Uuid, String) = serde_json::from_str(&found[0].summary).unwrap();
        assert_eq!(summary, (id, name));
    }
}

async fn a_listing_gives_the_time_of_the_last_write(store: &dyn Store) {
    // Longer than a tick of any store's clock.
    let pause = || tokio::time::sleep(Duration::from_millis(3));
    let id = create_named(store, "dated").await;
    let created = listed(store, id).await.updated_at;
    assert!((SystemTime::now() - LONG..SystemTime::now() + LONG).contains(&created));

    pause().await;
    assert_conflicts(store, batch(id, 9)).await;
    store.load(id, 0).await.unwrap();
    assert_eq!(listed(store, id).await.updated_at, created);

    commit(store, with_name("dated", batch(id, 2))).await;
    let updated = listed(store, id).await;
    assert!(updated.updated_at > created);
    assert_eq!(store.list(named("dated")).await, Ok(vec![updated]));
}

async fn only_what_is_old_enough_expires(store: &dyn Store) {
    let id = create(store).await;
    commit(store, with_name("expiring", keyed_batch(id, 2, "k"))).await;
    assert!(store.expire(Some(LONG), LONG).await.unwrap().sessions.is_empty());
    assert!(store.receipt(id, "k").await.unwrap().is_some());

    assert!(store.expire(None, Duration::ZERO).await.unwrap().sessions.is_empty());
    assert_eq!(store.receipt(id, "k").await, Ok(None));
    assert_eq!(ids(store, named("expiring")).await, [id]);

    assert!(store.expire(Some(Duration::ZERO), LONG).await.unwrap().sessions.contains(&id));
    assert_eq!(store.list(Listing::starting_at(Uuid::nil(), 9)).await, Ok(vec![]));
    assert_eq!(store.list(named("expiring")).await, Ok(vec![]));
}
