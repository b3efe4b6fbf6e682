//! Proofs: which residues get one, what `verify` makes of it, and how an old residue gets one.

use serde_json::{Value, json};

use crate::harness::{P0, Sandbox, k};

const FIRST: &str = "checkpoints/9x9/residue-4611686018427387847.json";

/// The status of the only file, and whether it is proved.
fn verdict(sandbox: &Sandbox, arguments: &str) -> (Value, Value) {
    let report = &sandbox.kings(&format!("verify --json {arguments}")).json()["files"][0];
    (report["status"].clone(), report["proved"].clone())
}

#[test]
fn residues_carry_proofs_unless_asked_not_to() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 9 --index 0").exits(0);
    sandbox.kings("run 9 --no-proof").prints(k(9, 9));
    sandbox.kings("verify").exits(0).shows("its proof holds").shows("no proof, which");
    assert_eq!(verdict(&sandbox, FIRST), (json!("ok"), json!(true)));
    assert_eq!(sandbox.kings("verify --json").json()["files"][0]["proved"], false);
    assert_eq!(sandbox.kings("combine --json").says("1 of 2 residues have a proof that holds").json()["proofs"], 1);
    sandbox.kings("status").shows("2 of 2 primes done, 1 with a proof");
    sandbox.kings("plan 10 --no-proof --emit commands").shows("--no-proof");
    assert_eq!(sandbox.kings("plan 10 --json").json()["proofs"], true);
    assert!(!sandbox.kings("count 9 --prime 101 --json").exits(0).stdout.contains("proof"));
}

#[test]
fn a_long_board_says_why_it_has_none() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 3 24 --index 0").exits(0).says("too long for proofs");
    sandbox.kings("verify").exits(0).shows("too long for one");
    sandbox.kings("worker 3 23 --index 0 --dir shorter").exits(0);
    assert_eq!(verdict(&sandbox, "shorter"), (json!("ok"), json!(true)));
}

#[test]
fn a_bad_proof_is_a_fault_and_one_out_of_reach_is_unchecked() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 9").exits(0);
    let intact = sandbox.read(FIRST);
    let cases = [
        ("/proof", json!(null), 1, "malformed"),
        ("/proof", json!({}), 1, "malformed"),
        ("/proof", json!("none"), 1, "malformed"),
        ("/proof/version", json!("one"), 1, "malformed"),
        ("/proof/field", json!("9".repeat(100_000)), 1, "too large"),
        ("/proof/field", json!(u128::MAX.to_string()), 1, "not monic"),
        ("/proof/rounds", json!([]), 1, "each column"),
        ("/proof/rounds/0/column", json!(-1), 1, "malformed"),
        ("/proof/rounds/0/sums", json!(["1", "2", "3"]), 1, "two"),
        ("/proof/rounds/8/sums/1", json!("0"), 1, "does not hold"),
        ("/proof/lower/0", json!(4.6e18), 1, "floating point"),
        ("/proof/upper", json!(["1"]), 1, "5 numbers"),
        ("/proof/version", json!(2), 3, "upgrade"),
    ];
    for (place, value, code, cause) in cases {
        sandbox.write(FIRST, &intact);
        sandbox.edit_json(FIRST, |file| *file.pointer_mut(place).unwrap() = value);
        sandbox.kings("verify").exits(code).shows(cause);
        assert_eq!(verdict(&sandbox, FIRST), (json!(if code == 1 { "fault" } else { "unchecked" }), json!(false)));
        // The checksum still vouches for the rest, and a file that differs only in its proof is no conflict.
        sandbox.write("copy.json", &intact);
        sandbox.kings("combine .").prints(k(9, 9));
    }

    let proof = serde_json::from_str::<Value>(&intact).unwrap()["proof"].take();
    for (n, m, flags, code, cause) in [
        (9, 46, "", 3, "the limit is m = 45"),
        (64, 1_000_000, "", 3, "the limit is m = 45"),
        (9, 44, "--max-memory 100MB", 3, "memory"),
        (10, 9, "", 1, "at most"),
        (0, 9, "", 1, "without columns"),
    ] {
        sandbox.write("huge.json", json!({"n": n, "m": m, "prime": P0, "residue": "1", "proof": proof}).to_string());
        sandbox.kings(&format!("verify huge.json {flags}")).exits(code).shows(cause);
    }
}

