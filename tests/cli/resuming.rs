//! Checkpoints: stopped anywhere, moved, reformatted, or written by an earlier release.

use serde_json::Value;

use crate::harness::{P0, P1, Sandbox, back_ends, k};

#[test]
fn a_run_stopped_after_any_layer_moves_and_resumes_elsewhere() {
    let simds = back_ends();
    for (n, word, layer) in
        [(13u32, 64), (14, 32), (14, 16), (14, 8)].into_iter().flat_map(|(n, word)| (1..=7).map(move |l| (n, word, l)))
    {
        let sandbox = Sandbox::new();
        let run = format!("run {n} --word {word}");
        let [first, second] =
            [layer, layer + 1].map(|turn| format!("--simd {} --threads {}", simds[turn % simds.len()], 1 + turn % 3));
        sandbox.kings(&format!("{run} {first} --stop-after-layer {layer}")).fails(3, &format!("layer {layer} saved"));
        std::fs::rename(sandbox.path("checkpoints"), sandbox.path("moved")).unwrap();
        sandbox.kings("verify moved").exits(0);
        sandbox
            .kings(&format!("{run} {second} --dir moved"))
            .prints(k(n, n))
            .says(&format!("resuming from layer {layer}"));
        assert!(sandbox.files().iter().all(|file| file.contains("/residue-")), "{:?}", sandbox.files());
    }
}

#[test]
fn files_that_a_json_tool_rewrote_still_resume() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 12 --index 0").exits(0);
    sandbox.kings("run 12 --stop-after-layer 4").exits(3);
    for file in sandbox.files() {
        // Sorted keys, new layout, escaped slashes and whole numbers with a point, as some tools write them.
        let value: Value = serde_json::from_str(&sandbox.read(&file)).unwrap();
        sandbox.write(
            &file,
            format!("{value:#}").replace('/', "\\/").replace(": -5,", ": -5.0,").replace(": 12,", ": 12.0,"),
        );
    }
    let outcome = sandbox.kings("run 12").prints(k(12, 12)).says(&format!("prime {P1}: resuming from layer 4"));
    assert!(!outcome.stderr.contains("warning"));
}

#[test]
fn a_checkpoint_resumes_in_another_word() {
    let residue = (k(14, 14).parse::<u128>().unwrap() % 251).to_string();
    for (first, second) in [(8, 64), (32, 8)] {
        let sandbox = Sandbox::new();
        sandbox.kings(&format!("worker 14 --prime 251 --word {first} --stop-after-layer 3")).exits(3);
        sandbox.kings(&format!("worker 14 --prime 251 --word {second}")).prints(&residue).says("resuming from layer 3");
    }
}

#[test]
fn a_layer_of_many_shards_resumes() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 19 --index 0 --stop-after-layer 2").exits(3);
    assert!(sandbox.files().iter().any(|file| file.ends_with("shard-00002.json")));
    let in_memory = sandbox.kings(&format!("count 19 --prime {P0}")).exits(0).stdout;
    sandbox.kings("worker 19 --index 0 --checkpoint-every never").prints(in_memory.trim()).says("resuming");
}

#[test]
fn checkpoints_stay_only_when_asked_to() {
    let sandbox = Sandbox::new();
    let residue = sandbox.kings("worker 8 --index 0 --keep-checkpoints").exits(0).stdout;
    let checkpoint = format!("checkpoints/8x8/{P0}/layer-0004");
    let file = format!("checkpoints/8x8/residue-{P0}.json");
    assert_eq!(
        sandbox.files(),
        [format!("{checkpoint}/manifest.json"), format!("{checkpoint}/shard-00000.json"), file.clone()]
    );
    sandbox.kings("worker 8 --index 0").prints(residue.trim()).says("already done");
    assert_eq!(sandbox.files(), [file]);
}

#[test]
fn the_smallest_boards_run_too() {
    for (n, m) in [(0, 0), (0, 5), (1, 1), (1, 2), (2, 2), (3, 4)] {
        let sandbox = Sandbox::new();
        sandbox.kings(&format!("run {m} {n} --keep-checkpoints")).prints(k(n, m));
        sandbox.kings("verify --recompute").exits(0);
        sandbox.kings("combine").prints(k(n, m));
        sandbox.kings(&format!("plan {n} {m} --dir new")).exits(0);
    }
}

/// These files never change: they stand for the work that users have stored.
#[test]
fn format_1_still_opens() {
    let sandbox = Sandbox::new();
    sandbox.bring("tests/data/format-1", "checkpoints");
    sandbox.kings("verify").exits(0);
    for (n, word) in [(9, 64), (8, 32), (7, 16), (6, 8)] {
        let outcome = sandbox.kings(&format!("run {n} --word {word}")).prints(k(n, n)).says("resuming from layer 3");
        assert!(!outcome.stderr.contains("warning"));
    }
}

#[test]
fn proofs_of_version_1_still_hold() {
    let sandbox = Sandbox::new();
    sandbox.bring("tests/data/proof-1", "checkpoints");
    assert_eq!(sandbox.kings("verify").exits(0).stdout.matches("its proof holds").count(), 3);
}

#[test]
fn format_2_still_opens() {
    let sandbox = Sandbox::new();
    sandbox.bring("tests/data/format-2", "checkpoints");
    sandbox.kings("verify").exits(0);
    let right = sandbox.kings("count 2 80 --method zeta").stdout;
    sandbox.kings("run 2 80").prints(right.trim()).says("resuming from layer 35");
}
