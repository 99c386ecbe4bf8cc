//! A child process: starting it, collecting what it prints, and making sure that it ends.

pub(crate) mod keeper;
pub(crate) mod output;
pub(crate) mod process;
#[cfg_attr(not(unix), path = "system_other.rs")]
mod system;
