//! The `irmgl` command, run as a user would.

mod harness;
mod own_data;
