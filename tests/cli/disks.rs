//! Full disks, shared folders, dead links, and boards with very many layers.

use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;

use crate::harness::{Outcome, P0, P1, PROGRAM, Sandbox, k, wait_until};

#[test]
fn a_residue_that_cannot_be_stored_is_shown_with_its_proof() {
    let sandbox = Sandbox::new();
    let residue = k(9, 9).parse::<u64>().unwrap() % P0.parse::<u64>().unwrap();
    let outcome = sandbox.shell("ulimit -f 0; kings worker 9 --index 0 --checkpoint-every never --quiet");
    let said = outcome.fails(1, &format!("K(9) = {residue} modulo {P0}")).stderr;
    sandbox.write("kept/residue.json", &said[said.find('{').unwrap()..=said.rfind('}').unwrap()]);
    sandbox.kings("verify kept").exits(0).shows("its proof holds");
}

#[test]
fn a_worker_clears_what_its_own_killed_saves_left_and_never_another_primes() {
    let sandbox = Sandbox::new();
    let partial = |prime| format!("checkpoints/9x9/{prime}/layer-0002.partial-0000abcd/shard-00000.json");
    sandbox.write(&partial(P0), "{");
    sandbox.write(&partial(P1), "{");
    sandbox.kings("worker 9 --index 0").exits(0);
    assert_eq!(sandbox.files(), [partial(P1), format!("checkpoints/9x9/residue-{P0}.json")]);
}

#[test]
fn a_linked_copy_of_a_live_folder_is_a_folder_of_its_own() {
    let sandbox = Sandbox::new();
    let worker = "worker 12 1000000 --index 0 --quiet --threads 1 --checkpoint-every never";
    let mut live = sandbox.command(worker).spawn().unwrap();
    wait_until("it runs", || sandbox.kings("status").stdout.contains("running"));
    sandbox.shell("cp -al checkpoints copy; ls copy/*/*.lock").exits(0);
    let status = sandbox.kings("status copy");
    let in_the_copy = sandbox.kings(&format!("{worker} --dir copy --stop-after-layer 1"));
    let in_the_original = sandbox.kings(&format!("{worker} --stop-after-layer 1"));
    live.kill().and_then(|()| live.wait()).unwrap();
    assert!(!status.stdout.contains("running"));
    in_the_copy.exits(3);
    in_the_original.exits(2);
}

#[test]
fn a_stale_lock_that_we_may_not_write_or_read_blocks_nothing() {
    for mode in [0o444, 0o000] {
        let folder = tempfile::tempdir().unwrap();
        let board = folder.path().join("9x9");
        let program = folder.path().join("kings");
        std::fs::create_dir(&board).unwrap();
        // A copy made by this process could still be open in another test's child.
        assert!(std::process::Command::new("cp").arg(PROGRAM).arg(&program).status().unwrap().success());
        std::fs::write(board.join(format!("{P0}.lock")), "").unwrap();
        for (path, mode) in [(folder.path(), 0o755), (&board, 0o777), (&board.join(format!("{P0}.lock")), mode)] {
            std::fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        }
        let mut command = std::process::Command::new(program);
        // Root may write anything.
        if rustix::process::getuid().is_root() {
            command.uid(65534);
        }
        let output = command.args(["run", "9", "--dir", "."]).current_dir(folder.path()).output().unwrap();
        Outcome::from(output).prints(k(9, 9));
    }
}

#[test]
fn a_dead_link_is_named_as_one() {
    let sandbox = Sandbox::new();
    sandbox.shell("ln -s purged checkpoints; mkdir d; ln -s purged d/9x9").exits(0);
    for (command, code) in [
        ("run 9", 1),
        ("run 9 --dir checkpoints/below/", 1),
        ("run 9 --dir d", 1),
        ("status", 2),
        ("combine", 2),
        ("verify d", 3),
        ("plan 9", 0),
    ] {
        sandbox.kings(command).exits(code).says("is a dead link: it points to purged");
    }
}

