//! Process groups and signals, on Unix.

use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};

use rustix::process::{Pid, Signal, getpgrp, getpid, kill_process, kill_process_group};

pub(super) fn lead_new_group(command: &mut Command) {
    command.process_group(0);
}

pub(super) fn join_group(command: &mut Command, leader: u32) {
    command.process_group(leader.cast_signed());
}

pub(super) fn kill_group(leader: u32) {
    if let Some(leader) = pid(leader) {
        // It fails only if the group is gone already.
        let _ = kill_process_group(leader, Signal::KILL);
    }
}

/// Kills this process and its group, unless the group is someone else's.
pub(super) fn kill_own_group() {
    if getpgrp() == getpid() {
        kill_group(std::process::id());
    }
}

/// Kills `processes`, and the groups that they have founded.
pub(super) fn kill_all(processes: &[u32]) {
    for &process in processes {
        kill_group(process);
        if let Some(process) = pid(process) {
            let _ = kill_process(process, Signal::KILL);
        }
    }
}

/// `root` and, where `/proc` lists them as on Linux, its descendants. Some may have left the
/// group, as `timeout` and `setsid` do.
pub(super) fn family(root: u32) -> Vec<u32> {
    let mut family = vec![root];
    let mut next = 0;
    while let Some(parent) = family.get(next) {
        let threads = fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten();
        for thread in threads {
            let children = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
            family.extend(children.split_whitespace().filter_map(|id| id.parse::<u32>().ok()));
        }
        next += 1;
    }
    family
}

/// The signal that ended a process, by name where it is a usual one.
pub(super) fn fatal_signal(status: ExitStatus) -> Option<String> {
    let number = status.signal()?;
    let name = match Signal::from_named_raw(number) {
        Some(Signal::ABORT) => "SIGABRT",
        Some(Signal::BUS) => "SIGBUS",
        Some(Signal::FPE) => "SIGFPE",
        Some(Signal::HUP) => "SIGHUP",
        Some(Signal::ILL) => "SIGILL",
        Some(Signal::INT) => "SIGINT",
        Some(Signal::KILL) => "SIGKILL, perhaps for lack of memory",
        Some(Signal::PIPE) => "SIGPIPE",
        Some(Signal::SEGV) => "SIGSEGV",
        Some(Signal::TERM) => "SIGTERM",
        Some(Signal::XCPU) => "SIGXCPU",
        _ => return Some(format!("signal {number}")),
    };
    Some(format!("signal {number} ({name})"))
}

/// To `kill`, the group 1 means every process there is.
fn pid(id: u32) -> Option<Pid> {
    i32::try_from(id).ok().filter(|&id| id > 1).and_then(Pid::from_raw)
}
