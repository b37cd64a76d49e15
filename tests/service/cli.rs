//! The command line.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::process::{Child, Stdio};

use serde_json::json;

use crate::fixtures::{assert_says, gzip, lines, trace};
use crate::support::{Server, abst};

const COMMANDS_WITH_FLAGS: [&str; 6] =
    ["serve", "tree", "simulate", "schedule", "network", "healthcheck"];

const REQUESTS: &str = "3\n3\n2\n1\n";
const PAIRS: &str = "src,dst\na,b\nb,c\nc,a\n";
const COUNTS: &str = "key,count\na,1\nb,2\nc,4\nd,2\ne,1\n";

/// Starts `abst` with `input` on standard input. As in a shell, the command `line` may begin with
/// environment variables: `ABST_SEED=1 simulate -`.
fn start(line: &str, input: &[u8]) -> Child {
    let mut command = abst();
    for word in line.split(' ') {
        match word.split_once('=') {
            Some((variable, value)) => command.env(variable, value),
            None => command.arg(word),
        };
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A command that refuses its flags never reads its input.
    child.stdin.take().unwrap().write_all(input).ok();
    child
}

/// The output of a command that must succeed, and write nothing to standard error.
#[track_caller]
fn run(line: &str, input: &str) -> String {
    let output = start(line, input.as_bytes()).wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{line}");
    assert_eq!(output.status.code(), Some(0), "{line}");
    String::from_utf8(output.stdout).unwrap()
}

/// The error message of a command that must exit with `status`, and print no output.
#[track_caller]
fn failure(line: &str, input: &str, status: i32) -> String {
    let output = start(line, input.as_bytes()).wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{line}");
    assert!(output.stdout.is_empty(), "{line}");
    let message = String::from_utf8(output.stderr).unwrap();
    assert_says(&message, &["error: "]);
    message
}

/// The environment variables that a command's `--help` lists.
fn variables_of(command: &str) -> BTreeSet<String> {
    let help = run(&format!("{command} --help"), "");
    let words = help.split([' ', '\n', '=', ']']);
    words.filter(|word| word.starts_with("ABST_")).map(str::to_owned).collect()
}

fn has_row(table: &str, cells: &str) -> bool {
    table.lines().any(|line| line.split_whitespace().eq(cells.split(' ')))
}

#[test]
fn commands_print_what_the_file_routes_answer() {
    let server = Server::start(&[]);
    let requests = &*lines(trace(9, 80, 15));
    let cases = [
        (
            "tree - --format json --matchings --nested",
            "trees/file?matchings=true&nested=true",
            COUNTS,
        ),
        ("tree - --format json --builder balanced", "trees/file?builder=balanced", COUNTS),
        ("tree - --format json --key-type string", "trees/file?key_type=string", "9,1\n10,2\n"),
        ("tree - --format svg", "trees/file/drawing", COUNTS),
        ("tree - --format dot", "trees/file/drawing?format=dot", COUNTS),
        (
            "tree - --format text --max-depth 2",
            "trees/file/drawing?format=text&max_depth=2",
            COUNTS,
        ),
        ("simulate - --format json", "simulations/file", requests),
        (
            "simulate - --format json --alpha 4,8 --policy abst,splay --window 9 --smoothing 0",
            "simulations/file?alphas=4,8&policies=abst,splay&window=9&smoothing=0",
            requests,
        ),
    ];
    for (line, route, file) in cases {
        let reply = server.upload(&format!("/v1/{route}"), file);
        assert_eq!(run(line, file).trim_end(), reply.text().trim_end(), "{line}");
    }
}

#[test]
fn a_gzipped_file_reads_as_standard_input_does() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&gzip(COUNTS.as_bytes())).unwrap();
    let output = abst().args(["tree", "--format", "csv"]).arg(file.path()).output().unwrap();
    let csv = "key,probability,depth,left,right\na,0.1,3,,\nb,0.2,2,a,\nc,0.4,1,b,d\nd,0.2,2,,e\ne,0.1,3,,\n";
    assert_eq!(String::from_utf8_lossy(&output.stdout), csv);
    assert_eq!(run("tree - --format csv", COUNTS), csv);
}

#[test]
fn the_tree_table_shows_the_top_and_counts_the_rest() {
    let table = run("tree -", COUNTS);
    assert_says(&table, &["5 rows", "root c, height 3", "1.8000", "2.1219"]);
    assert!(has_row(&table, "c 0.400000 1 b d"), "{table}");
    let table = run("tree - --builder balanced", &"1\n".repeat(2000));
    assert_says(&table, &["1,969 more keys", "--max-depth"]);
}

