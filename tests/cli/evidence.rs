//! No count is printed that nothing has checked, and lower evidence never overrules higher.

use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::harness::{P0, P1, Sandbox, k};

const THEIR_PRIMES: [u64; 4] = [2147483647, 2147483629, 2147483587, 2147483579];

/// Another program's table of this count, under the heading of the square of `n`.
fn table(n: u32, count: &str, primes: &[u64]) -> String {
    let count: u128 = count.parse().unwrap();
    let rows = primes.iter().map(|&prime| format!("{n},{prime},{}\n", count % u128::from(prime)));
    format!("n,prime,residue\n{}", rows.collect::<String>())
}

/// One of our files as another program would write it, with its residue raised by `error`.
fn as_theirs(ours: &str, error: u64, keeps_proof: bool) -> String {
    let ours: Value = serde_json::from_str(ours).unwrap();
    let [prime, residue] = ["prime", "residue"].map(|key| ours[key].as_str().unwrap().parse::<u64>().unwrap());
    let mut file = json!({"n": ours["n"], "m": ours["m"], "prime": ours["prime"]});
    file["residue"] = ((residue + error) % prime).to_string().into();
    if keeps_proof {
        file["proof"] = ours["proof"].clone();
    }
    file.to_string()
}

#[test]
fn any_mix_of_files_gives_the_right_count_or_none_and_no_proved_file_is_touched() {
    let pool = Sandbox::new();
    pool.kings("run 6 --word 16 --spare 3 --dir proved").prints(k(6, 6));
    pool.kings("run 6 --word 16 --spare 3 --dir unproved --no-proof").prints(k(6, 6));
    let primes: Vec<u64> = pool.kings("primes --word 16 --count 6").stdout.lines().flat_map(str::parse).collect();
    let mut rng = ChaCha8Rng::seed_from_u64(38);
    let mut fixed_by_proofs = 0;
    for _ in 0..60 {
        let sandbox = Sandbox::new();
        sandbox.write("d/notes.txt", "");
        let mut proved_files = Vec::new();
        let mut proved_primes = 0;
        for prime in &primes {
            let [proved, unproved] =
                ["proved", "unproved"].map(|kind| pool.read(&format!("{kind}/6x6/residue-{prime}.json")));
            let mut is_proved = false;
            for folder in ["6x6", "alpha", "beta/6x6"] {
                let (content, holds) = match rng.random_range(0..16) {
                    0 => (proved.clone(), true),
                    1 => (as_theirs(&proved, 0, true), true),
                    2 => (unproved.clone(), false),
                    3 => (as_theirs(&proved, 0, false), false),
                    4 | 5 => (as_theirs(&proved, 1, false), false),
                    6 | 7 => (as_theirs(&proved, 1, true), false),
                    8 => (table(6, k(5, 6), &primes), false),
                    _ => continue,
                };
                let name = format!("d/{folder}/residue-{prime}.json");
                sandbox.write(&name, &content);
                proved_files.extend(holds.then_some((name, content)));
                is_proved |= holds;
            }
            proved_primes += usize::from(is_proved);
        }
        if rng.random() {
            sandbox.write("d/theirs.csv", table(6, k(5, 6), [&THEIR_PRIMES[..], &primes].choose(&mut rng).unwrap()));
        }

        // Three primes of 15 bits pass the bound of 33.7.
        let is_fixed = proved_primes >= 3;
        fixed_by_proofs += usize::from(is_fixed);
        let term = sandbox.kings("table --from 6 --to 6 --dir d").prints(&format!("6 {}", k(6, 6)));
        assert!(!is_fixed || term.stderr.contains("is rebuilt from"), "{}", term.stderr);
        sandbox.write("b.txt", format!("6 {}\n", k(5, 6)));
        sandbox.kings("table --check b.txt --dir d").exits(1);
        let word = [16, 64].choose(&mut rng).unwrap();
        sandbox.kings(&format!("run 6 --word {word} --dir d")).prints(k(6, 6));
        for (name, content) in proved_files {
            assert_eq!(sandbox.read(&name), content);
        }
    }
    assert!((10..50).contains(&fixed_by_proofs));
}

