//! The program on Windows, or under Wine.
#![cfg(windows)]

use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kings"));
    command.args(arguments.split(' ')).current_dir(folder);
    command
}

/// Its stdout and stderr, once it has ended with this code.
#[track_caller]
fn outcome(command: &mut Command, code: i32) -> [String; 2] {
    let output = command.output().unwrap();
    let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{texts:?}");
    texts
}

/// From our b-file, which another test holds against the OEIS's.
fn count(n: usize) -> String {
    include_str!("../results/b018807.txt").lines().nth(n).unwrap().split_once(' ').unwrap().1.to_owned() + "\n"
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(|entry| entry.into_path()).collect()
}

#[track_caller]
fn wait_for(worker: &mut Child, mut has_come: impl FnMut() -> bool) {
    let began = Instant::now();
    while !has_come() {
        assert!(worker.try_wait().unwrap().is_none() && began.elapsed() < Duration::from_secs(200));
    }
}

#[test]
fn the_commands_give_the_published_counts() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, expected) in [
        ("count 14", count(14)),
        ("run 12", count(12)),
        ("combine", count(12)),
        ("verify", format!("K(12) = {}", count(12))),
        ("status", "3 of 3 primes done".into()),
        ("plan 14", "primes   3 of --word 64".into()),
        ("table --to 5", format!("5 {}", count(5))),
        ("count 4 --symmetry classes", "35312".into()),
        ("recurrence 4", "3051.17509".into()),
        ("density 4", "181825".into()),
        ("draw 2 --rank 0", ".K.K".into()),
        ("matrix 3", "408".into()),
        ("strips 2", "K..K".into()),
        ("primes --count 1", "4611686018427387847".into()),
        ("completions powershell", "Register-ArgumentCompleter".into()),
    ] {
        assert!(outcome(&mut command(folder.path(), arguments), 0)[0].contains(&expected), "{arguments}");
    }
    assert!(outcome(&mut command(folder.path(), "count 36"), 2)[1].contains("free RAM"));
    assert!(
        outcome(&mut command(folder.path(), "count 38 --word 16 --prime 3 --max-memory 1TB --scratch s"), 2)[1]
            .contains("needs")
    );
}

#[test]
fn a_worker_that_is_killed_resumes_and_a_second_one_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let worker = "worker 12 2400 --index 0 --threads 1";
    let saved_layer = || {
        let [status, _] = outcome(&mut command(folder, "status --json"), 0);
        let status: serde_json::Value = serde_json::from_str(&status).unwrap();
        status["boards"][0]["primes"][0]["layer"].as_u64().unwrap_or(0)
    };
    let newest_folder = || {
        let names =
            fs::read_dir(folder.join("checkpoints/12x2400/4611686018427387847")).into_iter().flatten().flatten();
        names.filter_map(|entry| entry.file_name().to_str()?.strip_prefix("layer-")?.parse::<u64>().ok()).max()
    };
    let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(32);
    let mut layer = 0;
    for _ in 0..20 {
        let mut running = command(folder, worker).stderr(Stdio::piped()).spawn().unwrap();
        wait_for(&mut running, || newest_folder() > Some(layer));
        std::thread::sleep(Duration::from_micros(rng.random_range(0..30_000)));
        running.kill().unwrap();
        let said = String::from_utf8(running.wait_with_output().unwrap().stderr).unwrap();
        assert!(layer == 0 || said.contains(&format!("resuming from layer {layer}\n")), "{said}");
        assert!(!said.contains("warning"), "{said}");
        layer = saved_layer();
    }
    let [resumed, _] = outcome(&mut command(folder, &format!("{worker} --checkpoint-every never")), 0);
    let [by_zeta, _] = outcome(&mut command(folder, "count 12 2400 --method zeta --prime 4611686018427387847"), 0);
    assert_eq!(resumed, by_zeta);

    let endless = "worker 14 1000000 --index 0 --quiet --checkpoint-every never";
    let mut first = command(folder, endless).spawn().unwrap();
    wait_for(&mut first, || outcome(&mut command(folder, "status"), 0)[0].contains("running"));
    let second = command(folder, endless).output().unwrap();
    first.kill().and_then(|()| first.wait()).unwrap();
    assert!(second.status.code() == Some(2) && String::from_utf8_lossy(&second.stderr).contains("in use"));
}

