//! Whatever reads as a residue file reads the same once we have written it.
#![no_main]

use kings_crt::internal::store::Residue;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_meant = Residue::is_meant(bytes);
    if let Ok(residue) = Residue::decode(bytes) {
        assert!(is_meant && residue.value < residue.prime.get());
        assert_eq!(Residue::decode(residue.encode().as_bytes()).unwrap(), residue);
    }
});
