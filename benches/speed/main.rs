//! `cargo bench`: times the program's parts against each other in one run, checks each answer, and prints ratios.
//!
//! Name sections to run only those, as in `cargo bench -- layer disk`.

mod disk;
mod kernel;
mod proofs;
mod race;

const SECTIONS: [(&str, fn()); 10] = [
    ("methods", kernel::methods),
    ("back-ends", kernel::back_ends),
    ("threads", kernel::threads),
    ("checks", kernel::checks),
    ("layer", kernel::layer),
    ("words", kernel::words),
    ("growth", kernel::growth),
    ("length", kernel::length),
    ("proofs", proofs::beside_no_proof),
    ("disk", disk::checkpoints),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let names = SECTIONS.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            section();
        }
    }
}
