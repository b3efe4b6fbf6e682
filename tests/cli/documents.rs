//! The README and the docs say what the program does.

use crate::harness::{Sandbox, files_in, repository};

/// Runs each `$` line of a page's `console` blocks in one folder, and holds its stdout against the lines under it.
/// A last line `...` stands for any more output. Each must exit 0, so one that does not has to show its exit code.
fn run_examples(page: &str) -> usize {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(repository(page)).unwrap();
    let mut examples = 0;
    sandbox.bring("results", "results");
    for block in text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap()) {
        for example in block.split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let outcome = sandbox.shell(command);
            let printed = outcome.stdout.trim_end();
            let shown = shown.trim_end();
            let agrees = shown.strip_suffix("...").map_or(printed == shown, |start| printed.starts_with(start));
            assert!(agrees && outcome.code == Some(0), "{page}: `{command}` printed\n{printed}\n{}", outcome.stderr);
            examples += 1;
        }
    }
    examples
}

#[test]
fn the_examples_run_as_shown() {
    let docs = files_in(&repository("docs"))
        .into_iter()
        .filter(|file| file.ends_with(".md"))
        .map(|file| format!("docs/{file}"));
    assert!(docs.chain(["README.md".into()]).map(|page| run_examples(&page)).sum::<usize>() >= 20);
}

#[test]
fn the_readmes_picture_is_the_commands() {
    let picture = std::fs::read_to_string(repository("docs/board.svg")).unwrap();
    Sandbox::new().kings("draw 4 --seed 1 --svg -").prints(picture.trim_end());
}
