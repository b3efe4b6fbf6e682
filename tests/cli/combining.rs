//! `combine` and `verify`, on files as people bring them.

use crate::harness::{P0, P1, Sandbox, k, utf16};

const FIRST: &str = "checkpoints/11x11/residue-4611686018427387847.json";

fn finished(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.kings(&format!("run 11 {flags}")).prints(k(11, 11));
    sandbox
}

/// K(11) plus `error`, as another program would write its residue.
fn bare(prime: &str, error: u128) -> String {
    let residue = (k(11, 11).parse::<u128>().unwrap() + error) % prime.parse::<u128>().unwrap();
    format!(r#"{{"n": "11", "m": 11, "prime": {prime}, "residue": {residue}}}"#)
}

#[test]
fn nothing_is_printed_until_the_bound_and_the_spare_are_covered() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 11 --index 0").exits(0);
    sandbox.kings("combine").fails(3, &format!("{P1} (--index 1)"));
    sandbox.kings("worker 11 --index 1").exits(0);
    sandbox.kings("combine").fails(3, "missing 1 prime");
    sandbox.kings("combine --spare 0").prints(k(11, 11));
    sandbox.kings("worker 11 --index 2").exits(0);
    // 186 bits of primes against a bound of 12^22, which has 78.9.
    sandbox.kings("combine").prints(k(11, 11)).says("107 bits of redundancy");
}

#[test]
fn residues_of_different_words_combine() {
    let sandbox = Sandbox::new();
    for (word, index) in [(32, 0), (32, 1), (16, 0), (16, 1), (16, 2), (8, 0)] {
        sandbox.kings(&format!("worker 11 --word {word} --index {index}")).exits(0);
    }
    sandbox.kings("combine").prints(k(11, 11));
    assert!(Sandbox::new().kings("count 11 --word 8 --json").json()["redundancy_bits"].as_u64() >= Some(20));
}

#[test]
fn a_copy_confirms_nothing_and_another_run_does() {
    let sandbox = finished("");
    sandbox.write("more/copy.json", sandbox.read(FIRST));
    sandbox.kings("worker 11 --index 1 --dir more/deep/down").exits(0);
    // Two ends of one checkpoint share their first layers, so they are one run.
    let twins = "kings worker 11 --index 5 --dir more/a --stop-after-layer 2; cp -r more/a more/b
        kings worker 11 --index 5 --dir more/a && kings worker 11 --index 5 --dir more/b";
    sandbox.shell(twins).exits(0);
    sandbox
        .kings("combine checkpoints more")
        .prints(k(11, 11))
        .says("4 new, 2 identical copies, 1 independently confirmed, 0 conflicting");
}

#[test]
fn conflicts_and_mixed_boards_print_nothing() {
    let sandbox = finished("--spare 2 --no-proof");
    sandbox.write("other.json", sandbox.read(FIRST));
    sandbox.spoil_residue("other.json");
    sandbox.kings("combine .").fails(1, "1 conflicting").says("The other primes give");
    sandbox.kings("verify .").exits(1).shows("conflicts with");
    sandbox.kings("run 4 5").exits(0);
    sandbox.kings("combine").fails(2, "--only 4x5");
    sandbox.kings("combine --only 5x4").prints(k(4, 5));
}

#[test]
fn one_spare_detects_a_wrong_residue_and_two_name_it() {
    for (flags, words) in [("", "spare prime disagrees"), ("--spare 2", FIRST)] {
        let sandbox = finished(&format!("{flags} --no-proof"));
        sandbox.spoil_residue(FIRST);
        sandbox.kings("combine").fails(1, words);
        sandbox.kings("verify").exits(1).shows(words);
        sandbox.kings("verify --recompute").exits(1).shows(&format!("{FIRST} is wrong"));
    }
}

