//! This build beside that of an earlier commit.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::race::{race, seconds};

const WORDS: [(u32, u64); 4] = [(64, 4611686018427387847), (32, 2147483647), (16, 32749), (8, 251)];

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Builds the commit once, and keeps its program.
fn program_of(commit: &str) -> PathBuf {
    let id = output(Command::new("git").args(["rev-parse", "--verify", &format!("{commit}^{{commit}}")]));
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("kings-{}", id.trim()));
    if !program.exists() {
        let source = tempfile::tempdir().unwrap();
        output(Command::new("git").args(["archive", id.trim(), "--output"]).arg(source.path().join("source.tar")));
        output(Command::new("tar").args(["-xf", "source.tar"]).current_dir(&source));
        output(Command::new("cargo").args(["build", "--release", "--target-dir", "target"]).current_dir(&source));
        std::fs::copy(source.path().join("target/release/kings"), &program).unwrap();
    }
    program
}

/// Only the commands that hold one of the `filters`, if there are any.
pub fn against(commit: &str, filters: &[String]) {
    let programs = [PathBuf::from(env!("CARGO_BIN_EXE_kings")), program_of(commit)];
    let mut commands = vec!["worker 26 --word 8 --index 0".to_owned(), "worker 23 --index 0".to_owned()];
    for (word, prime) in WORDS {
        commands.extend([16, 19, 22, 26].map(|n| format!("count {n} --word {word} --prime {prime}")));
        commands
            .extend(["avx2", "portable"].map(|simd| format!("count 21 --word {word} --prime {prime} --simd {simd}")));
    }
    commands.retain(|command| cfg!(target_arch = "x86_64") || !command.contains("avx2"));
    commands.retain(|command| filters.is_empty() || filters.iter().any(|filter| command.contains(filter)));
    // A commit without proofs has no flag to leave them out.
    let has_proofs = programs
        .each_ref()
        .map(|program| output(Command::new(program).args(["worker", "--help"])).contains("--no-proof"));

    for arguments in commands {
        let mut answers = Vec::new();
        // A small board is over too soon to be timed once.
        let repeats = [("count 16", 60), ("count 19", 10)]
            .iter()
            .find(|(start, _)| arguments.starts_with(start))
            .map_or(1, |(_, repeats)| *repeats);
        race(&arguments, &["this build", commit], |i| {
            let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
            let mut command = Command::new(&programs[i]);
            command.args(arguments.split(' ')).current_dir(&folder);
            command.args((has_proofs[i] && arguments.starts_with("worker")).then_some("--no-proof"));
            seconds(|| answers.extend((0..repeats).map(|_| output(&mut command)))) / f64::from(repeats)
        });
        assert!(answers.iter().all(|answer| *answer == answers[0]));
    }
}
