//! Whatever reads as a residue, from a file of any form, reads the same once we have written it.
#![no_main]

use kings_crt::Board;
use kings_crt::internal::fuzz::{Naming, StoredProof, parse_residues, resemblance};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let _ = resemblance(&text, || Ok(text.to_string()));
    let naming = Naming { in_path: Board::square(4).ok(), chosen: None };
    for mut residue in parse_residues(&text, naming).into_iter().flatten().flat_map(|item| item.1) {
        assert!(residue.value < residue.prime.get());
        // No other proof is ever written.
        residue.proof.take_if(|proof| !matches!(proof, StoredProof::WellFormed(_)));
        assert_eq!(parse_residues(&residue.encode(), Naming::default()).unwrap().remove(0).1.unwrap(), residue);
    }
});
