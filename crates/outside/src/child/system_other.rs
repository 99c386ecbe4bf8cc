//! Without process groups only the child itself is killed, and only by a living parent.

use std::process::{Command, ExitStatus};

pub(super) fn lead_new_group(_command: &mut Command) {}

pub(super) fn join_group(_command: &mut Command, _leader: u32) {}

pub(super) fn kill_group(_leader: u32) {}

pub(super) fn kill_own_group() {}

pub(super) fn kill_all(_processes: &[u32]) {}

pub(super) fn family(root: u32) -> Vec<u32> {
    vec![root]
}

pub(super) fn fatal_signal(_status: ExitStatus) -> Option<String> {
    None
}
