//! The store in a folder: its lock, its disk, its backups, and sessions that leave memory.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;

use serde_json::json;

use super::model::{Dice, Subject, every_kind};
use super::process::{refusal, terminate};
use super::{eventually, metric, repeated, served, unavailable};
use crate::support::{Server, abst};

fn serve(folder: &Path, flags: &[&str]) -> Server {
    Server::with_store(folder.to_str().unwrap(), flags)
}

fn size(folder: &Path) -> u64 {
    fs::read_dir(folder).unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum()
}

#[test]
fn a_folder_is_locked_until_its_server_ends() {
    let folder = tempfile::tempdir().unwrap();
    let first = serve(folder.path(), &[]);
    let message = refusal(folder.path().to_str().unwrap());
    assert!(message.contains("locked") && message.contains("--store"), "{message}");
    let session = first.session(&json!({"n": 5}));
    drop(first);
    serve(folder.path(), &[]).get(&session).ok();
}

/// A file as redb leaves it if it is killed before it writes its magic number: 72 KiB of zeros,
/// with or without the rest of the header.
fn unfinished_file(has_header: bool) -> Vec<u8> {
    let mut bytes = vec![0; 72 << 10];
    if has_header {
        bytes[9..320].fill(1);
    }
    bytes
}

#[test]
fn a_file_that_may_hold_data_is_refused_and_left_alone() {
    let mut without_magic_number = unfinished_file(true);
    without_magic_number[50_000] = 1;
    let wiped_after_it_grew = vec![0; 4 << 20];
    let text = b"not a store\n".repeat(1000);
    for bytes in [text, without_magic_number, wiped_after_it_grew] {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("sessions.redb");
        fs::write(&file, &bytes).unwrap();
        assert!(refusal(folder.path().to_str().unwrap()).contains("sessions.redb"));
        assert!(fs::read(file).unwrap() == bytes);
    }
}

#[test]
fn what_a_killed_first_start_left_is_replaced() {
    for (name, bytes) in [
        ("sessions.redb", Vec::new()),
        ("sessions.redb", unfinished_file(false)),
        ("sessions.redb", unfinished_file(true)),
        ("sessions.redb.new", unfinished_file(true)),
    ] {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(name), bytes).unwrap();
        let session = serve(folder.path(), &[]).session(&json!({"n": 5}));
        serve(folder.path(), &[]).get(&session).ok();
        assert!(!folder.path().join("sessions.redb.new").exists());
    }
}

fn start_without_waiting(folder: &Path) -> std::process::Child {
    let mut command = abst();
    command.args(["--listen", "127.0.0.1:0", "--store"]).arg(folder);
    command.stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_kill_during_the_first_start_leaves_a_whole_file_or_none() {
    for round in 0..10 {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("sessions.redb");
        let temporary = folder.path().join("sessions.redb.new");
        let mut child = start_without_waiting(folder.path());
        // Without sleeping, since the creation takes only a moment.
        let has_begun = || file.exists() || (round % 2 == 0 && temporary.exists());
        while !has_begun() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        if let Ok(bytes) = fs::read(&file) {
            assert!(bytes.starts_with(b"redb"), "the file has no magic number");
        }
        serve(folder.path(), &[]).session(&json!({"n": 5}));
    }
}

#[test]
fn of_servers_that_start_at_once_on_a_new_folder_one_gets_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut children: Vec<_> = (0..4).map(|_| start_without_waiting(folder.path())).collect();
    let mut first_lines = Vec::new();
    for child in &mut children {
        let mut line = String::new();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        first_lines.push(line);
    }
    for mut child in children {
        child.kill().ok();
        child.wait().unwrap();
    }
    let count = |text: &str| first_lines.iter().filter(|line| line.contains(text)).count();
    assert_eq!(count("http://"), 1, "{first_lines:?}");
    assert_eq!(count("is locked"), 3, "{first_lines:?}");
    serve(folder.path(), &[]).session(&json!({"n": 5}));
}

#[test]
fn a_copy_of_a_stopped_store_is_a_backup() {
    let folder = tempfile::tempdir().unwrap();
    let backup = tempfile::tempdir().unwrap();
    let server = serve(folder.path(), &[]);
    let model = Server::start(&[]);
    let subject = Subject::new(&server, &model, &json!({"n": 50}));
    let batch = subject.batch(&mut Dice::new(4));
    subject.settle(&server, &batch);
    terminate(server);
    fs::copy(folder.path().join("sessions.redb"), backup.path().join("sessions.redb")).unwrap();

    let restored = serve(backup.path(), &[]);
    assert!(subject.settle(&restored, &batch));
    subject.assert_matches_model(&restored);
}

