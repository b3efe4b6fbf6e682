//! `run`, `plan`, `status` and `combine` agree on what a folder still needs.

use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::harness::{Outcome, P0, PROGRAM, Sandbox, k};

/// The need of each prime that has one.
type Needs = BTreeMap<String, String>;

fn needs_in(json: &Value) -> Needs {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    json["needs"].as_array().unwrap().iter().map(|item| (text(&item["prime"]), text(&item["need"]))).collect()
}

#[track_caller]
fn assert_all_need(sandbox: &Sandbox, board: &str, flags: &str, expected: &Needs) {
    let status = sandbox.kings("status d --json").exits(0).json();
    assert_eq!(&needs_in(status["boards"].as_array().unwrap().last().unwrap()), expected, "status");
    assert_eq!(&needs_in(&sandbox.kings("combine d --json").json()), expected, "combine");
    // The emitted lines need no calibration, which would make this test slow.
    let plan = sandbox.kings(&format!("plan {board} {flags} --dir d --emit commands")).exits(0);
    let list = sandbox.kings(&format!("primes --count 53 {flags}")).stdout;
    let mut planned = Needs::new();
    for line in plan.stdout.lines() {
        let prime = list.lines().nth(line.split(' ').nth(5).unwrap().parse().unwrap()).unwrap();
        let need = if expected.get(prime).is_some_and(|need| need == "prove") { "prove" } else { "compute" };
        assert!(need == "compute" || line.contains("--add-proofs"));
        planned.insert(prime.into(), need.into());
    }
    for rest in plan.stderr.split("conflicting residues modulo ").skip(1) {
        planned.insert(rest.split(':').next().unwrap().into(), "resolve".into());
    }
    assert_eq!(&planned, expected, "plan");
}

#[test]
fn all_four_agree_on_random_folders() {
    let pool = Sandbox::new();
    pool.kings("run 9 --word 16 --dir proved").prints(k(9, 9));
    pool.kings("run 9 --word 16 --dir unproved --no-proof").prints(k(9, 9));
    let primes = pool.kings("primes --word 16 --count 6").stdout;
    assert_eq!(pool.files().len(), 2 * 6);

    let mut rng = ChaCha8Rng::seed_from_u64(24);
    for _ in 0..40 {
        let sandbox = Sandbox::new();
        let mut expected = Needs::new();
        let mut has_damage = false;
        let mut overruled = Vec::new();
        let sound = rng.random_range(0..6);
        for (index, prime) in primes.lines().enumerate() {
            let name = format!("residue-{prime}.json");
            let place = format!("d/{}/{name}", ["9x9", "9x9", "alpha", "beta/9x9"][rng.random_range(0..4)]);
            let kind = if rng.random() { "proved" } else { "unproved" };
            let good = pool.read(&format!("{kind}/9x9/{name}"));
            // One residue of ours tells the word.
            match if index == sound { 0 } else { rng.random_range(0..6) } {
                0..=2 => sandbox.write(&place, good),
                3 => drop(expected.insert(prime.into(), "compute".into())),
                4 => {
                    sandbox.write(&place, &good[..good.len() / 2]);
                    expected.insert(prime.into(), "compute".into());
                    has_damage = true;
                }
                _ => {
                    let other = format!("d/gamma/{name}");
                    let [right_place, wrong_place] = if rng.random() { [&place, &other] } else { [&other, &place] };
                    sandbox.write(right_place, &good);
                    sandbox.write(wrong_place, &good);
                    sandbox.spoil_residue(wrong_place);
                    if kind == "proved" {
                        overruled.push(prime);
                    } else {
                        expected.insert(prime.into(), "resolve".into());
                    }
                }
            }
        }
        assert_all_need(&sandbox, "9", "--word 16", &expected);
        let is_disputed = expected.values().any(|need| need == "resolve");
        let code = if is_disputed || has_damage || !overruled.is_empty() { 1 } else { 3 };
        sandbox.kings("combine d").exits(if expected.is_empty() { 0 } else { code });

        // The run computes what is needed, and nothing else.
        let own_file = |prime| std::fs::read(sandbox.path(&format!("d/9x9/residue-{prime}.json"))).ok();
        let before: Vec<_> = primes.lines().map(own_file).collect();
        sandbox.kings("run 9 --word 16 --dir d").prints(k(9, 9));
        for (prime, before) in primes.lines().zip(before) {
            match expected.get(prime).map(String::as_str) {
                None if overruled.contains(&prime) => {}
                None => assert_eq!(own_file(prime), before),
                Some("compute") => assert!(own_file(prime).is_some() && own_file(prime) != before),
                Some(_) => {}
            }
        }
        assert_all_need(&sandbox, "9", "--word 16", &Needs::new());
        sandbox.kings("combine d").prints(k(9, 9));
    }
}

