//! Layers that are larger than the memory allowed, and plans for many nodes.

use std::process::Stdio;

use crate::harness::{P0, Sandbox, wait_until};

/// K(21) modulo the first prime.
fn residue() -> String {
    let term: kings_crt::BigUint =
        include_str!("../../results/b018807.txt").lines().nth(21).unwrap()[3..].parse().unwrap();
    (term % P0.parse::<u64>().unwrap()).to_string()
}

/// The flags for a worker with one block more than the least memory holds, which is far less than its layer.
fn spilling(sandbox: &Sandbox) -> String {
    let plan = sandbox.kings("plan 21 --threads 1 --scratch s --json").json();
    let [least, whole] =
        ["least_memory_bytes", "worker_memory_bytes"].map(|key| plan[key].as_str().unwrap().parse::<u64>().unwrap());
    assert!(least + 40_000_000 < whole && plan["scratch_bytes"] == "0");
    format!("--threads 1 --max-memory {} --scratch s", least + 2_000_000)
}

#[test]
fn a_checkpoint_moves_between_memory_and_scratch_and_nothing_is_left() {
    let sandbox = Sandbox::on_disk();
    let flags = spilling(&sandbox);
    let worker = "worker 21 --index 0 --checkpoint-every never";
    sandbox.kings(&format!("{worker} {}", flags.replace("--scratch s", ""))).fails(2, "give --scratch DIR");
    sandbox.kings(&format!("{worker} --scratch s --stop-after-layer 7")).exits(3);
    assert!(!sandbox.path("s").exists());
    sandbox
        .kings(&format!("{worker} {flags} --stop-after-layer 9"))
        .fails(3, "resuming from layer 7")
        .says("of the layer in s");
    sandbox.kings(&format!("{worker} --stop-after-layer 10")).fails(3, "resuming from layer 9");
    sandbox.kings(&format!("{worker} {flags}")).prints(&residue());
    sandbox.kings("verify").exits(0).shows("its proof holds");
    assert_eq!(sandbox.files().len(), 1);
    sandbox.kings(&format!("plan 21 {flags}")).exits(0).shows("the least memory is");
    sandbox.kings(&format!("plan 21 {flags} --emit commands")).exits(0).shows("--scratch=s");
}

#[test]
fn a_kill_leaves_no_scratch_file() {
    let sandbox = Sandbox::on_disk();
    let worker = format!("worker 21 400 --index 0 --no-layer-checks {}", spilling(&sandbox));
    let mut child = sandbox.command(&worker).stderr(Stdio::null()).spawn().unwrap();
    wait_until("the worker runs", || {
        assert!(child.try_wait().unwrap().is_none());
        sandbox.kings("status").stdout.contains("running")
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(std::fs::read_dir(sandbox.path("s")).unwrap().count(), 0);
}

#[test]
fn scratch_that_cannot_serve_is_named_before_any_work() {
    let sandbox = Sandbox::on_disk();
    let count = "count 22 --prime 1000003 --threads 1 --max-memory 100MB --scratch";
    sandbox.write("file", "");
    sandbox.kings(&format!("{count} file")).fails(2, "is no folder");
    sandbox.shell(&format!("ulimit -f 100; kings {count} s")).fails(1, "the scratch file in s");
    if cfg!(target_os = "linux") {
        sandbox.kings(&format!("{count} /dev/shm")).fails(2, "is a tmpfs");
    }
    // Another machine's disk is unknown, so it is no obstacle.
    let plan = sandbox.kings("plan 38 --word 16 --node-memory 1TB --scratch s --json").exits(0).json();
    assert!(plan["fits"] == true && plan["scratch_bytes"] != "0", "{plan}");
}

#[test]
fn a_plan_for_many_nodes_divides_the_memory() {
    let sandbox = Sandbox::new();
    let plan = sandbox.kings("plan 44 --word 16 --nodes 1024 --node-memory 512GB --threads 8 --json").exits(0).json();
    let bytes = |key: &str| plan[key].as_str().unwrap().parse::<f64>().unwrap();
    // (2.125 + 3w/8) 2^n words, of which 1.25 · 2^n cross the network for each of 22 layers.
    let words = 2f64.powi(44);
    assert!((1.0..1.5).contains(&(bytes("worker_memory_bytes") * 1024.0 / (10.375 * 2.0 * words))));
    assert!((0.99..1.0).contains(&(bytes("traffic_bytes") / (22.0 * 1.25 * 2.0 * words))));
    sandbox.kings("plan 24 --nodes 6").fails(2, "these numbers can: 1, 2, 4, 8");
    sandbox.kings("plan 24 --nodes 4 --emit commands").exits(0).shows("mpirun -n 4").shows("--mpi");
    if !cfg!(feature = "mpi") {
        sandbox.kings("worker 24 --index 0 --mpi").fails(2, "--features mpi");
    }
}
