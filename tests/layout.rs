//! Imports point down the table of `docs/development.md`, and form no cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The names from `src` to a file, without `mod.rs`: `["method", "sweep"]`.
type Module = Vec<String>;

struct Source(BTreeMap<Module, Vec<TokenTree>>);

impl Source {
    fn read() -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let mut files = BTreeMap::new();
        for entry in walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap) {
            let Some(name) = entry.path().strip_prefix(&root).unwrap().to_str().unwrap().strip_suffix(".rs") else {
                continue;
            };
            // Tests may use whatever helps them.
            if !name.ends_with("tests") && name != "testing" {
                files.insert(name.to_owned(), std::fs::read_to_string(entry.path()).unwrap());
            }
        }
        Self::parse(files)
    }

    fn parse(files: impl IntoIterator<Item = (String, String)>) -> Self {
        let mut modules = BTreeMap::new();
        for (name, text) in files {
            let module = name.split('/').filter(|part| !["mod", "lib"].contains(part)).map(Into::into).collect();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            // An exported macro names things as other crates do.
            modules.insert(
                module,
                code.replace("$crate", "kings_crt").parse::<TokenStream>().unwrap().into_iter().collect(),
            );
        }
        Self(modules)
    }

    /// The other files that a file names, in `use` lines and in its code.
    fn imports(&self, module: &Module) -> BTreeSet<Module> {
        let mut paths = Vec::new();
        let mut imports = BTreeSet::new();
        collect_paths(&self.0[module], &[], &mut paths);
        for path in paths {
            let mut target = module.clone();
            for name in &path {
                match name.as_str() {
                    "crate" => target.clear(),
                    "super" => drop(target.pop()),
                    "self" => {}
                    // The macro is exported at the root, and defined in this file.
                    "refuse" if target.is_empty() => target.push("error".into()),
                    _ => target.push(name.clone()),
                }
            }
            while !self.0.contains_key(&target) && target.pop().is_some() {}
            // A folder's name alone, as in `use crate::machine`, brings in no item.
            let is_folder = path.last() == target.last() && self.0.keys().any(|other| is_below(other, &target));
            if target != *module && !is_folder {
                imports.insert(target);
            }
        }
        imports
    }

    /// `levels` lists the top-level modules from the highest down.
    fn violations(&self, levels: &[String]) -> Vec<String> {
        let level = |module: &Module| match module.first() {
            Some(top) => levels.iter().position(|level| level == top),
            None => levels.iter().position(|level| level == "lib"),
        };
        let graph: BTreeMap<_, _> = self.0.keys().map(|module| (module.clone(), self.imports(module))).collect();
        let mut violations = Vec::new();
        for (module, imports) in &graph {
            let name = module.join("::");
            if level(module).is_none() {
                violations.push(format!("{name} is not in the table"));
            }
            for import in imports {
                if level(import) < level(module) {
                    violations.push(format!("{name} imports {}, which is above it", import.join("::")));
                } else if reaches(&graph, import, module) {
                    violations.push(format!("{name} imports {}, which leads back to it", import.join("::")));
                }
            }
        }
        violations
    }
}

fn is_below(module: &Module, folder: &Module) -> bool {
    module.len() > folder.len() && module.starts_with(folder)
}

/// Finds each `a::b::c`, with `a::{b, c}` spelled out.
fn collect_paths(tokens: &[TokenTree], prefix: &[String], paths: &mut Vec<Vec<String>>) {
    let is_colon = |place: usize| matches!(tokens.get(place), Some(TokenTree::Punct(mark)) if mark.as_char() == ':');
    let mut path = prefix.to_vec();
    for (place, token) in tokens.iter().enumerate() {
        let continues = place >= 2 && is_colon(place - 1) && is_colon(place - 2);
        match token {
            TokenTree::Ident(name) => {
                if !continues {
                    path = prefix.to_vec();
                }
                path.push(name.to_string());
                if path.len() > 1 && !(is_colon(place + 1) && is_colon(place + 2)) {
                    paths.push(path.clone());
                }
            }
            TokenTree::Group(group) => {
                let is_list = continues && group.delimiter() == Delimiter::Brace;
                let inner: Vec<TokenTree> = group.stream().into_iter().collect();
                collect_paths(&inner, if is_list { &path } else { &[] }, paths);
            }
            _ => {}
        }
    }
}

fn reaches(graph: &BTreeMap<Module, BTreeSet<Module>>, from: &Module, to: &Module) -> bool {
    let mut waiting = vec![from];
    let mut seen = BTreeSet::new();
    while let Some(module) = waiting.pop() {
        if seen.insert(module) {
            waiting.extend(graph.get(module).into_iter().flatten());
        }
    }
    seen.contains(to)
}

/// The names in the first column of the page's first table.
fn documented_levels() -> Vec<String> {
    let page = include_str!("../docs/development.md");
    let mut levels = Vec::new();
    for row in page.lines().filter(|line| line.starts_with("| `src/")) {
        for path in row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2) {
            levels.push(path.trim_start_matches("src/").split(['/', '.']).next().unwrap().to_owned());
        }
    }
    levels
}

#[test]
fn imports_point_down_and_form_no_cycle() {
    assert_eq!(Source::read().violations(&documented_levels()), [""; 0]);
}

#[test]
fn each_way_of_writing_a_wrong_import_is_found() {
    let levels = ["lib", "run", "store"].map(String::from);
    for (code, complaint) in [
        ("use crate::run::worker::Worker;", "above it"),
        ("use crate::{store::lock, run::{worker}};", "above it"),
        ("use super::super::run::worker;", "above it"),
        ("fn f() { let _ = [crate::run::worker::steps()]; }", "above it"),
        ("use crate::Worker;", "above it"),
        ("use super::lock::Lock;", "leads back"),
    ] {
        let files = [("lib", ""), ("run/worker", ""), ("store/lock", "use super::disk;"), ("store/disk", code)];
        let violations = Source::parse(files.map(|(name, text)| (name.into(), text.into()))).violations(&levels);
        assert!(violations.iter().any(|violation| violation.contains(complaint)), "{code}: {violations:?}");
    }
}
