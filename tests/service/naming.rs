//! Sessions' names, their times, and the listing.

use serde_json::{Value, json};

use crate::fixtures::{column, eventually, items};
use crate::support::Server;

/// The `n` of each session that a listing gives, over all its pages.
fn sizes(server: &Server, query: &str) -> Value {
    let mut sizes = Vec::new();
    let mut after = String::new();
    loop {
        let page = server.get(&format!("/v1/sessions?limit=2&{query}{after}")).ok();
        sizes.extend_from_slice(items(&column(&page["sessions"], "n")));
        match page["next"].as_str() {
            Some(id) => after = format!("&after={id}"),
            None => return sizes.into(),
        }
    }
}

#[test]
fn sessions_are_listed_by_name_and_in_either_order() {
    let folder = tempfile::tempdir().unwrap();
    for store in ["memory", folder.path().to_str().unwrap()] {
        let server = Server::with_store(store, &[]);
        let names = ["a", "b", "a", "", "a", "A", "ab"];
        let sessions: Vec<_> = (1..)
            .zip(names)
            .map(|(n, name)| server.session(&json!({"n": n, "name": name})))
            .collect();
        assert_eq!(sizes(&server, "order=newest"), json!([7, 6, 5, 4, 3, 2, 1]));
        assert_eq!(sizes(&server, "name=a"), json!([1, 3, 5]));
        assert_eq!(sizes(&server, "name=a&order=newest"), json!([5, 3, 1]));
        assert_eq!(sizes(&server, "name="), json!([]));

        server.play(&sessions[0], [1]);
        server.patch(&sessions[1], &json!({"name": "a"})).ok();
        assert!(server.patch(&sessions[2], &json!({"name": ""})).ok().get("name").is_none());
        assert_eq!(server.patch(&sessions[4], &json!({"alpha": 3})).ok()["name"], "a");
        assert_eq!(sizes(&server, "name=a"), json!([1, 2, 5]));
        server.get("/v1/sessions?order=random").problem(400, "invalid_query");
    }
}

#[test]
fn a_name_is_any_text_and_outlives_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let start = || Server::with_store(folder.path().to_str().unwrap(), &[]);
    let names = ["'; DROP TABLE--%_", "<b>\"\\\n\0", &"😀".repeat(200), "a&b=c, d"];
    let server = start();
    for name in names {
        server.patch(&server.session(&json!({"n": 1})), &json!({"name": name})).ok();
    }
    drop(server);

    let server = start();
    for name in names {
        let query = serde_urlencoded::to_string([("name", name)]).unwrap();
        let found = server.get(&format!("/v1/sessions?{query}")).ok()["sessions"].clone();
        assert_eq!(column(&found, "name"), json!([name]));
        let session = format!("/v1/sessions/{}", found[0]["id"].as_str().unwrap());
        assert_eq!(server.view(&session, "export")["name"], name);
    }
    let too_long = json!({"n": 1, "name": "x".repeat(201)});
    assert_eq!(
        server.post("/v1/sessions", &too_long).problem(422, "invalid_field")["pointer"],
        "/name"
    );
}

#[test]
fn updated_at_follows_writes_and_not_reads() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 2}));
    let time = |field: &str| server.get(&session).ok()[field].as_str().unwrap().to_owned();
    let created_at = time("created_at");
    server.view(&session, "tree");
    assert_eq!(time("updated_at"), created_at);
    eventually("a batch comes in a later millisecond", || {
        server.play(&session, [1]);
        time("updated_at") > created_at
    });
    assert_eq!(time("created_at"), created_at);
}
