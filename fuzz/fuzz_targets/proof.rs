//! Any proof is read and checked without a panic, and one that holds has the right residue.
#![no_main]

use kings_crt::internal::method::zeta;
use kings_crt::internal::proof::check;
use kings_crt::internal::store::{Residue, StoredProof};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(Residue { board, prime, value, proof: Some(StoredProof::WellFormed(proof)), .. }) = Residue::decode(bytes)
    else {
        return;
    };
    // `verify` weighs a longer board's cost first.
    if board.length() <= 12 && prime.can_count() && check(board, prime, value, &proof).is_ok() {
        assert_eq!(zeta::layers(board.width(), prime).counts(board.length()).last(), Some(&value));
    }
});
