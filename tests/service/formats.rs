//! What earlier releases stored still opens, and goes on as it would have.
//!
//! `tests/formats` has a store of each format version, and what its release did next. Those
//! files never change; a new format adds its own.

use flate2::read::GzDecoder;
use serde_json::{Value, json};

use crate::fixtures::{items, without};
use crate::support::Server;

/// Keeps the stored idempotency keys, whatever their age.
pub const KEEP_RECEIPTS: [&str; 2] = ["--idempotency-ttl", "100years"];

fn open_folder(packed: &[u8], sessions: &str) {
    let folder = tempfile::tempdir().unwrap();
    let mut file = std::fs::File::create(folder.path().join("sessions.redb")).unwrap();
    std::io::copy(&mut GzDecoder::new(packed), &mut file).unwrap();
    assert_continues(
        &Server::with_store(folder.path().to_str().unwrap(), &KEEP_RECEIPTS),
        sessions,
    );
}

#[test]
fn a_version_1_folder_and_its_snapshots_continue_as_they_did() {
    open_folder(include_bytes!("../formats/v1.redb.gz"), include_str!("../formats/v1.json"));
}

#[test]
fn a_version_2_folder_and_its_snapshots_continue_as_they_did() {
    open_folder(include_bytes!("../formats/v2.redb.gz"), include_str!("../formats/v2.json"));
}

#[test]
fn a_version_3_folder_and_its_snapshots_continue_as_they_did() {
    open_folder(include_bytes!("../formats/v3.redb.gz"), include_str!("../formats/v3.json"));
}

/// Checks each stored session's summary, export and receipts, and that it and an import of it
/// answer their next batch as the release that wrote them did.
pub fn assert_continues(server: &Server, sessions: &str) {
    let sessions: Value = serde_json::from_str(sessions).unwrap();
    assert_eq!(items(&server.get("/v1/sessions").ok()["sessions"]).len(), items(&sessions).len());
    for stored in items(&sessions) {
        let path = format!("/v1/sessions/{}", stored["session"]["id"].as_str().unwrap());
        let session = server.get(&path).ok();
        assert!(session["updated_at"].as_str() >= session["created_at"].as_str());
        if let Some(time) = stored["session"].get("updated_at") {
            assert_eq!(&session["updated_at"], time);
        }
        assert_eq!(without_update_time(session), without_update_time(stored["session"].clone()));

        if let Some(name) = stored["session"]["name"].as_str() {
            let query = serde_urlencoded::to_string([("name", name)]).unwrap();
            let listing = server.get(&format!("/v1/sessions?{query}")).ok();
            assert_eq!(listing["sessions"], json!([stored["session"]]));
        }

        assert_eq!(server.view(&path, "export"), stored["snapshot"]);

        let body = json!({"keys": stored["last"]["keys"]});
        let retry = server.post_keyed(&format!("{path}/requests?trees=none"), "last", &body);
        assert!(retry.is_replay());
        assert_eq!(retry.ok(), stored["last"]["reply"]);

        // From format 3 on, the files also have keyed changes of keys and of α.
        for change in stored.get("changes").map(items).into_iter().flatten() {
            let retry = server.send(
                change["method"].as_str().unwrap(),
                &format!("{path}{}", change["path"].as_str().unwrap()),
                &[("idempotency-key", change["key"].as_str().unwrap())],
                change["body"].to_string().as_bytes(),
            );
            assert!(retry.is_replay());
            assert_eq!(retry.ok(), change["reply"]);
        }

        let created =
            server.post_keyed("/v1/sessions", stored["key"].as_str().unwrap(), &stored["settings"]);
        assert_eq!(created.header("location"), Some(path.as_str()));

        let imported = server.post("/v1/sessions/import", &stored["snapshot"]);
        let without_identity =
            |session| without_update_time(without(without(session, "id"), "created_at"));
        assert_eq!(without_identity(imported.ok()), without_identity(stored["session"].clone()));
        for path in [&path, imported.header("location").unwrap()] {
            assert_eq!(
                without(server.play(path, stored["next"]["keys"].clone()), "tree"),
                stored["next"]["reply"]
            );
        }

        // The old receipt outlives its keys, and its α. The second removal finds their history saved.
        let requested = &stored["last"]["keys"];
        let new_keys =
            if requested[0].is_string() { json!(["!", "!!"]) } else { json!([-1000, -1001]) };
        let edits =
            [json!({"keys": new_keys, "remove": requested}), json!({"remove": [new_keys[0]]})];
        for edit in edits {
            server.post(&format!("{path}/keys"), &edit).ok();
        }
        server.patch(&path, &json!({"alpha": 99})).ok();
        let retry = server.post_keyed(&format!("{path}/requests?trees=none"), "last", &body);
        assert_eq!(retry.ok(), stored["last"]["reply"]);
        server
            .post_keyed(&format!("{path}/requests"), "last", &json!({"keys": [new_keys[1]]}))
            .problem(422, "idempotency_key_reused");
    }
}

/// Releases before format 3 did not show it.
fn without_update_time(mut session: Value) -> Value {
    session.as_object_mut().unwrap().remove("updated_at");
    session
}