/// With the signal ignored, a write past the limit on file size fails as it would on a full disk.
#[cfg(target_os = "linux")]
fn serve_on_a_disk_that_can_fill(folder: &Path) -> Server {
    let mut command = std::process::Command::new("sh");
    command.env_clear().args(["-c", r#"trap '' XFSZ; exec "$@""#, "sh", &crate::support::binary()]);
    Server::spawn(command.args(["--listen", "127.0.0.1:0", "--store"]).arg(folder))
}

#[cfg(target_os = "linux")]
#[test]
fn a_server_is_not_ready_on_a_nearly_full_disk_though_no_write_has_failed() {
    let folder = tempfile::tempdir().unwrap();
    let server = serve_on_a_disk_that_can_fill(folder.path());
    super::process::limit(&server, "--fsize=1000000:");
    assert!(unavailable(&server.get("/readyz"), "store_unavailable").contains("free space"));
    super::process::limit(&server, "--fsize=unlimited:");
    eventually("the server is ready", || server.get("/readyz").status == 200);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_gives_503_and_no_half_applied_batch_until_there_is_room() {
    use super::process::limit;

    let folder = tempfile::tempdir().unwrap();
    let model = Server::start(&[]);
    let server = serve_on_a_disk_that_can_fill(folder.path());
    let subjects: Vec<_> =
        every_kind().iter().map(|kind| Subject::new(&server, &model, kind)).collect();
    let mut dice = Dice::new(5);
    // The file cannot grow; then writes fail in the midst of a commit; then they all fail.
    for divisor in [1, 2, u64::MAX] {
        limit(&server, &format!("--fsize={}:", size(folder.path()) / divisor));
        let mut refused = Vec::new();
        for subject in subjects.iter().cycle().take(5000) {
            let batch = subject.batch(&mut dice);
            let reply = subject.post(&server, &batch).unwrap();
            if reply.status != 200 {
                assert!(unavailable(&reply, "store_unavailable").contains("free space"));
                refused.push((subject, batch));
            }
            if refused.len() == subjects.len() {
                break;
            }
        }
        assert_eq!(refused.len(), subjects.len());
        server.get("/healthz").ok();
        if divisor == u64::MAX {
            unavailable(&server.get("/readyz"), "store_unavailable");
        }

        limit(&server, "--fsize=unlimited:");
        eventually("the server is ready", || server.get("/readyz").status == 200);
        for (subject, batch) in refused {
            subject.settle(&server, &batch);
        }
        for subject in &subjects {
            subject.assert_matches_model(&server);
        }
    }
    drop(server);
    let server = serve(folder.path(), &[]);
    for subject in &subjects {
        subject.assert_matches_model(&server);
    }
}

#[test]
fn disk_use_stays_bounded_however_long_a_session_lives() {
    const BATCHES: usize = 300;
    const REQUESTS: usize = 10_000;
    let folder = tempfile::tempdir().unwrap();
    let server = serve(folder.path(), &[]);
    let session = server.session(&json!({"n": 1000}));
    let path = format!("{session}/requests?trees=none");
    let batch = repeated("keys", "999", REQUESTS, "");
    for _ in 0..BATCHES {
        assert_eq!(server.send("POST", &path, &[], &batch).status, 200);
    }
    // The batches alone come to 6 MB.
    assert!(size(folder.path()) < 2 << 20, "{} bytes", size(folder.path()));
    drop(server);
    assert_eq!(served(&serve(folder.path(), &[]), &session), (BATCHES * REQUESTS) as u64);
}

#[test]
fn idle_sessions_leave_memory_and_come_back_unchanged() {
    const BUDGET: u64 = 1 << 20;
    let folder = tempfile::tempdir().unwrap();
    let model = Server::start(&[]);
    let server = serve(folder.path(), &["--max-session-memory", &BUDGET.to_string()]);
    let subjects: Vec<_> =
        every_kind().iter().map(|kind| Subject::new(&server, &model, kind)).collect();
    let mut dice = Dice::new(6);
    for _ in 0..3 {
        for subject in &subjects {
            assert!(subject.is_acknowledged(&server, &subject.batch(&mut dice)));
        }
        for _ in 0..4 {
            server.session(&json!({"n": 10_000}));
        }
        assert!(metric(&server, "abst_sessions_in_memory") < 4);
        assert!(metric(&server, "abst_session_memory_bytes") <= BUDGET);
    }
    for subject in &subjects {
        subject.assert_matches_model(&server);
    }
}

#[test]
fn the_memory_store_refuses_a_session_rather_than_drop_one() {
    let server = Server::start(&["--max-session-memory", "1MiB"]);
    let settings = json!({"n": 20_000});
    let first = server.session(&settings);
    let detail = unavailable(&server.post("/v1/sessions", &settings), "memory_exhausted");
    assert!(detail.contains("--max-session-memory"), "{detail}");
    server.post(&format!("{first}/requests?trees=none"), &json!({"keys": [1]})).ok();
    assert_eq!(server.send("DELETE", &first, &[], b"").status, 204);
    server.session(&settings);
}