#[test]
fn a_simulation_prints_a_row_per_policy_and_alpha() {
    let line = "simulate - --alpha 1000 --policy splay,balanced";
    let table = run(line, REQUESTS);
    assert_says(&table, &["4 requests for 3 keys", "Best static cost 7"]);
    assert!(has_row(&table, "splay 1,000 7 3 3,007 429.571"), "{table}");
    let csv = run(&format!("{line} --format csv"), REQUESTS);
    let rows: Vec<_> = csv.lines().collect();
    assert_eq!(rows.len(), 3);
    assert_eq!(rows[2], "balanced,balanced,1000,4,7,0,0,0,7,7,1,stdin,true");
}

#[test]
fn keys_cannot_become_formulas_or_terminal_commands() {
    let file = "key,count\n=1+1,1\n+a,1\n-a,1\n@a,1\n'a,1\n\"a,\"\"b\",1\n<b>,1\n";
    let csv = run("tree - --format csv", file);
    let rows: Vec<_> =
        csv::Reader::from_reader(csv.as_bytes()).records().map(Result::unwrap).collect();
    let keys: Vec<_> = rows.iter().map(|row| &row[0]).collect();
    assert_eq!(keys, ["''a", "'+a", "'-a", "<b>", "'=1+1", "'@a", "a,\"b"]);
    assert!(rows.iter().flatten().all(|cell| !cell.starts_with(['=', '+', '-', '@'])), "{csv}");
    assert_says(&run("tree - --format csv", "-5,1\n"), &["\n-5,"]);
    assert!(!run("tree -", "key,count\nred\u{1b}[31m,1\nb,2\n").contains('\u{1b}'));
}

#[test]
fn a_failure_names_its_cause_on_standard_error() {
    let server = Server::start(&[]);
    let taken = format!("--store memory --listen {}", server.address);
    let cases = [
        ("tree no-such-file.csv", "", 1, "no-such-file.csv"),
        ("tree -", "", 1, "no rows"),
        ("tree -", "a,1\nb,x\nc,2\n", 1, "line 2"),
        ("tree -", "a;1,234\nb;56\n", 1, "--decimal"),
        ("tree - --builder optimal --max-optimal-keys 4", COUNTS, 1, "--max-optimal-keys"),
        ("tree - --builder knuth", COUNTS, 2, "optimal"),
        ("simulate -", "src,dst\n1,2\n3,4\n", 1, "--key-column"),
        ("simulate - --alpha -1", "1\n", 1, "from 0"),
        ("simulate - --policy splay --window 5", "1\n", 1, "--window"),
        ("simulate --workload zipf --hot-keys 5", "", 1, "--hot-keys"),
        ("simulate - --seed 1", "1\n", 2, "--workload"),
        ("simulate - --weight-column 2", "1\n", 1, "no weights"),
        ("tree - --nested", COUNTS, 1, "--format json"),
        ("ABST_FORMAT=dot simulate -", "1\n", 2, "ABST_FORMAT"),
        ("ABST_MAX_BODY=lots", "", 2, "ABST_MAX_BODY"),
        ("--max-body lots", "", 2, "64MiB"),
        ("--compute-timeout 0", "", 2, "above zero"),
        (&taken, "", 1, "--listen"),
    ];
    for (line, input, status, cause) in cases {
        assert_says(&failure(line, input, status), &[cause]);
    }
}

#[test]
fn a_closed_output_pipe_is_not_an_error() {
    for format in ["csv", "json", "table --max-depth 99"] {
        let mut child = start(&format!("tree - --format {format}"), lines(1..30_000).as_bytes());
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(0), "{format}");
        assert!(output.stderr.is_empty(), "{format}");
    }
}

#[test]
fn every_flag_has_a_variable_of_its_name() {
    for command in COMMANDS_WITH_FLAGS {
        let help = run(&format!("{command} --help"), "");
        let entries: Vec<_> = help.split("\n      --").skip(1).collect();
        assert!(!entries.is_empty(), "{help}");
        for entry in entries {
            let flag = entry.split_whitespace().next().unwrap();
            assert_says(entry, &[&format!("ABST_{}", flag.to_uppercase().replace('-', "_"))]);
        }
    }
}

#[test]
fn the_short_help_is_one_page_and_the_long_help_has_the_limits() {
    const PAGE_LINES: usize = 32;
    let short_pages = COMMANDS_WITH_FLAGS.iter().map(|command| format!("{command} -h"));
    for line in short_pages.chain(["-h".to_owned()]) {
        let help = run(&format!("COLUMNS=100 {line}"), "");
        assert!(help.lines().count() <= PAGE_LINES, "{help}");
        assert!(!help.contains("--max-keys"), "{help}");
    }
    assert_says(&run("-h", ""), &["simulate", "--listen", "--token", "Examples:"]);
    for line in ["--help", "serve --help"] {
        assert_says(&run(line, ""), &["--listen", "--max-keys", "--drain-timeout"]);
    }
}

