//! `/v1/sessions`: creating, listing and deleting.

use serde_json::{Value, json};

use crate::fixtures::{column, items, with, without};
use crate::support::Server;

#[test]
fn a_session_shows_its_settings_at_its_location() {
    let server = Server::start(&[]);
    let defaults = json!({
        "n": 3, "alpha": 2.0, "smoothing": 1.0, "window": null, "builder": "sfe", "policy": "abst",
        "totals": {"requests": 0, "access_cost": 0, "rebuilds": 0, "reconfigurations": 0,
            "adjustment_cost": 0.0, "total_cost": 0.0},
    });
    let cases = [
        json!({}),
        json!({"alpha": 0.5, "smoothing": 0.125, "window": 9, "builder": "mehlhorn"}),
        json!({"policy": "cost_aware", "smoothing": null, "builder": null}),
    ];
    for settings in cases {
        let reply = server.post("/v1/sessions", &with(&json!({"n": 3}), &settings));
        let (session, location) = (reply.ok(), reply.header("location").unwrap());
        let id: uuid::Uuid = session["id"].as_str().unwrap().parse().unwrap();
        assert_eq!((reply.status, location), (201, &*format!("/v1/sessions/{id}")));
        assert_eq!(server.get(location).ok(), session);
        assert!(session["created_at"].as_str().unwrap().ends_with('Z'));
        assert_eq!(session["updated_at"], session["created_at"]);
        let settings_shown = ["id", "created_at", "updated_at"].into_iter().fold(session, without);
        assert_eq!(settings_shown, with(&defaults, &settings));
    }
}

#[test]
fn the_first_tree_is_balanced_unless_a_count_is_positive() {
    let server = Server::start(&[]);
    for (counts, depths) in [
        (Value::Null, [2, 1, 2, 3]),
        (json!([0, 0, 0, 0]), [2, 1, 2, 3]),
        (json!([61, 1, 1, 1]), [3, 2, 3, 1]),
    ] {
        let settings =
            json!({"keys": ["d", "b", "a", "c"], "initial_counts": counts, "smoothing": 0});
        let tree = server.view(&server.session(&settings), "tree");
        assert_eq!(column(&tree["nodes"], "depth"), json!(depths), "{counts}");
    }
}

#[test]
fn pages_list_every_session_once_and_oldest_first() {
    let server = Server::start(&[]);
    assert_eq!(server.get("/v1/sessions").ok(), json!({"sessions": [], "next": null}));
    let sessions: Vec<_> = (1..=6).map(|n| server.session(&json!({"n": n}))).collect();
    server.play(&sessions[2], [1, 1]);
    let all: Vec<_> = sessions.iter().map(|session| server.get(session).ok()).collect();
    assert_eq!(all[2]["totals"]["requests"], 2);
    for limit in [1, 3, 4, 1000] {
        let (mut pages, mut after) = (Vec::new(), Some(String::new()));
        while let Some(query) = after {
            let page = server.get(&format!("/v1/sessions?limit={limit}{query}")).ok();
            pages.push(items(&page["sessions"]).to_vec());
            after = page["next"].as_str().map(|id| format!("&after={id}"));
        }
        assert_eq!(pages, all.chunks(limit).collect::<Vec<_>>(), "by {limit}");
    }
}

#[test]
fn a_deleted_session_is_gone_from_every_route() {
    let server = Server::start(&[]);
    let [session, other] = [2, 3].map(|n| server.session(&json!({"n": n})));
    let reply = server.send("DELETE", &session, &[], b"");
    assert_eq!((reply.status, reply.text()), (204, String::new()));
    let views = ["", "/tree", "/route?key=1", "/distributions", "/report", "/drawing", "/export"];
    let replies = views.map(|view| server.get(&format!("{session}{view}"))).into_iter().chain([
        server.post(&format!("{session}/requests"), &json!({"keys": [1]})),
        server.upload(&format!("{session}/requests/file"), "1\n"),
        server.send("DELETE", &session, &[], b""),
    ]);
    for reply in replies {
        reply.problem(404, "session_not_found");
    }
    assert_eq!(server.get("/v1/sessions").ok()["sessions"], json!([server.get(&other).ok()]));
}

#[test]
fn a_session_pays_what_a_simulation_of_its_policy_does() {
    let (server, requests) = (Server::start(&[]), crate::fixtures::trace(40, 3000, 1));
    let spec = server.get("/openapi.json").ok();
    for policy in crate::fixtures::items(&spec["components"]["schemas"]["SessionPolicy"]["enum"]) {
        let session = server.session(&json!({"n": 40, "policy": policy, "alpha": 3}));
        for batch in requests.chunks(700) {
            server.play(&session, batch);
        }
        let keys: Vec<u64> = (1..=40).collect();
        let body = json!({"keys": keys, "requests": requests, "alphas": [3], "policies": [{"policy": policy}]});
        let simulated = &server.post("/v1/simulations", &body).ok()["results"][0];
        assert_eq!(server.get(&session).ok()["totals"], simulated["totals"], "{policy}");
    }
}
