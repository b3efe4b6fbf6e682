//! Limits on memory, whoever sets them.

use crate::harness::{Sandbox, k};

#[test]
fn long_boards_keep_to_max_memory_or_are_refused() {
    let sandbox = Sandbox::new();
    for command in [
        "draw 1 5000",
        "table --width 3 --to 10000",
        "table --width 3 --to 2000 --json",
        "count 2 1000000 --prime 5 --method zeta",
    ] {
        sandbox.kings(&format!("{command} --threads 1 --max-memory 12MB")).fails(2, "--max-memory allows");
    }
    // One term needs no row of them. A(1,m) is (m+1) 2^m.
    let term = kings_crt::BigUint::from(6001u32) << 6000;
    sandbox.kings("table --width 1 --from 6000 --to 6000 --max-memory 8MB --threads 1").prints(&format!("6000 {term}"));
    sandbox.kings("worker 19 --index 0 --stop-after-layer 1").exits(3);
    sandbox.kings("verify --max-memory 12MB").exits(3).shows("--max-memory allows");
}

#[cfg(target_os = "linux")]
#[test]
fn checkpoints_on_a_tmpfs_count_as_memory() {
    let on_disk = Sandbox::on_disk();
    let in_memory = tempfile::tempdir_in("/dev/shm").unwrap();
    let plan = on_disk.kings("plan 17 --threads 1 --json").json();
    let limit = plan["worker_memory_bytes"].as_str().unwrap().parse::<u64>().unwrap() + 1_000_000;
    let worker = format!("worker 17 --index 0 --threads 1 --max-memory {limit} --dir {}", in_memory.path().display());
    on_disk.kings(&worker).fails(2, "is a tmpfs");
    on_disk.kings(&format!("{worker} --checkpoint-every never")).exits(0);
}

#[cfg(target_os = "linux")]
#[test]
fn under_any_ulimit_a_run_ends_or_is_refused() {
    for (flag, least) in [("-d", 1_000), ("-v", 30_000)] {
        for kilobytes in (least..least + 40_000).step_by(1_700).chain([400_000]) {
            let outcome = Sandbox::new().shell(&format!("ulimit {flag} {kilobytes}; exec kings run 13 --threads 3"));
            match outcome.code {
                Some(2) if kilobytes < 400_000 => outcome.says("ulimit"),
                _ => outcome.prints(k(13, 13)),
            };
        }
    }
}

#[test]
fn an_interval_that_is_probably_a_slip_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 4 --quiet --checkpoint-every 10ms").prints(k(4, 4)).says("under a second");
    assert_eq!(sandbox.kings("run 4 --quiet --checkpoint-every 1H").exits(0).stderr, "");
}
