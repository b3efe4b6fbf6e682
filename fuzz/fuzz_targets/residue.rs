//! Whatever reads as a residue, from a file of any form, reads the same once we have written it.
#![no_main]

use kings_crt::Board;
use kings_crt::internal::fuzz::{StoredProof, decode_residues, resemblance};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    resemblance(bytes, || Some(bytes.to_vec()));
    for mut residue in decode_residues(bytes, Board::square(4).ok()).into_iter().flatten().flat_map(|item| item.1) {
        assert!(residue.value < residue.prime.get());
        // No other proof is ever written.
        residue.proof.take_if(|proof| !matches!(proof, StoredProof::WellFormed(_)));
        assert_eq!(decode_residues(residue.encode().as_bytes(), None).unwrap().remove(0).1.unwrap(), residue);
    }
});
