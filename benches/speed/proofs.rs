//! What a proof costs its maker and its checker, through the program itself.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::race::{race, seconds};

/// Times one command, which must succeed.
pub fn time_kings(program: &Path, folder: &Path, arguments: &str) -> f64 {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).arg("--quiet").current_dir(folder).stdout(Stdio::null());
    seconds(|| assert!(command.status().unwrap().success(), "{arguments}"))
}

pub fn beside_no_proof() {
    let program = Path::new(env!("CARGO_BIN_EXE_kings"));
    for word in [64, 32, 16, 8] {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let worker = format!("worker 26 --index 0 --word {word} --checkpoint-every never");
        let commands = [format!("{worker} --no-proof"), worker, "verify".into()];
        race(&format!("Proofs: one prime at n = 26, in {word} bits"), &["no proof", "with a proof", "verify"], |i| {
            if i < 2 {
                let _ = std::fs::remove_dir_all(folder.path().join("checkpoints"));
            }
            time_kings(program, folder.path(), &commands[i])
        });
    }
}
