//! The README and the docs say what the program does.

use std::path::Path;

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::harness::{Sandbox, files_in, repository};

fn pages() -> Vec<String> {
    let docs = files_in(&repository("docs")).into_iter().filter(|file| file.ends_with(".md"));
    docs.map(|file| format!("docs/{file}")).chain(["README.md".into()]).collect()
}

fn text_of(page: impl AsRef<Path>) -> String {
    std::fs::read_to_string(repository("").join(page)).unwrap()
}

/// Runs each `$` line of a page's `console` blocks in one folder, and holds its stdout against the lines under it.
/// A last line `...` stands for any more output. Each must exit 0, so one that does not has to show its exit code.
fn run_examples(page: &str) -> usize {
    let sandbox = Sandbox::new();
    let text = text_of(page);
    let mut examples = 0;
    if text.contains(" results/") {
        sandbox.bring("results", "results");
    }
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
    assert!(pages().iter().map(|page| run_examples(page)).sum::<usize>() >= 50);
}

fn headings(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches(['#', ' ']))
}

fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
}

#[test]
fn each_link_leads_somewhere_and_the_readme_lists_each_page() {
    let mut broken = Vec::new();
    for page in pages() {
        assert!(page == "README.md" || text_of("README.md").contains(&format!("]({page}) |")));
        for event in Parser::new_ext(&text_of(&page), Options::ENABLE_TABLES) {
            let Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) = event else { continue };
            let (file, wanted) = dest_url.split_once('#').unwrap_or((&dest_url, ""));
            let target = if file.is_empty() { repository(&page) } else { repository(&page).with_file_name(file) };
            let has_anchor =
                || wanted.is_empty() || headings(&text_of(&target)).any(|heading| anchor(heading) == wanted);
            if !(dest_url.starts_with("https://") || target.is_file() && has_anchor()) {
                broken.push(format!("{page}: {dest_url}"));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}

/// A page's prose without its headings, in pieces. Each says whether it is a link, or in the italics of a definition.
fn prose(text: &str) -> Vec<(String, bool)> {
    let mut pieces = Vec::new();
    let mut open = Vec::new();
    for event in Parser::new_ext(text, Options::ENABLE_TABLES) {
        match event {
            Event::Start(tag) => open.push(tag.to_end()),
            Event::End(_) => drop(open.pop()),
            Event::Text(text)
                if !open.iter().any(|tag| matches!(tag, TagEnd::Heading(_) | TagEnd::CodeBlock | TagEnd::Image)) =>
            {
                let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric() && c != '-').collect();
                let is_explained = open.contains(&TagEnd::Link) || open.contains(&TagEnd::Emphasis);
                pieces.push((format!(" {} ", words.join(" ").to_lowercase()), is_explained));
            }
            _ => {}
        }
    }
    pieces
}

#[test]
fn each_page_defines_or_links_a_glossary_word_where_it_first_uses_it() {
    let glossary = text_of("docs/glossary.md").to_lowercase();
    let mut unexplained = Vec::new();
    for page in pages().into_iter().filter(|page| page != "docs/glossary.md") {
        let pieces = prose(&text_of(&page));
        for word in headings(&glossary).skip(1) {
            let uses =
                |(piece, _): &&(String, bool)| [" ", "s "].iter().any(|end| piece.contains(&format!(" {word}{end}")));
            if let Some((_, false)) = pieces.iter().find(uses) {
                unexplained.push(format!("{page}: {word}"));
            }
        }
    }
    assert_eq!(unexplained, [""; 0]);
}

#[test]
fn the_argument_names_a_test_for_each_lemma() {
    let page = text_of("docs/argument.md");
    let lemmas: Vec<&str> = page.split("\n**Lemma ").skip(1).collect();
    assert_eq!(lemmas.len(), 10);
    for lemma in lemmas {
        let test = lemma.split("Test: `").nth(1).unwrap().split('`').next().unwrap();
        assert!(text_of("tests/argument.rs").contains(&format!("#[test]\nfn {test}()")), "{test}");
    }
}

#[test]
fn the_pictures_are_the_commands() {
    for (picture, command) in [("board", "draw 4 --seed 1"), ("strips", "strips 2"), ("density", "density 8")] {
        Sandbox::new().kings(&format!("{command} --svg -")).prints(text_of(format!("docs/{picture}.svg")).trim_end());
    }
}
