//! The sections that time the program itself.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::race::{race, seconds};

/// Times one command, which must succeed.
pub fn time_kings(program: &Path, folder: &Path, arguments: &str) -> f64 {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).arg("--quiet").current_dir(folder).stdout(Stdio::null());
    seconds(|| assert!(command.status().unwrap().success(), "{arguments}"))
}

pub fn proofs() {
    let program = Path::new(env!("CARGO_BIN_EXE_kings"));
    for word in [64, 32, 16, 8] {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let worker = format!("worker 26 --index 0 --word {word} --checkpoint-every never --device cpu");
        let commands = [format!("{worker} --no-proof"), worker, "verify".into()];
        race(&format!("Proofs: one prime at n = 26, in {word} bits"), &["no proof", "with a proof", "verify"], |i| {
            if i < 2 {
                let _ = std::fs::remove_dir_all(folder.path().join("checkpoints"));
            }
            time_kings(program, folder.path(), &commands[i])
        });
    }
}

pub fn ranks() {
    if !cfg!(feature = "mpi") {
        return println!("\nRanks: left out, for want of --features mpi");
    }
    let program = env!("CARGO_BIN_EXE_kings");
    let worker = "worker 25 --index 0 --checkpoint-every never";
    race("Ranks: one prime at n = 25", &["two threads", "two ranks of one thread"], |i| {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        match i {
            0 => time_kings(Path::new(program), folder.path(), &format!("{worker} --threads 2 --device cpu")),
            _ => time_kings(
                Path::new("mpirun"),
                folder.path(),
                &format!("-n 2 --oversubscribe --bind-to none {program} {worker} --threads 1 --mpi"),
            ),
        }
    });
}
