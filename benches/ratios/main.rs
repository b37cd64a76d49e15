//! `cargo bench`: each figure is a ratio of two things measured in turn, in this one run.
//!
//! Name sections to run only those: `cargo bench -- engine stores`. `docs/performance.md` says
//! how each row is measured.

mod engine;
mod growing;
mod hostile;
mod load;
mod lookups;
mod network;
mod scale;
mod schedule;
#[path = "../../tests/service/support.rs"]
#[expect(dead_code, reason = "the tests use more of it")]
mod support;
mod table;
mod traces;

fn main() {
    let sections: [(&str, fn()); _] = [
        ("engine", engine::run),
        ("lookups", lookups::run),
        ("rebuilds", engine::rebuilds),
        ("policies", engine::policies),
        ("schedule", schedule::run),
        ("network", network::run),
        ("hostile", hostile::run),
        ("http", load::http),
        ("waiting", load::waiting),
        ("growing", growing::run),
        ("ageing", growing::ageing),
        ("stores", load::stores),
        ("postgres", load::postgres),
        ("fairness", load::fairness),
        ("scale", scale::growth),
        ("memory", scale::session_memory),
    ];
    let named: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for (name, run) in sections {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            table::heading(name);
            run();
        }
    }
}
