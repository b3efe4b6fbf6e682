//! A shard gives exactly the bytes that were asked for, or a flaw.
#![no_main]

use kings_crt::internal::fuzz::{decode_shard, encode_shard, shard_len};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Of the lengths near the one that the input could hold, at most one fits.
    let likely = bytes.len().saturating_sub(15) / 4 * 3;
    assert!(
        (likely.saturating_sub(8)..likely + 2).filter(|&len| decode_shard(bytes, &mut vec![0; len]).is_ok()).count()
            <= 1
    );
    let mut words = vec![0; bytes.len()];
    let mut json = vec![0; shard_len(bytes.len())];
    encode_shard(bytes, &mut json);
    decode_shard(&json, &mut words).unwrap();
    assert_eq!(words, bytes);
});
