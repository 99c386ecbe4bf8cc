//! The `irmgl` command.

fn main() {}