#[test]
fn an_old_residue_stays_until_a_proof_is_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 9 --no-proof").exits(0);
    let old = sandbox.read(FIRST);
    sandbox.kings("worker 9 --index 0").exits(0).says("already done, with no proof; --add-proofs");
    sandbox.kings("run 9 --add-proofs --stop-after-layer 3").exits(3);
    // A plain run neither touches the old file nor clears away the half-made proof.
    sandbox.kings("run 9").prints(k(9, 9));
    assert_eq!(sandbox.read(FIRST), old);
    sandbox.kings("run 9 --add-proofs").prints(k(9, 9)).says("resuming from layer 3");
    sandbox.kings("status").shows("2 with a proof");
    assert_eq!(sandbox.files().len(), 2);

    let proved = sandbox.read(FIRST);
    sandbox.kings("run 9 --add-proofs").prints(k(9, 9));
    assert_eq!(sandbox.read(FIRST), proved);
    sandbox.edit_json(FIRST, |file| file["proof"]["lower"][0] = json!("1"));
    sandbox.kings("worker 9 --index 0 --add-proofs").exits(0);
    assert_eq!(verdict(&sandbox, FIRST), (json!("ok"), json!(true)));

    sandbox.write(FIRST, json!({"n": 9, "m": 9, "prime": P0, "residue": "5"}).to_string());
    sandbox.kings("run 9 --add-proofs").prints(k(9, 9)).says("its residue is wrong").says("set aside");
}

#[test]
fn a_run_that_fits_only_without_proofs_is_refused() {
    let sandbox = Sandbox::on_disk();
    let limit = |flags: &str| {
        let plan = sandbox.kings(&format!("plan 4 23 --word 16 --threads 1 --no-layer-checks --json {flags}")).json();
        plan["worker_memory_bytes"].as_str().unwrap().to_owned()
    };
    let worker =
        format!("worker 4 23 --index 0 --word 16 --threads 1 --no-layer-checks --max-memory {}", limit("--no-proof"));
    sandbox.kings(&worker).fails(2, "With --no-proof");
    sandbox.kings(&format!("{worker} --no-proof --dir unproved")).exits(0);
    sandbox.kings(&format!("{worker} --add-proofs")).fails(2, "memory");
}

#[test]
fn proofs_stand_in_where_the_byte_primes_have_no_spare() {
    let sandbox = Sandbox::new();
    sandbox.kings("plan 32 --word 8 --node-memory 64GB").exits(0).shows("with --spare 1");
    sandbox.kings("plan 34 --word 8 --node-memory 256GB").exits(0).shows("with proofs in place of the spare");
    sandbox.kings("run 32 --word 8 --max-memory 20GB --device cpu").fails(2, "--scratch");
    sandbox.kings("run 35 --word 8 --max-memory 20GB --device cpu").fails(2, "K(35) needs");
    sandbox.kings("plan 35 --word 8 --node-memory 1TB").fails(2, "too few for the 337 bits");
}

#[test]
fn a_count_without_a_spare_needs_a_sound_proof_of_each_residue() {
    let sandbox = Sandbox::new();
    sandbox.as_if_stored(34, 34, "d");
    sandbox.edit_json("d/34x34/residue-13.json", |file| drop(file.as_object_mut().unwrap().remove("proof")));
    sandbox.kings("combine d").fails(3, "`kings worker 34 34 --word 8 --index 48 --add-proofs --dir d`");
}

#[test]
fn a_folder_that_passes_the_bound_by_its_proofs_stays_complete() {
    // Lemma 2 gives K(28,37) a bound of 326.7 bits, which the 50 primes from 11 up pass. Its band leaves the list a spare.
    let sandbox = Sandbox::new();
    sandbox.as_if_stored(28, 37, "d");
    assert_eq!(sandbox.kings("plan 28 37 --word 8 --dir d --emit commands").exits(0).stdout, "");
    assert!(sandbox.kings("plan 28 37 --word 8 --emit commands").exits(0).stdout.lines().count() > 50);
}

#[test]
fn verify_prints_a_count_only_if_proved_residues_fix_it() {
    let sandbox = Sandbox::new();
    sandbox.shell("kings worker 12 --index 0 && kings run 12 --no-proof").exits(0);
    assert!(!sandbox.kings("verify").exits(0).stdout.contains(k(12, 12)));
    assert!(sandbox.kings("verify --json").json()["boards"][0]["count"].is_null());
    sandbox.kings("worker 12 --index 2 --add-proofs").exits(0);
    sandbox.kings("verify").exits(0).shows(&format!("\ncount     K(12) = {}\n", k(12, 12)));
    assert_eq!(sandbox.kings("verify --json").json()["boards"][0]["count"], k(12, 12));
}