#[test]
fn a_file_that_a_scanner_holds_is_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    let mut run = command(folder.path(), "run 14 --threads 1").stdout(Stdio::piped()).spawn().unwrap();
    let mut scanned = std::collections::HashSet::new();
    while run.try_wait().unwrap().is_none() {
        let new_files = files_in(folder.path()).into_iter().filter(|file| scanned.insert(file.clone()));
        // Others may read and write it meanwhile, but neither rename nor remove it.
        let _held: Vec<File> = new_files.flat_map(|file| File::options().read(true).share_mode(3).open(file)).collect();
        std::thread::sleep(Duration::from_millis(20));
    }
    assert_eq!(String::from_utf8(run.wait_with_output().unwrap().stdout).unwrap(), count(14));
    assert!(scanned.len() > 3);

    // One that lets no one else even read.
    let residue = files_in(folder.path()).into_iter().find(|file| file.extension().is_some_and(|end| end == "json"));
    let held = File::options().read(true).share_mode(0).open(residue.unwrap()).unwrap();
    let combine = command(folder.path(), "combine").stdout(Stdio::piped()).spawn().unwrap();
    std::thread::sleep(Duration::from_millis(1500));
    drop(held);
    assert_eq!(String::from_utf8(combine.wait_with_output().unwrap().stdout).unwrap(), count(14));
}

#[test]
fn paths_may_be_long_and_in_any_script_and_hold_wildcards() {
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path().join("Короли 王's [1]").join(["a long name"; 30].join("\\"));
    outcome(command(folder.path(), "run 12 --stop-after-layer 3 --dir").arg(&dir), 3);
    let [_, advice] = outcome(command(folder.path(), "combine").arg(&dir), 3);
    assert!(advice.contains(&format!("--dir '{}'", dir.display().to_string().replace('\'', "''"))), "{advice}");
    let [counted, said] = outcome(command(folder.path(), "run 12 --dir").arg(&dir), 0);
    assert!(counted == count(12) && said.contains("resuming from layer 3") && said.contains("24 × 24"));
    for pattern in [dir.join(r"12x1?\residue-*.json"), "*".into()] {
        assert_eq!(outcome(command(folder.path(), "combine").arg(pattern), 0)[0], count(12));
    }
    assert!(outcome(&mut command(folder.path(), "verify none*.json"), 2)[1].contains("none*.json"));
}

#[test]
fn a_scratch_file_serves_and_goes() {
    let folder = tempfile::tempdir().unwrap();
    let line = "count 21 --prime 1000003 --threads 1 --scratch scratch --max-memory 70MB";
    let [residue, said] = outcome(&mut command(folder.path(), line), 0);
    assert_eq!(residue.trim(), (count(21).trim().parse::<kings_crt::BigUint>().unwrap() % 1_000_003u32).to_string());
    assert!(said.contains("keeping") && files_in(folder.path()).is_empty());
}

#[test]
fn a_plan_for_a_cluster_names_nothing_of_windows() {
    let folder = tempfile::tempdir().unwrap();
    let plan = "plan 20 --node-memory 64GB --emit slurm --scratch /local --dir";
    let [script, _] = outcome(command(folder.path(), plan).arg("/shared/kings"), 0);
    assert!(script.contains("\nkings=kings\ndir=/shared/kings\n") && script.contains("--scratch=/local"));
    assert!(outcome(command(folder.path(), plan).arg(r"C:\kings"), 2)[1].contains("a folder of Windows"));
}
