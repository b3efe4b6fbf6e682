//! Real processes that are signalled, killed, or started twice.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{Outcome, P0, PROGRAM, Sandbox, k, wait_until};

/// Far too long to end before the test stops it.
const ENDLESS: &str = "worker 16 1000000 --index 0 --threads 1";

struct Running(Option<Child>);

impl Running {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self(Some(sandbox.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    fn endless(sandbox: &Sandbox, flags: &str) -> Self {
        let mut running = Self::start(sandbox, &format!("{ENDLESS} {flags}"));
        wait_until("the worker runs", || {
            assert!(running.0.as_mut().unwrap().try_wait().unwrap().is_none());
            sandbox.kings("status").stdout.contains("running")
        });
        running
    }

    fn send(&self, signal: Signal) {
        kill_process(Pid::from_child(self.0.as_ref().unwrap()), signal).unwrap();
    }

    fn end_with(mut self, signal: Signal) -> Outcome {
        self.send(signal);
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// A worker rightly inherits a signal that is ignored, as under nohup. One that is caught here, it does not inherit.
fn let_children_hear(signals: &[Signal]) {
    for signal in signals {
        signal_hook::flag::register_conditional_default(signal.as_raw(), std::sync::Arc::new(true.into())).unwrap();
    }
}

#[test]
fn each_signal_saves_and_stops_whatever_the_interval() {
    let_children_hear(&[Signal::HUP]);
    for (signal, every) in [(Signal::INT, "never"), (Signal::TERM, "1h"), (Signal::HUP, "layer"), (Signal::USR1, "10m")]
    {
        let sandbox = Sandbox::new();
        let worker = Running::endless(&sandbox, &format!("--checkpoint-every {every}"));
        worker.end_with(signal).fails(128 + signal.as_raw(), "saved");
        sandbox.kings("status").shows("stopped at layer");
        sandbox.kings(&format!("{ENDLESS} --stop-after-layer 1")).fails(3, "resuming from layer");
    }
}

#[test]
fn a_signal_stops_the_check_of_stored_proofs() {
    let sandbox = Sandbox::new();
    sandbox.bring("results/31x31", "checkpoints/31x31");
    let before = sandbox.files();
    let mut run = Running::start(&sandbox, "run 31 --word 8 --add-proofs");
    let mut lines = BufReader::new(run.0.as_mut().unwrap().stderr.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("checking 52 proofs")));
    run.end_with(Signal::TERM).fails(128 + Signal::TERM.as_raw(), "stopped between two proofs");
    assert_eq!(sandbox.files(), before);
}

/// `KINGS_TEST_BURSTS=200` makes it a long test.
#[test]
fn no_burst_of_signals_cuts_the_save_short() {
    let signals =
        [Signal::INT, Signal::TERM, Signal::HUP, Signal::USR1, Signal::USR2, Signal::XCPU, Signal::ALARM, Signal::QUIT];
    let_children_hear(&signals);
    let mut rng = ChaCha8Rng::seed_from_u64(10);
    for burst in 0..std::env::var("KINGS_TEST_BURSTS").map_or(16, |bursts| bursts.parse().unwrap()) {
        let sandbox = Sandbox::on_disk();
        let worker = Running::endless(&sandbox, "--checkpoint-every never --no-layer-checks");
        std::thread::sleep(Duration::from_micros(rng.random_range(0..30_000)));
        worker.send(signals[burst % signals.len()]);
        if rng.random() {
            std::thread::sleep(Duration::from_micros(rng.random_range(0..3_000)));
            worker.send(signals[rng.random_range(0..signals.len())]);
        }
        std::thread::sleep(Duration::from_micros(rng.random_range(0..3_000)));
        let outcome = worker.end_with(signals[rng.random_range(0..signals.len())]).says("saved; the same command");
        assert!(outcome.code > Some(128));
        sandbox.kings("status").shows("stopped at layer");
    }
}

#[test]
fn a_request_is_answered_at_once_and_only_a_later_ctrl_c_ends_its_save() {
    let sandbox = Sandbox::new();
    let mut worker = Running::endless(&sandbox, "--checkpoint-every never --no-layer-checks --quiet");
    // A file in the way keeps the save from ending.
    sandbox.write(&format!("checkpoints/16x1000000/{P0}"), "");
    let mut lines = BufReader::new(worker.0.as_mut().unwrap().stderr.take().unwrap()).lines().map(Result::unwrap);
    worker.send(Signal::INT);
    assert!(lines.any(|line| line.starts_with("SIGINT: finishing this step and saving")));
    std::thread::sleep(Duration::from_millis(1500));
    worker.send(Signal::TERM);
    worker.end_with(Signal::INT).exits(130);
    assert!(lines.any(|line| line.contains("stopping at once")));
}

#[test]
fn ctrl_c_at_a_terminal_also_ends_the_shells_loop() {
    let_children_hear(&[Signal::INT]);
    let sandbox = Sandbox::new();
    let (terminal, device) = pty_process::blocking::open().unwrap();
    let script = format!("'{PROGRAM}' {ENDLESS} --checkpoint-every never --quiet; touch went-on");
    let bash = pty_process::blocking::Command::new("bash").args(["-c", &script]).current_dir(sandbox.path(""));
    let mut shell = bash.spawn(device).unwrap();
    wait_until("the worker runs", || {
        assert!(shell.try_wait().unwrap().is_none());
        sandbox.kings("status").stdout.contains("running")
    });
    (&terminal).write_all(b"\x03").unwrap();
    shell.wait().unwrap();
    assert!(!sandbox.path("went-on").exists());
    sandbox.kings("status").shows("stopped at layer");
}

#[test]
fn verify_raises_no_alarm_while_a_worker_replaces_its_checkpoints() {
    let sandbox = Sandbox::new();
    let _worker = Running::endless(&sandbox, "--no-layer-checks");
    wait_until("a layer is saved", || sandbox.kings("status").stdout.contains("running at layer"));
    for _ in 0..10 {
        // The deeper layers of this long board are unchecked.
        assert!(matches!(sandbox.kings("verify --threads 1").code, Some(0 | 3)));
    }
}

#[test]
fn a_prime_has_one_worker_and_a_dead_ones_lock_is_free() {
    let sandbox = Sandbox::new();
    let worker = Running::endless(&sandbox, "--checkpoint-every never");
    sandbox.kings(ENDLESS).fails(2, "in use");
    sandbox.kings("worker 16 1000000 --index 1 --stop-after-layer 1").exits(3);
    worker.end_with(Signal::KILL);
    assert!(sandbox.path(&format!("checkpoints/16x1000000/{P0}.lock")).exists());
    sandbox.kings(&format!("{ENDLESS} --stop-after-layer 1")).exits(3);
}

/// For each prime, the newest layer that is known to be finished and saved; a residue counts as layer 99.
fn saved_layers(sandbox: &Sandbox) -> BTreeMap<String, u32> {
    let mut layers = BTreeMap::new();
    for file in sandbox.files() {
        let (prime, layer) = match file.split(['/', '.', '-']).collect::<Vec<_>>()[2..] {
            ["residue", prime, "json"] => (prime, 99),
            [prime, "layer", layer, "manifest", "json"] => (prime, layer.parse().unwrap()),
            // A worker begins a layer only once the one before is saved.
            [prime, "layer", layer, "partial", ..] => (prime, layer.parse::<u32>().unwrap() - 1),
            _ => continue,
        };
        layers.entry(prime.to_owned()).and_modify(|newest: &mut u32| *newest = layer.max(*newest)).or_insert(layer);
    }
    layers
}

/// `KINGS_TEST_KILLS=200` makes it a long test.
#[test]
fn kills_at_random_moments_cost_only_the_layer_in_progress() {
    let mut kills: u32 = std::env::var("KINGS_TEST_KILLS").map_or(12, |kills| kills.parse().unwrap());
    let mut rng = ChaCha8Rng::seed_from_u64(9);
    while kills > 0 {
        let sandbox = Sandbox::new();
        let n = rng.random_range(13..=14);
        for patience in 1.. {
            let run = Running::start(&sandbox, &format!("run {n} --spare 3"));
            std::thread::sleep(Duration::from_micros(rng.random_range(0..8_000 + 3_000 * patience)));
            let before = saved_layers(&sandbox);
            let outcome = run.end_with(Signal::KILL);
            assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
            if outcome.code.is_some() {
                outcome.prints(k(n, n));
                break;
            }
            kills = kills.saturating_sub(1);
            let status = sandbox.kings("status --json").exits(0).json();
            for (prime, layer) in before {
                let primes = status["boards"][0]["primes"].as_array().unwrap();
                let now = primes.iter().find(|status_of| status_of["prime"] == *prime).unwrap();
                assert!(
                    now["state"] == "done" || now["layer"].as_u64().unwrap_or(0) >= layer.into(),
                    "{now}, after {layer}"
                );
            }
        }
    }
}