#[test]
fn a_command_ignores_the_variables_of_other_commands() {
    let all_variables: BTreeSet<_> =
        COMMANDS_WITH_FLAGS.into_iter().flat_map(variables_of).collect();
    for (command, input) in
        [("tree", COUNTS), ("simulate", REQUESTS), ("schedule", REQUESTS), ("network", PAIRS)]
    {
        let own_variables = variables_of(command);
        let foreign: Vec<_> = all_variables
            .difference(&own_variables)
            .map(|name| format!("{name}=nonsense"))
            .collect();
        let environment = foreign.join(" ");
        assert_says(&environment, &["ABST_MAX_KEYS="]);
        let line = format!("{command} -");
        assert_eq!(run(&format!("{environment} {line}"), input), run(&line, input));
    }
}

#[test]
fn a_variable_counts_only_where_its_flag_applies() {
    struct Case {
        variables: &'static [&'static str],
        applies_to: &'static str,
        ignored_by: &'static [&'static str],
        input: &'static str,
    }
    const ZIPF: &str = "simulate --workload zipf --requests 99";
    const PHASES: &str = "simulate --workload phases --requests 99";
    let cases = [
        Case {
            variables: &["ABST_N=7", "ABST_SEED=1"],
            applies_to: "ABST_WORKLOAD=zipf simulate --requests 99",
            ignored_by: &["simulate -", "schedule -"],
            input: REQUESTS,
        },
        Case {
            variables: &["ABST_REQUESTS=50"],
            applies_to: "simulate --workload zipf -n 2 --policy balanced",
            ignored_by: &["simulate -"],
            input: REQUESTS,
        },
        Case {
            variables: &["ABST_EXPONENT=2"],
            applies_to: ZIPF,
            ignored_by: &["simulate -", PHASES],
            input: REQUESTS,
        },
        Case {
            variables: &["ABST_HOT_KEYS=2", "ABST_HOT_SHARE=0.5", "ABST_PHASE_LENGTH=9"],
            applies_to: PHASES,
            ignored_by: &["simulate -", ZIPF],
            input: REQUESTS,
        },
        Case {
            variables: &["ABST_BURST_LENGTH=2"],
            applies_to: "simulate --workload bursts --requests 99",
            ignored_by: &["simulate -", ZIPF],
            input: REQUESTS,
        },
        Case {
            variables: &["ABST_SMOOTHING=0", "ABST_WINDOW=2", "ABST_BUILDER=optimal"],
            applies_to: "simulate - --policy all",
            ignored_by: &["simulate - --policy splay", "ABST_POLICY=auto simulate -"],
            input: REQUESTS,
        },
        Case {
            variables: &["ABST_MATCHINGS=true", "ABST_NESTED=true"],
            applies_to: "tree - --format json",
            ignored_by: &["tree -", "tree - --format svg"],
            input: COUNTS,
        },
    ];
    for case in cases {
        for variable in case.variables {
            let has_effect = |line: &str| {
                run(&format!("{variable} {line}"), case.input) != run(line, case.input)
            };
            assert!(has_effect(case.applies_to), "{variable} {}", case.applies_to);
            for line in case.ignored_by {
                assert!(!has_effect(line), "{variable} {line}");
            }
        }
    }
}

#[test]
fn variables_set_up_the_server_and_flags_override_them() {
    let variables = [
        ("ABST_LISTEN", "127.0.0.1:0"),
        ("ABST_STORE", "memory"),
        ("ABST_TOKEN", ""),
        ("ABST_MAX_KEYS", "2"),
    ];
    for (arguments, status) in [(&[][..], 422), (&["serve"], 422), (&["--max-keys", "3"], 201)] {
        let server = Server::spawn(abst().args(arguments).envs(variables));
        assert_eq!(server.post("/v1/sessions", &json!({"n": 3})).status, status, "{arguments:?}");
    }
}

#[test]
fn healthcheck_succeeds_only_if_the_answer_is_200() {
    let server = Server::start(&["--token", "t"]);
    run(&format!("healthcheck --listen {}", server.address), "");

    let unhealthy = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let line = format!("healthcheck --listen {}", unhealthy.local_addr().unwrap());
    for answer in ["", "HTTP/1.1 503 Service Unavailable\r\n\r\n"] {
        let check = start(&line, b"");
        let (mut stream, _) = unhealthy.accept().unwrap();
        stream.write_all(answer.as_bytes()).unwrap();
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        assert_eq!(check.wait_with_output().unwrap().status.code(), Some(1), "{answer}");
    }
}