#[test]
fn where_proofs_stand_in_for_the_spare_each_missing_one_is_asked_for() {
    let mut rng = ChaCha8Rng::seed_from_u64(32);
    for _ in 0..5 {
        let sandbox = Sandbox::new();
        sandbox.as_if_stored(34, 34, "d");
        let mut expected = Needs::new();
        for file in sandbox.files() {
            let prime = file.split(['-', '.']).nth(1).unwrap().to_owned();
            let need = match if prime == "13" { 0 } else { rng.random_range(0..12) } {
                0 => {
                    sandbox.edit_json(&file, |file| drop(file.as_object_mut().unwrap().remove("proof")));
                    "prove"
                }
                1 => {
                    sandbox.edit_json(&file, |file| file["proof"] = json!({}));
                    "prove"
                }
                2 => {
                    std::fs::remove_file(sandbox.path(&file)).unwrap();
                    "compute"
                }
                _ => continue,
            };
            expected.insert(prime, need.into());
        }
        assert_all_need(&sandbox, "34", "--word 8", &expected);
        sandbox.kings("status d").shows("13  done, but it needs the proof that --add-proofs makes");
    }
}

#[test]
fn a_residue_that_only_its_folder_gives_a_board_is_read_by_every_command() {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("d/4x4/residue-{P0}.json"), json!({"prime": P0, "residue": k(4, 4)}).to_string());
    sandbox.kings("verify d").exits(0);
    sandbox.kings("combine d --spare 0").prints(k(4, 4));
    sandbox.kings("status d").shows("0 of 2 primes done").says("nothing vouches for 1 residue of K(4)");
    sandbox.kings("worker 4 --index 0 --dir d").prints(k(4, 4)).says("it is another program's, and agrees");
    sandbox.kings("run 4 --dir d").prints(k(4, 4));
    assert_eq!(sandbox.files().len(), 3);
}

#[test]
fn a_conflict_is_a_fault_even_where_the_primes_are_too_few() {
    let sandbox = Sandbox::new();
    for residue in [1, 2] {
        let file = json!({"n": 3, "m": 1_000_000, "prime": 101, "residue": residue});
        sandbox.write(&format!("residue-{residue}.json"), file.to_string());
    }
    let printed = sandbox.kings("combine . --json").exits(1).says("conflicting residues modulo 101").json();
    assert_eq!(printed["conflicting"], 1);
}

#[test]
fn a_run_leaves_another_programs_wrong_table_where_it_is() {
    let sandbox = Sandbox::new();
    sandbox.write("d/theirs.csv", format!("n,prime,residue\n9,{P0},5\n"));
    sandbox.kings("run 9 --dir d").prints(k(9, 9)).says("nothing vouches for 1 residue").says("yours to remove");
    assert!(sandbox.path("d/theirs.csv").exists());
}

#[test]
fn residues_are_found_in_a_folder_that_is_named_by_whole_sides() {
    let sandbox = Sandbox::new();
    sandbox.shell("kings run 4 --dir d && mv d/4x4 d/8x8").exits(0);
    assert_eq!(sandbox.kings("plan 4 --dir d --emit commands").exits(0).stdout, "");
}

#[test]
fn a_folder_that_cannot_be_read_is_named_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("kings");
    // A copy made by this process could still be open in another test's child.
    assert!(std::process::Command::new("cp").arg(PROGRAM).arg(&program).status().unwrap().success());
    let board = folder.path().join("d/4x4");
    std::fs::create_dir_all(&board).unwrap();
    let set_mode =
        |path: &std::path::Path, mode| std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
    set_mode(folder.path(), 0o755);
    set_mode(&board, 0o000);
    for name in ["verify", "combine", "status"] {
        let mut command = std::process::Command::new(&program);
        // Root may read anything.
        if rustix::process::getuid().is_root() {
            command.uid(65534);
        }
        let outcome = Outcome::from(command.args([name, "d"]).current_dir(folder.path()).output().unwrap());
        assert_ne!(outcome.code, Some(0));
        assert!((outcome.stdout + &outcome.stderr).contains("d/4x4: Permission denied"), "{name}");
    }
    set_mode(&board, 0o755);
}