#[test]
fn a_deep_checkpoint_adds_one_line_to_the_counts_of_the_last() {
    let sandbox = Sandbox::new();
    let folder = |layer: u32| format!("checkpoints/3x900/{P0}/layer-{layer:04}");
    let manifest_bytes = |layer: u32| {
        sandbox.kings(&format!("worker 3 900 --index 0 --stop-after-layer {layer}")).exits(3);
        sandbox.read(&format!("{}/manifest.json", folder(layer))).len()
    };
    assert!(manifest_bytes(40).abs_diff(manifest_bytes(400)) < 5);
    sandbox.kings("verify").exits(0);

    // A checkpoint stands alone, and its counts end up in the residue file.
    sandbox.shell(&format!("mkdir -p copy/3x900/{P0}; cp -r {} copy/3x900/{P0}", folder(400))).exits(0);
    let resumed =
        sandbox.kings("worker 3 900 --index 0 --dir copy --json --keep-checkpoints").says("from layer 400").json();
    let straight = sandbox.kings("worker 3 900 --index 0 --dir straight --json --checkpoint-every never").json();
    assert_eq!([&resumed["layer_counts"], &resumed["residue"]], [&straight["layer_counts"], &straight["residue"]]);
    assert_eq!(sandbox.path(&format!("copy/3x900/{P0}/layer-0450/counts.jsonl")).metadata().unwrap().nlink(), 1);

    let counts = format!("{}/counts.jsonl", folder(400));
    sandbox.write(&counts, sandbox.read(&counts).replacen("\"32\"", "\"33\"", 1));
    sandbox.kings("verify checkpoints").exits(1).shows("counts.jsonl does not hold");
}

#[test]
fn a_long_boards_bytes_are_linear_and_its_run_names_the_flag() {
    let sandbox = Sandbox::new();
    let written = |m: u32| {
        let plan = sandbox.kings(&format!("plan 3 {m} --json")).json();
        plan["written_bytes"].as_str().unwrap().parse::<f64>().unwrap()
            / plan["primes"].as_array().unwrap().len() as f64
    };
    assert!((9.0..11.0).contains(&(written(20_000) / written(2_000))));
    sandbox.kings("run 3 32000 --stop-after-layer 1").exits(3).says("--checkpoint-every auto");
    assert!(!sandbox.kings("run 9").stderr.contains("--checkpoint-every"));
}

#[test]
fn a_backup_by_hard_links_is_never_written_over() {
    let sandbox = Sandbox::new();
    let mut worker = sandbox.command("worker 12 1000000 --index 0 --quiet --threads 1").spawn().unwrap();
    let backup = "rm -rf b && cp -al checkpoints b && kings verify b";
    // A late layer is whole though it is too deep to be checked.
    let is_whole = |outcome: Outcome| matches!(outcome.code, Some(0 | 3)) && outcome.stdout.contains("intact");
    wait_until("a backup is whole", || is_whole(sandbox.shell(backup)));
    let before = sandbox.kings("verify b").stdout;
    let layer = || sandbox.kings("status --json").json()["boards"][0]["primes"][0]["layer"].as_u64().unwrap_or(0);
    let first = layer();
    wait_until("five more layers are saved", || layer() >= first + 5);
    worker.kill().and_then(|()| worker.wait()).unwrap();
    assert_eq!(sandbox.kings("verify b").stdout, before);
}

#[test]
fn a_file_behind_a_link_with_a_locks_name_is_never_changed() {
    for link in ["ln -s ../../own", "ln own", "ln -s ../../absent", "mkfifo"] {
        let sandbox = Sandbox::new();
        sandbox.shell(&format!("mkdir -p d/4x4; echo private >own; chmod 600 own; {link} d/4x4/{P0}.lock")).exits(0);
        sandbox.shell("timeout 60 kings run 4 --dir d").prints(k(4, 4));
        assert_eq!(sandbox.path("own").metadata().unwrap().mode() & 0o777, 0o600, "{link}");
        assert_eq!(sandbox.read("own"), "private\n");
        assert!(!sandbox.path("absent").exists());
    }
}
