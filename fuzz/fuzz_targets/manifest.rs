//! A manifest that is accepted covers its layer exactly.
#![no_main]

use kings_crt::Board;
use kings_crt::internal::fuzz::{Label, Manifest, Word};

fn check(bytes: &[u8]) {
    let counts = || Ok(bytes.to_vec());
    if let Ok(manifest) = Manifest::decode(bytes, counts) {
        assert_eq!(u128::from(manifest.span(manifest.shards.len() - 1).end), manifest.label.order().entries());
        assert_eq!(Manifest::decode(manifest.encode().as_bytes(), counts).unwrap(), manifest);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    // No mutation keeps a checksum, so the bytes also make a senseless manifest whose checksum is right.
    if let &[n, m, word, layers, shards, entries, shift, ..] = bytes
        && let Ok(board) = Board::new(n.into(), m.into())
    {
        let word = Word::ALL[usize::from(word % 4)];
        let layer_counts = vec![1; usize::from(layers % 40)];
        let label = Label { board, prime: word.primes()[0], word, layer_counts, checked_layers: 0, run: String::new() };
        let shard_entries = u64::from(entries) << (shift % 64);
        let shards = vec![String::new(); usize::from(shards % 8)];
        check(Manifest { label, shard_entries, shards, counts_hash: None }.encode().as_bytes());
    }
});
