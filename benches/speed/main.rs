//! `cargo bench`: times the program's parts against each other in one run, checks each answer, and prints ratios.
//!
//! Name sections to run only those, as in `cargo bench -- layer disk`. `cargo bench -- against COMMIT` times
//! this build beside that of an earlier commit.

mod device;
mod disk;
mod earlier;
mod kernel;
mod program;
mod race;
mod scratch;

const SECTIONS: [(&str, fn()); 14] = [
    ("methods", kernel::methods),
    ("back-ends", kernel::back_ends),
    ("devices", device::primes),
    ("threads", kernel::threads),
    ("checks", kernel::checks),
    ("layer", kernel::layer),
    ("floor", kernel::floor),
    ("words", kernel::words),
    ("growth", kernel::growth),
    ("length", kernel::length),
    ("proofs", program::proofs),
    ("scratch", scratch::layer),
    ("ranks", program::ranks),
    ("disk", disk::checkpoints),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let [against, commit, filters @ ..] = &wanted[..]
        && against == "against"
    {
        return earlier::against(commit, filters);
    }
    let names = SECTIONS.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            section();
        }
    }
}
