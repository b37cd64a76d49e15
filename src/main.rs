//! The `abst` command.

fn main() {}
