//! A shard gives exactly the bytes that were asked for, or a flaw.
#![no_main]

use kings_crt::internal::store::shard;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut words, mut json) = (Vec::new(), Vec::new());
    // Lengths near the one that the input could hold, and one that nothing may be allocated for.
    let likely = bytes.len().saturating_sub(15) / 4 * 3;
    for len in (likely.saturating_sub(8)..likely + 2).chain([1 << 40]) {
        assert!(shard::decode(bytes, len, &mut words).is_err() || words.len() == len);
    }
    shard::encode(bytes, &mut json);
    shard::decode(&json, bytes.len(), &mut words).unwrap();
    assert_eq!(words, bytes);
});
