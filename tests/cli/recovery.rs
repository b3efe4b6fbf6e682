//! Damaged, foreign and newer files, and disks that refuse.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::{P0, P1, Sandbox, k};

/// A finished prime, and another that was killed before it could remove its last layer but one.
fn half_done() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 11 --index 0").exits(0);
    let script = "kings run 11 --stop-after-layer 4; cp -r checkpoints older
        kings run 11 --stop-after-layer 5; cp -r older/11x11 checkpoints && rm -r older";
    sandbox.shell(script).exits(0);
    sandbox
}

#[test]
fn each_file_damaged_in_each_way_still_gives_the_count() {
    let intact = half_done();
    let files = intact.files();
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    assert_eq!(files.len(), 5);
    for (file, damage) in files.iter().flat_map(|file| (0..16).map(move |damage| (file, damage))) {
        let sandbox = Sandbox::new();
        for file in &files {
            sandbox.write(file, intact.read(file));
        }
        let mut bytes = sandbox.read(file).into_bytes();
        let place = rng.random_range(0..bytes.len() - 2);
        match damage {
            0 | 1 => bytes.clear(),
            2 => bytes.truncate(place),
            3 => bytes.fill(0),
            4 => bytes = "[".repeat(100_000).into_bytes(),
            _ => bytes[place] ^= 1 << rng.random_range(0..8),
        }
        sandbox.write(file, bytes);
        if damage == 0 {
            std::fs::remove_file(sandbox.path(file)).unwrap();
        }
        let outcome = sandbox.kings("run 11").prints(k(11, 11));
        if damage <= 4 && file.contains("layer-0005") {
            outcome.says("set aside").says("resuming from layer 4");
        }
    }
}

#[test]
fn foreign_files_are_set_aside() {
    let sandbox = half_done();
    sandbox.kings("worker 11 12 --index 0 --dir other").exits(0);
    sandbox.kings("worker 11 --index 2 --stop-after-layer 6 --dir other").exits(3);
    let script =
        format!("cp other/11x12/residue-* checkpoints/11x11; cp -r other/11x11/*/layer-0006 checkpoints/11x11/{P1}");
    sandbox.shell(&script).exits(0);
    sandbox.kings("status").exits(0).shows("damaged");
    sandbox
        .kings("run 11")
        .prints(k(11, 11))
        .says("foreign, being K(11,12)")
        .says("foreign, being layer 6")
        .says("from layer 5");
}

#[test]
fn another_primes_checkpoint_is_never_removed_as_an_old_layer() {
    let sandbox = half_done();
    sandbox.kings("worker 11 --index 2 --stop-after-layer 2 --dir other").exits(3);
    sandbox.shell(&format!("mv other/11x11/*/layer-0002 checkpoints/11x11/{P1}")).exits(0);
    sandbox.kings("run 11").prints(k(11, 11));
    assert!(sandbox.path(&format!("checkpoints/11x11/{P1}/layer-0002/manifest.json")).exists());
}

#[test]
fn a_newer_format_is_refused_and_left_untouched() {
    for file in
        [format!("checkpoints/11x11/residue-{P0}.json"), format!("checkpoints/11x11/{P1}/layer-0005/manifest.json")]
    {
        let sandbox = half_done();
        sandbox.write(&file, sandbox.read(&file).replace("\"format\": 1", "\"format\": 2"));
        let snapshot = || sandbox.files().into_iter().map(|file| (sandbox.read(&file), file)).collect::<Vec<_>>();
        let before = snapshot();
        sandbox.kings("run 11").fails(2, "upgrade");
        sandbox.kings("plan 11").fails(2, "upgrade");
        sandbox.kings("verify").exits(3).shows("upgrade");
        assert!(snapshot() == before);
    }
}

#[test]
fn a_run_names_a_wrong_residue_and_goes_on_without_it() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 11 --index 1").exits(0);
    sandbox.spoil_residue(&format!("checkpoints/11x11/residue-{P1}.json"));
    sandbox
        .kings("run 11 --no-proof")
        .prints(k(11, 11))
        .says("spare prime disagrees")
        .says(&format!("residue-{P1}.json is damaged"));
    sandbox.kings("combine").prints(k(11, 11));
}

#[test]
fn a_write_that_fails_is_exit_1_and_keeps_the_earlier_checkpoint() {
    let sandbox = half_done();
    sandbox.shell("ulimit -f 20; kings run 11").fails(1, "cannot write");
    sandbox.kings("run 11").prints(k(11, 11)).says("resuming from layer 5");
    sandbox.write("file", "");
    sandbox.kings("run 11 --dir file").fails(1, "cannot create");
}

#[test]
fn a_wrong_residue_is_found_where_the_word_has_no_second_spare() {
    let sandbox = Sandbox::new();
    let run = "run 3 140 --word 8 --checkpoint-every never";
    let right = sandbox.kings("count 3 140 --method zeta").stdout;
    sandbox.kings(run).prints(right.trim());
    sandbox.spoil_residue("checkpoints/3x140/residue-251.json");
    sandbox.kings("combine").fails(1, "`kings verify --recompute checkpoints/3x140/residue-251.json`");
    sandbox.kings(run).prints(right.trim()).says("residue-251.json is damaged");
}

#[test]
fn proofs_that_fix_the_count_name_a_wrong_residue_of_ours() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 11 --index 1").exits(0);
    sandbox.spoil_residue(&format!("checkpoints/11x11/residue-{P1}.json"));
    sandbox.kings("run 11").prints(k(11, 11)).says("the proved residues give").says("set aside");
    sandbox.kings("verify").exits(0);
}
