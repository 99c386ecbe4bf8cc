//! The `irmgl` command, run as a user would.

mod own_data;
