//! Any proof is read and checked without a panic, and one that holds has the right residue.
#![no_main]

use kings_crt::internal::fuzz::{Naming, Residue, StoredProof, check_proof, parse_residues, zeta_layers};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let items = parse_residues(&String::from_utf8_lossy(bytes), Naming::default());
    let Some((_, Ok(residue))) = items.into_iter().flatten().next() else { return };
    let Residue { board, prime, value, proof: Some(StoredProof::WellFormed(proof)), .. } = residue else { return };
    // `verify` weighs a longer board's cost first.
    if board.length() <= 12 && prime.can_count() && check_proof(board, prime, value, &proof).is_ok() {
        assert_eq!(zeta_layers(board.width(), prime).counts(board.length()).last(), Some(&value));
    }
});