#[test]
fn a_table_of_another_board_is_named_and_counts_for_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("checkpoints/theirs.csv", table(6, k(5, 6), &THEIR_PRIMES));
    sandbox.kings("status -q").exits(0).shows("0 of 2 primes done").says("nothing vouches for 4 residues");
    assert_eq!(sandbox.kings("plan 6 --emit commands").exits(0).stdout.lines().count(), 2);
    let named = "theirs.csv, line 2, is wrong";
    sandbox.kings("table --from 6 --to 6 --dir checkpoints -q").prints(&format!("6 {}", k(6, 6))).says(named);
    sandbox.kings("table --width 6 --from 6 --to 7 --dir checkpoints -q").exits(0).says(named);
    sandbox.kings("combine -q").prints(k(5, 6)).says("nothing vouches for 4 of 4 residues");
    sandbox.kings("run 6 -q").prints(k(6, 6)).says(named);
    sandbox.kings("combine -q").prints(k(6, 6)).says(named);
}

#[test]
fn many_residues_do_not_outvote_one_with_better_evidence() {
    for (prime, flags) in [(1_000_003, ""), (THEIR_PRIMES[0], ""), (1_000_003, "--no-proof")] {
        let sandbox = Sandbox::new();
        sandbox.write("checkpoints/theirs.csv", table(6, k(5, 6), &THEIR_PRIMES));
        sandbox.kings(&format!("worker 6 --prime {prime} {flags}")).exits(0);
        let ours = format!("checkpoints/6x6/residue-{prime}.json");
        let stored = sandbox.read(&ours);
        let combined = sandbox.kings("combine").fails(1, "checkpoints/theirs.csv disagree with better evidence");
        assert!(!combined.stderr.contains(&format!("({ours})")));
        sandbox.kings("verify").exits(1).shows(&format!("ok        {ours}"));
        sandbox.kings("run 6").prints(k(6, 6));
        assert_eq!(sandbox.read(&ours), stored);
    }
}

#[test]
fn false_proofs_give_no_count() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 10 --dir good").exits(0);
    for file in sandbox.files() {
        sandbox.write(&file.replace("good", "bad"), as_theirs(&sandbox.read(&file), 1, true));
    }
    sandbox.kings("combine bad").fails(1, "does not hold");
    sandbox.kings("status bad").shows("0 of 3 primes done");
    sandbox.kings("worker 10 --index 0 --dir bad").exits(0).says("set aside");
    sandbox.kings("run 10 --dir bad").prints(k(10, 10));

    // The checksum of our own file leaves out its proof.
    let ours = format!("good/10x10/residue-{P1}.json");
    sandbox.edit_json(&ours, |file| file["proof"]["lower"][0] = "1".into());
    sandbox.kings("combine good").fails(1, "does not hold").says("--index 1");
    sandbox.kings("run 10 --dir good").prints(k(10, 10)).says("does not hold");
    sandbox.kings("verify good").exits(0);
}

#[test]
fn a_proved_file_in_another_primes_place_is_still_found() {
    let sandbox = Sandbox::new();
    sandbox
        .shell(&format!("kings worker 4 --index 1 && cd checkpoints/4x4 && mv residue-{P1}.json residue-{P0}.json"))
        .exits(0);
    sandbox.kings("worker 4 --index 0").prints(k(4, 4)).says("it is now residue-kept-");
    sandbox.kings("combine").prints(k(4, 4));
}

#[test]
fn proofs_that_fix_the_count_need_no_spare_that_cannot_be_computed() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 20 --word 16 --spare 0 --checkpoint-every never").exits(0);
    let count = sandbox.kings("combine --spare 0").exits(0).stdout;
    assert_eq!(sandbox.kings("run 20 --max-memory 20MB").exits(0).says("no spare prime is computed").stdout, count);
}

