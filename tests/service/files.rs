//! The `/file` routes. The reader's own tests cover the forms that a file can take.

use serde_json::json;

use crate::fixtures::{assert_says, detail, gzip, trace, without};
use crate::support::Server;

#[test]
fn a_distribution_file_gives_the_json_routes_reply() {
    let server = Server::start(&[]);
    let body = json!({"keys": ["é", "a", "c"], "weights": [1.5, 1, 4], "builder": "alphabetic"});
    let files: [(&str, &[u8]); 5] = [
        ("", "é,1.5\na,1\nc,4\n".as_bytes()),
        ("", &gzip("é\t3/2\na\t1\nc\t4".as_bytes())),
        ("", b"Sales\r\n\r\nkey;weight\r\n\xe9;1,5\r\n\"a\";1\r\nc;4\r\n"),
        ("&key_column=k&weight_column=1", "w,x,k\n1.5,7,é\n1,8,a\n4,9,c\n".as_bytes()),
        ("&delimiter=:&header=false&encoding=macintosh&decimal=comma", b"\x8e:1,500\na:1\nc:4"),
    ];
    for route in ["/v1/trees", "/v1/codes"] {
        let expected = server.post(route, &body).ok();
        for (query, file) in files {
            let reply =
                server.upload(&format!("{route}/file?builder=alphabetic{query}"), file).ok();
            assert_eq!(reply["input"]["rows"], 3);
            assert_eq!(without(reply, "input"), expected, "{}", file.escape_ascii());
        }
    }
}

#[test]
fn a_trace_file_gives_the_json_routes_reply() {
    let server = Server::start(&[]);
    let requests = trace(12, 200, 13);
    let file = requests.iter().fold("src,dst\n".to_owned(), |file, key| format!("{file}0,{key}\n"));

    let query =
        "key_column=dst&alphas=3,9&policies=splay,abst&window=20&smoothing=0&builder=mehlhorn";
    let reply = server.upload(&format!("/v1/simulations/file?{query}"), &file).ok();
    let body = json!({"requests": requests, "alphas": [3, 9], "policies": [
        {"policy": "splay"}, {"policy": "abst", "window": 20, "smoothing": 0, "builder": "mehlhorn"},
    ]});
    assert_eq!((&reply["input"]["rows"], &reply["input"]["header"]), (&json!(200), &json!(true)));
    assert_eq!(without(reply, "input"), server.post("/v1/simulations", &body).ok());

    let by_file = server.session(&json!({"n": 12}));
    let by_json = server.session(&json!({"n": 12}));
    let reply = server.upload(&format!("{by_file}/requests/file?key_column=2"), &file).ok();
    assert_eq!(without(reply, "input"), server.play(&by_json, requests));
}

#[test]
fn requests_in_a_file_are_read_as_the_sessions_kind_of_key() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"keys": ["10", "9", "x"]}));
    let reply = server.upload(&format!("{session}/requests/file"), "9\n10\n").ok();
    assert_eq!(reply["depths"], json!([1, 2]));
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_changes_nothing() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 5}));
    let before = server.view(&session, "export");
    let batch = format!("{session}/requests/file");
    let cases = [
        ("/v1/trees/file", "", "invalid_file", None, "no rows"),
        ("/v1/trees/file", "a,1\nb,x\nc,2\n", "invalid_weights", Some(2), "\"x\""),
        ("/v1/codes/file", "a,1\n\nb,2\nc,-2\n", "invalid_weights", Some(4), "-2"),
        ("/v1/trees/file", "a,1\nb,1\na,2\n", "duplicate_key", Some(3), "line 1"),
        ("/v1/trees/file", "a;1,234\nb;56\n", "ambiguous_file", Some(1), "decimal="),
        ("/v1/trees/file?key_column=zz", "k,w\na,1\n", "invalid_file", Some(1), "\"zz\""),
        ("/v1/simulations/file", "src,dst\n1,2\n3,4\n", "ambiguous_file", Some(1), "key_column"),
        (&batch, "1\n1\n1\n1\n9\n", "unknown_key", Some(5), "9"),
    ];
    for (path, file, code, line, word) in cases {
        let problem = server.upload(path, file).problem(422, code);
        assert_eq!((problem["line"].as_u64(), problem.get("pointer")), (line, None), "{problem}");
        assert_says(detail(&problem), &[word]);
    }
    assert_eq!(server.view(&session, "export"), before);
}

#[test]
fn a_form_upload_is_refused() {
    let form = "--x\r\nContent-Disposition: form-data; name=\"file\"\r\n\r\na\nb\n\r\n--x--\r\n";
    let headers = [("content-type", "multipart/form-data; boundary=x")];
    let reply = Server::start(&[]).send("POST", "/v1/simulations/file", &headers, form.as_bytes());
    assert!(matches!(reply.status, 415 | 422), "{}", reply.status);
    assert_says(&reply.text(), &["--data-binary"]);
}

#[test]
fn a_file_that_lost_its_line_ends_to_curl_is_refused() {
    let server = Server::start(&[]);
    // `curl -d @file` and `curl --data-binary @file` both send this type.
    let headers = [("content-type", "application/x-www-form-urlencoded")];
    server.send("POST", "/v1/trees/file", &headers, b"1\n2\n4\n").ok();
    let reply = server.send("POST", "/v1/trees/file", &headers, b"124");
    assert!(matches!(reply.status, 415 | 422), "{}", reply.status);
    assert_says(&reply.text(), &["--data-binary"]);
}

#[test]
fn a_file_that_adds_keys_loses_no_request_in_silence() {
    let server = Server::start(&[]);
    let post = |file: &str| {
        let session = server.session(&json!({"keys": ["home", "cart"]}));
        server.upload(&format!("{session}/requests/file?unknown_keys=add"), file).ok()
    };
    assert_eq!(post("home\nhome\nhome\nproduct\n404\n")["input"]["rows"], 5);
    let warning = &post("login_page\nhome\ncart\n")["input"]["warnings"][0];
    assert_eq!((&warning["code"], &warning["line"]), (&json!("skipped_row"), &json!(1)));
}

/// Pipes pairs into `abst network`, and watches its peak memory while it waits for more.
#[test]
#[cfg(target_os = "linux")]
fn a_pair_takes_a_few_bytes_of_memory() {
    use std::io::Write;
    use std::process::Stdio;

    const ROWS: usize = 300_000;
    /// A pair needs 8 bytes. The rest allows for a list that is copied as it grows.
    const MAX_BYTES_PER_ROW: usize = 32;
    let mut command = crate::support::abst();
    let mut child = command.args(["network", "-"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    // A write returns only when all but a pipe's worth of it has been read.
    let mut peak_after_more_rows = || {
        pipe.write_all(&b"1,2\n2,3\n".repeat(ROWS / 2)).unwrap();
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        1024 * peak.trim_end_matches("kB").trim().parse::<usize>().unwrap()
    };
    let before = peak_after_more_rows();
    let after = peak_after_more_rows();
    child.kill().unwrap();
    child.wait().unwrap();
    let bytes_per_row = after.saturating_sub(before) / ROWS;
    assert!(bytes_per_row <= MAX_BYTES_PER_ROW, "{bytes_per_row} bytes for each row");
}
