//! How much memory this process may still take.

use std::fs;
use std::path::Path;

use crate::error::{Result, refuse};

/// A thread's stack and the address space that the allocator reserves for it, which `ulimit -v` counts.
const THREAD_ADDRESSES: u64 = 70 << 20;

const MEGABYTE: u64 = 1_000_000;

/// What is left under one limit.
#[derive(Debug, Clone, Copy)]
pub struct MemoryLimit {
    /// How much.
    pub bytes: u64,
    /// The limit in words.
    source: &'static str,
}

impl MemoryLimit {
    /// What to say of work that needs `bytes`, if that is more than is left.
    pub fn shortage(self, bytes: u64) -> Option<String> {
        let (needed, left, source) = (bytes / MEGABYTE, self.bytes / MEGABYTE, self.source);
        (bytes > self.bytes)
            .then(|| format!("needs about {needed} MB of memory, but {source} leaves {left} MB"))
    }
}

/// The tightest limit on a process that is about to start `threads` threads, if any is known.
pub fn memory_limit(threads: usize) -> Option<MemoryLimit> {
    let own = |field| kilobytes("/proc/self/status", field).unwrap_or(0);
    let left = |limit: Option<u64>, used: u64, source| {
        limit.map(|limit| MemoryLimit { bytes: limit.saturating_sub(used), source })
    };
    let (addresses, data) = resource_limits();
    let limits = [
        left(
            addresses,
            own("VmSize:") + threads as u64 * THREAD_ADDRESSES,
            "the limit of ulimit -v",
        ),
        left(data, own("VmData:"), "the limit of ulimit -d"),
        left(slurm_limit(), own("VmRSS:"), "the Slurm job's limit"),
        left(control_group_limit(), own("VmRSS:"), "the control group's limit"),
        left(kilobytes("/proc/meminfo", "MemAvailable:"), 0, "this machine"),
    ];
    limits.into_iter().flatten().min_by_key(|limit| limit.bytes)
}

/// Fails if reading `what` would take more `bytes` than are left.
pub(crate) fn require_memory(what: impl std::fmt::Display, bytes: usize) -> Result<()> {
    // Asking the system takes longer than reading a small array.
    const NEGLIGIBLE: usize = 16 << 20;
    match (bytes > NEGLIGIBLE).then(|| memory_limit(0)?.shortage(bytes as u64)).flatten() {
        Some(shortage) => refuse!("reading {what} {shortage}"),
        None => Ok(()),
    }
}

/// In bytes, a line such as "VmRSS: 1234 kB".
fn kilobytes(file: &str, field: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(field))?;
    Some(value.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

/// The limits on the address space and on the data.
#[cfg(unix)]
fn resource_limits() -> (Option<u64>, Option<u64>) {
    use rustix::process::{Resource, getrlimit};
    (getrlimit(Resource::As).current, getrlimit(Resource::Data).current)
}

#[cfg(not(unix))]
fn resource_limits() -> (Option<u64>, Option<u64>) {
    (None, None)
}

/// Slurm states it in mebibytes, and 0 means the whole node.
fn slurm_limit() -> Option<u64> {
    let number =
        |name: &str| std::env::var(name).ok()?.parse::<u64>().ok().filter(|&value| value > 0);
    let cpus = number("SLURM_CPUS_ON_NODE").or_else(|| number("SLURM_CPUS_PER_TASK")).unwrap_or(1);
    let per_cpu = || Some(number("SLURM_MEM_PER_CPU")?.saturating_mul(cpus));
    Some(number("SLURM_MEM_PER_NODE").or_else(per_cpu)?.saturating_mul(1 << 20))
}

/// The least limit of this process's group and those above it, in version 1 or 2 of Linux's cgroups.
fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| {
            fs::read_to_string(Path::new(root).join(group).join(file))
                .ok()?
                .trim()
                .parse::<u64>()
                .ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    };
    groups.lines().filter_map(of_line).min()
}
