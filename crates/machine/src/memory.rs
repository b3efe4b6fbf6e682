//! The memory that this process may use.

use std::sync::LazyLock;

use kings_core::error::refusal::{Limit, LimitSource};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate};

use super::os::{self, Ulimit};

/// Address space that the program and its libraries take.
const CODE_BYTES: u64 = 32 << 20;
/// A thread's stack, its stack for signals, and the start of its heap.
const STACK_BYTES: u64 = (2 << 20) + (256 << 10);
/// What 64-bit systems give a process.
const ADDRESS_SPACE_BYTES: u128 = 1 << 47;
/// The program, its stacks and its small allocations.
pub const PROGRAM_BYTES: u128 = 5 << 20;
/// What one more thread fills of its stack and its heap.
pub const THREAD_BYTES: u128 = 128 << 10;

/// The least of what the user chose and what the system allows a process of this many threads, when so many processes
/// divide the host.
pub fn limit(chosen: Option<Limit>, threads: usize, processes: usize) -> Limit {
    // Each thread that computes has up to two that wait for the disk.
    let threads = (threads + 2 * threads.min(6) + 2) as u64;
    let beside = |code: u64| move |limit: u64| limit.saturating_sub(code + STACK_BYTES * threads);
    let bounds = [
        (os::ulimit(Ulimit::AddressSpace).map(beside(CODE_BYTES)), LimitSource::AddressLimit),
        (os::ulimit(Ulimit::Data).map(beside(0)), LimitSource::DataLimit),
    ];
    let host = resident_limit(None);
    let share = Limit { bytes: host.bytes / processes as u128, ..host };
    least(Some(chosen.filter(|chosen| chosen.bytes <= share.bytes).unwrap_or(share)), bounds)
}

/// As [`limit`], for what takes RAM but no address, such as files on a tmpfs.
pub fn resident_limit(chosen: Option<Limit>) -> Limit {
    static CGROUP: LazyLock<Option<u64>> = LazyLock::new(cgroup_limit);
    let free_ram = sysinfo::System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.available_memory()
    });
    let bounds = [(free_ram.filter(|&bytes| bytes > 0), LimitSource::FreeRam), (*CGROUP, LimitSource::Cgroup)];
    least(chosen, bounds)
}

/// The least of each cgroup around the process, since Slurm sets its limit a few levels up.
fn cgroup_limit() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    let own = sysinfo::get_current_pid().ok()?;
    let facts = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, facts);
    Some(system.process(own)?.cgroup_limits()?.total_memory)
}

fn least(first: Option<Limit>, bounds: [(Option<u64>, LimitSource); 2]) -> Limit {
    let known = bounds.into_iter().filter_map(|(bytes, source)| Some(Limit { bytes: bytes?.into(), source }));
    let tightest = first.into_iter().chain(known).min_by_key(|limit| limit.bytes);
    tightest.unwrap_or(Limit { bytes: ADDRESS_SPACE_BYTES, source: LimitSource::AddressSpace })
}

/// Whether `ulimit -v` or `ulimit -d` is set.
pub fn is_limited() -> bool {
    [Ulimit::AddressSpace, Ulimit::Data].into_iter().any(|limit| os::ulimit(limit).is_some())
}