#[test]
fn a_residue_file_reads_the_same_in_any_form() {
    let sandbox = finished("");
    let text = sandbox.read(FIRST);
    let marked = format!("\u{feff}{text}");
    let forms = [
        marked.clone().into_bytes(),
        utf16(&marked, true),
        utf16(&marked, false),
        text.replace('\n', "\r\n").replace("  ", "\t").into_bytes(),
        text.replace("\"prime\"", "\"Prime\"").replace("\"format\"", "\"FORMAT\"").into_bytes(),
        text.replace(&format!("\"{P0}\""), P0).replace("\"n\": 11", "\"n\": \"11\"").into_bytes(),
        bare(P0, 0).into_bytes(),
    ];
    for form in forms {
        sandbox.write(FIRST, form);
        sandbox.kings("combine").prints(k(11, 11));
    }
}

#[test]
fn a_damaged_file_is_named_with_its_cause() {
    let sandbox = finished("");
    let text = sandbox.read(FIRST);
    let cases = [
        (bare(P0, 0).replace(P0, "4.611686018427388e18"), "floating point"),
        (bare(P0, 0).replace(P0, "4611686018427387000"), "floating point"),
        (bare("91", 0), "composite"),
        (text.replace("\"checksum\"", "\"check\""), "no \"checksum\""),
        (text.replace("\"format\": 1", "\"format\": 3"), "checksum is that of format 1"),
        (text.replace("\"m\": 11", "\"m\": 12"), "checksum does not match"),
        (text.replacen('{', "{\"Residue\": 1,", 1), "duplicate field"),
        (format!("{{\"x\": {}", "[".repeat(100_000)), "cut short"),
        (text[..100].to_owned(), "cut short"),
    ];
    for (content, cause) in cases {
        sandbox.write(FIRST, content);
        sandbox.kings("combine").fails(1, cause).says(FIRST);
        sandbox.kings("verify").exits(1).shows(cause);
    }
    std::fs::File::create(sandbox.path(FIRST)).unwrap().set_len(1 << 30).unwrap();
    sandbox.kings("combine").fails(1, "64 MiB");
}

#[test]
fn unrelated_files_and_link_loops_are_passed_over() {
    let sandbox = finished("--keep-checkpoints");
    for name in ["slurm-7.out", ".DS_Store", "._residue-5.json", "notes.json"] {
        sandbox.write(&format!("checkpoints/11x11/{name}"), b"\0\x05\x16\x07");
    }
    sandbox.shell("cd checkpoints/11x11; ln -s .. up; ln -s self self; mkfifo pipe.json").exits(0);
    assert!(!sandbox.kings("combine").prints(k(11, 11)).stderr.contains("warning"));
    assert_eq!(sandbox.kings("verify --json").exits(0).json()["files"].as_array().unwrap().len(), 6);
    sandbox.kings("status").exits(0).shows("3 of 3 primes done");
}

#[test]
fn verify_holds_a_claimed_count_and_recomputes_by_another_route() {
    let sandbox = finished("--keep-checkpoints");
    sandbox.kings(&format!("verify --value {}", k(11, 11))).exits(0);
    sandbox.kings(&format!("verify --value {}", k(10, 10))).exits(1).shows("disagrees with --value");
    sandbox.kings("verify --recompute").exits(0).shows("confirmed by --method zeta");
    sandbox.kings("worker 21 --index 0 --word 16 --dir wide --checkpoint-every never").exits(0);
    sandbox.kings("verify --recompute wide").exits(0).shows("confirmed by a sweep from frame -22 with no join");

    let shard = format!("checkpoints/11x11/{P0}/layer-0006/shard-00000.json");
    sandbox.write(&shard, sandbox.read(&shard).replacen('A', "B", 1));
    sandbox.kings("verify").exits(1).shows("shard-00000.json");
}

#[test]
fn residues_that_are_one_small_number_are_no_count() {
    for constant in [0u64, 1, 1 << 50] {
        let sandbox = Sandbox::new();
        for prime in sandbox.kings("primes --count 3").stdout.lines() {
            sandbox.write(
                &format!("residue-{prime}.json"),
                format!(r#"{{"n":11,"m":11,"prime":{prime},"residue":{constant}}}"#),
            );
        }
        sandbox.kings("combine .").fails(1, "below the proven lower bound");
    }
}
