//! Whatever reads as a residue file reads the same once we have written it.
#![no_main]

use kings_crt::internal::store::{Residue, StoredProof};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_meant = Residue::is_meant(bytes);
    if let Ok(mut residue) = Residue::decode(bytes) {
        assert!(is_meant && residue.value < residue.prime.get());
        // No other proof is ever written.
        residue.proof.take_if(|proof| !matches!(proof, StoredProof::WellFormed(_)));
        assert_eq!(Residue::decode(residue.encode().as_bytes()).unwrap(), residue);
    }
});
