//! The `abst` binary.

fn main() -> std::process::ExitCode {
    abst::run()
}
