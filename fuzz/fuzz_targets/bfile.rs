//! Any b-file gets a review that accounts for each of its lines.
#![no_main]

use kings_crt::internal::audit::review;
use kings_crt::internal::number;
use kings_crt::internal::run::{Counter, Sequence, Settings, Silent, Table};
use kings_crt::internal::store::bfile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = number::parse(&String::from_utf8_lossy(&bytes[..bytes.len().min(40)]));
    let Some(lines) = bfile::parse(bytes).map(|terms| terms.lines) else { return };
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
