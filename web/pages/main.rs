//! Writes all of the site but its WebAssembly: the page with the terms, the residue files, and the manual as HTML.

use std::fs;
use std::io::Result;
use std::path::Path;

use pulldown_cmark::{Event, Options, Parser, Tag, html};

/// What the page and the manual link to.
const COPIED: [&str; 8] =
    ["README.md", "CHANGELOG.md", "LICENSE", "CITATION.cff", "docs", "results", "tools", "examples"];
const PAGE_FILES: [&str; 4] = ["style.css", "checkers.js", "page.js", "worker.js"];

fn main() -> Result<()> {
    let site = std::env::args_os().nth(1).ok_or(std::io::Error::other("name a folder for the site"))?;
    let site = Path::new(&site);
    for entry in COPIED.into_iter().flat_map(walkdir::WalkDir::new) {
        let entry = entry?;
        let copy = site.join(entry.path());
        fs::create_dir_all(copy.parent().unwrap_or(site))?;
        if copy.extension().is_some_and(|extension| extension == "md") {
            let to_root = "../".repeat(entry.depth());
            fs::write(copy.with_extension("html"), manual_page(&fs::read_to_string(entry.path())?, &to_root))?;
        } else if entry.file_type().is_file() {
            fs::copy(entry.path(), copy)?;
        }
    }
    for name in PAGE_FILES {
        fs::copy(Path::new("web/site").join(name), site.join(name))?;
    }
    fs::write(site.join("index.html"), front_page()?)
}

/// A term with residue files gets a button, and the others only a row.
fn front_page() -> Result<String> {
    let mut proved = String::new();
    let mut earlier = String::new();
    for (n, term) in fs::read_to_string("results/b018807.txt")?.lines().filter_map(|line| line.split_once(' ')) {
        let Ok(folder) = fs::read_dir(format!("results/{n}x{n}")) else {
            earlier += &format!("<tr><th scope=\"row\">K({n})</th><td class=\"number\">{term}</td></tr>\n");
            continue;
        };
        let mut names = Vec::new();
        for entry in folder {
            names.push(entry?.file_name().to_string_lossy().into_owned());
        }
        names.retain(|name| name.starts_with("residue-") && name.ends_with(".json"));
        names.sort();
        proved += &format!(
            "<li class=\"term\" data-n=\"{n}\" data-files=\"{}\"><h3>K({n})</h3>\
             <button type=\"button\" aria-label=\"Check K({n})\" disabled>Check</button>\
             <p class=\"number\">{term}</p><div class=\"outcome\"></div></li>\n",
            names.join(" ")
        );
    }
    let template = fs::read_to_string("web/site/index.html")?;
    Ok(template.replace("<!-- PROVED TERMS -->", &proved).replace("<!-- EARLIER TERMS -->", &earlier))
}

fn manual_page(markdown: &str, to_root: &str) -> String {
    let mut events: Vec<Event> = Parser::new_ext(markdown, Options::ENABLE_TABLES).collect();
    for place in 0..events.len() {
        let anchor = anchor_of(&events[place..]);
        match &mut events[place] {
            Event::Start(Tag::Heading { id, .. }) => *id = Some(anchor.into()),
            Event::Start(Tag::Link { dest_url, .. }) if !dest_url.contains("://") => {
                *dest_url = dest_url.replace(".md", ".html").into();
            }
            _ => {}
        }
    }
    let mut body = String::new();
    html::push_html(&mut body, events.into_iter());
    let title = markdown.lines().next().unwrap_or_default().trim_start_matches("# ");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n\
         <link rel=\"icon\" href=\"{to_root}docs/board.svg\">\n<link rel=\"stylesheet\" href=\"{to_root}style.css\">\n\
         <main class=\"manual\">\n<nav><a href=\"{to_root}index.html\">Check the terms</a> · \
         <a href=\"{to_root}README.html\">The manual</a></nav>\n{body}</main>\n</html>\n"
    )
}

/// The id that a code host gives to the heading that starts here, so that the same links work.
fn anchor_of(heading: &[Event]) -> String {
    let mut anchor = String::new();
    for event in heading.iter().take_while(|event| !matches!(event, Event::End(_))) {
        if let Event::Text(text) | Event::Code(text) = event {
            anchor += &text.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "");
        }
    }
    anchor
}