#[test]
fn verify_says_ok_only_of_what_it_checked() {
    let sandbox = Sandbox::new();
    let status = |arguments: &str, code| {
        let report = sandbox.kings(&format!("verify --json {arguments}")).exits(code).json();
        assert_eq!(report["ok"], code == 0);
        report["files"][0]["status"].as_str().unwrap().to_owned()
    };
    sandbox.write("made-up.json", r#"{"n": 10, "m": 10, "prime": 1000003, "residue": 5}"#);
    assert_eq!(status("made-up.json", 3), "unchecked");
    assert_eq!(status("made-up.json --recompute", 1), "fault");

    // The bound of K(6) has 33.7 bits, so these have 13.3 and 28.3 bits of redundancy.
    sandbox.write("thin.csv", table(6, k(6, 6), &[THEIR_PRIMES[0], 65521]));
    sandbox.write("firm.csv", table(6, k(6, 6), &THEIR_PRIMES[..2]));
    let value = format!("--value {}", k(6, 6));
    for (arguments, code) in [("thin.csv", 3), ("thin.csv --recompute", 0), ("firm.csv", 0)] {
        status(arguments, code);
        status(&format!("{arguments} {value}"), code);
    }

    // 5109144543 + 3 agrees with the count on 1.6 bits.
    sandbox.kings("worker 6 --prime 3 --dir three").exits(0);
    assert_eq!(status("three", 0), "ok");
    assert_eq!(status("three --value 5109144546", 3), "unchecked");
    sandbox.kings("worker 6 --index 0 --dir ours --no-proof").exits(0);
    assert_eq!(status(&format!("ours {value}"), 0), "ok");

    sandbox.kings("worker 7 --index 0 --dir seven --stop-after-layer 2").exits(3);
    assert_eq!(status("seven", 0), "ok");
    sandbox.kings(&format!("verify ours seven {value}")).exits(3).shows("unchecked seven/");

    // The late layers of a long board are too costly to count on its side.
    sandbox.kings("worker 13 400 --index 0 --dir long --stop-after-layer 150 --checkpoint-every never").exits(3);
    assert_eq!(status("long", 3), "unchecked");
    sandbox.kings("worker 13 400 --index 0 --dir long --checkpoint-every never").exits(0);
    assert_eq!(status("long", 3), "unchecked");
}

#[test]
fn a_run_resumes_or_names_each_checkpoint_that_status_shows() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 12 --dir d/alpha --stop-after-layer 2").exits(3);
    sandbox.kings("run 12 --dir d/beta --stop-after-layer 5").exits(3);
    sandbox.kings("run 12 --dir d/gamma --stop-after-layer 3 --word 16").exits(3);
    let before = sandbox.files();
    sandbox.write(&format!("d/delta/12x12/{P0}/layer-0006/manifest.json"), "{");
    let run = sandbox.kings("run 12 --dir d").prints(k(12, 12)).says("resuming from layer 5, in d/beta");
    assert!(before.iter().all(|file| sandbox.path(file).exists()));
    let advice = run.stderr.split('`').find(|part| part.starts_with("kings worker")).unwrap();
    sandbox.shell(advice).exits(0).says("resuming from layer 3");
}

#[test]
fn slips_are_refused() {
    let sandbox = Sandbox::on_disk();
    for (typed, meant) in [("10M", "10m"), ("1h30M", "1h30m")] {
        sandbox.kings(&format!("run 4 --checkpoint-every {typed}")).fails(2, &format!("give {meant}"));
    }
    assert!(sandbox.files().is_empty());

    let with_unset = |command| sandbox.shell(&format!("env -u NOWHERE kings {command} --scratch '$NOWHERE/x'"));
    with_unset("worker 21 --index 0 --threads 1 --max-memory 90MB").fails(2, "the variable NOWHERE is not set");
    with_unset("count 21 --threads 1 --max-memory 90MB").fails(2, "the variable NOWHERE is not set");
    with_unset("count 4").prints(k(4, 4));
    assert!(!sandbox.path("$NOWHERE").exists());
}

#[test]
fn a_proof_that_does_not_fit_is_refused() {
    let sandbox = Sandbox::new();
    let command = "count 2 23 --prime 3 --threads 1 --max-memory 6MB";
    sandbox.kings(command).fails(2, "--no-proof");
    let residue = k(2, 23).parse::<u128>().unwrap() % 3;
    sandbox.kings(&format!("{command} --no-proof")).prints(&residue.to_string());
}

#[test]
fn a_recurrence_says_what_is_proved() {
    let sandbox = Sandbox::new();
    // The published order of width 6 is 75, which is below the bound.
    for (arguments, order, constants) in [("2", true, false), ("6", false, false), ("6 --expand", true, true)] {
        let json = sandbox.kings(&format!("recurrence {arguments} --json")).exits(0).json();
        assert_eq!([&json["order_proved"], &json["constants_proved"]], [order, constants], "{arguments}");
        let text = sandbox.kings(&format!("recurrence {arguments} -q")).stdout;
        assert_eq!(text.contains("The order is not proved"), !order);
        assert_eq!(text.contains("estimates, not proved"), !constants);
    }
}
