//! Any b-file gets a review that accounts for each of its lines.
#![no_main]

use kings_crt::internal::fuzz::{Counter, Sequence, Settings, Silent, Table, parse_number, parse_terms, review};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = parse_number(&String::from_utf8_lossy(&bytes[..bytes.len().min(40)]));
    let Some(lines) = parse_terms(bytes).map(|terms| terms.lines) else { return };
    assert!(lines.is_sorted_by(|a, b| a.number <= b.number));
    // A review counts boards, which is far slower than parsing, so only some inputs get one.
    if bytes.len().is_multiple_of(32) {
        let counter = Counter {
            method: Default::default(),
            settings: Settings { threads: 1, ..Default::default() },
            observer: &Silent,
        };
        let review = review(
            &Table { sequence: Sequence::of_width(1), counter, stored: Default::default() },
            &lines,
            None,
            Some(80),
        )
        .unwrap();
        assert!(review.passed + review.findings.len() >= lines.len());
    }
});
