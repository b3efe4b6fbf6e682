//! Any b-file gets a review that accounts for each of its lines.
#![no_main]

use kings_crt::internal::audit::review;
use kings_crt::internal::run::{Counter, Settings, Silent, Table};
use kings_crt::internal::store::bfile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(lines) = bfile::parse(bytes) else { return };
    assert!(lines.is_sorted_by(|a, b| a.number < b.number));
    // A review counts boards, which is far slower than parsing, so only some inputs get one.
    if bytes.len().is_multiple_of(32) {
        let counter = Counter {
            method: Default::default(),
            settings: Settings { threads: 1, ..Default::default() },
            observer: &Silent,
        };
        let review = review(&Table { width: Some(1), counter }, &lines, None, Some(80)).unwrap();
        assert!(review.passed + review.findings.len() >= lines.len());
    }
});
