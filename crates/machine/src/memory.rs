//! The memory that this process may use.

use kings_core::error::refusal::{Limit, LimitSource};

use super::cgroup::{self, Bound};
use super::os::{self, Ulimit};

/// Address space that the allocator and a stack reserve for each thread, and never fill.
const RESERVED_A_THREAD: u64 = 68 << 20;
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
    let less_heaps = |limit: u64| limit - (limit / 2).min(RESERVED_A_THREAD * threads);
    let less_stacks = |limit: u64| limit - (limit / 2).min(STACK_BYTES * threads);
    let bounds = [
        (os::ulimit(Ulimit::AddressSpace).map(less_heaps), LimitSource::AddressLimit),
        (os::ulimit(Ulimit::Data).map(less_stacks), LimitSource::DataLimit),
    ];
    let host = resident_limit(None);
    let share = Limit { bytes: host.bytes / processes as u128, ..host };
    least(Some(chosen.filter(|chosen| chosen.bytes <= share.bytes).unwrap_or(share)), bounds)
}

/// As [`limit`], for what takes RAM but no address, such as files on a tmpfs.
pub fn resident_limit(chosen: Option<Limit>) -> Limit {
    let free_ram = sysinfo::System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.available_memory()
    });
    let bounds = [
        (cgroup::limit(Bound::Hard), LimitSource::Cgroup),
        (free_ram.filter(|&bytes| bytes > 0), LimitSource::FreeRam),
    ];
    least(chosen, bounds)
}

fn least(first: Option<Limit>, bounds: [(Option<u64>, LimitSource); 2]) -> Limit {
    let known = bounds.into_iter().filter_map(|(bytes, source)| Some(Limit { bytes: bytes?.into(), source }));
    let tightest = first.into_iter().chain(known).min_by_key(|limit| limit.bytes);
    tightest.unwrap_or(Limit { bytes: ADDRESS_SPACE_BYTES, source: LimitSource::AddressSpace })
}

/// The memory above which the system throttles this process, if there is such a bound.
pub fn throttled_above() -> Option<u128> {
    cgroup::limit(Bound::High).map(u128::from)
}

/// Whether `ulimit -v` or `ulimit -d` is set.
pub fn is_limited() -> bool {
    [Ulimit::AddressSpace, Ulimit::Data].into_iter().any(|limit| os::ulimit(limit).is_some())
}

/// Whether the limits leave room for these threads now. One that gets its stack and nothing more aborts the process.
pub fn has_room_for_threads(threads: usize) -> bool {
    let leaves_room = |limit| {
        let Some(bytes) = os::ulimit(limit) else { return true };
        os::used_of(limit).unwrap_or(0) + STACK_BYTES * (threads as u64 + 1) <= bytes
    };
    [Ulimit::AddressSpace, Ulimit::Data].into_iter().all(leaves_room)
}
