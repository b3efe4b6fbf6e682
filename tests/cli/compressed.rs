//! Compressed files are read whole, or not at all.

use std::io::Write;

use crate::harness::{Outcome, Sandbox};

/// A zstd frame that holds four bytes to be skipped.
const SKIPPABLE: &[u8] = b"\x53\x2a\x4d\x18\x04\0\0\0skip";

pub fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

pub fn bzip2(text: &str) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

pub fn xz(text: &str) -> Vec<u8> {
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(text: &str) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(text.as_bytes(), ruzstd::encoding::CompressionLevel::Fastest)
}

pub const FORMATS: [fn(&str) -> Vec<u8>; 4] = [gzip, bzip2, xz, zstd];

fn check(parts: &[&[u8]]) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("terms", parts.concat());
    sandbox.kings("table --check terms")
}

#[test]
fn a_wrong_term_in_a_later_member_is_found() {
    for pack in FORMATS {
        let first = pack("1 4\n2 79\n");
        check(&[&first, &pack("3 3600\n")]).exits(0).says("3 terms right");
        check(&[&first, &pack("3 3601\n")]).exits(1).shows("index 3 is wrong");
        check(&[&first, &[0; 8], &pack("3 3601\n")]).exits(1);
        check(&[&first, b"3 3601\n"]).fails(1, "cut short or corrupt");
    }
}

#[test]
fn skippable_frames_are_skipped_wherever_they_stand() {
    check(&[SKIPPABLE, &zstd("1 4\n"), SKIPPABLE, &zstd("2 79\n"), SKIPPABLE]).exits(0).says("2 terms right");
    check(&[&zstd("1 4\n"), &SKIPPABLE[..10]]).fails(1, "cut short or corrupt");

    let sandbox = Sandbox::new();
    sandbox.write("4x4/all", [SKIPPABLE, &zstd("prime,residue\n"), &zstd("1000003,281571\n")].concat());
    sandbox.kings("combine . --spare 0").prints("281571");
}

#[test]
fn no_changed_or_missing_byte_changes_a_term_unnoticed() {
    for pack in FORMATS {
        let packed = pack("1 4\n2 79\n3 3600\n");
        for place in 8..packed.len() {
            check(&[&packed[..place]]).fails(1, "cut short or corrupt");
            let mut changed = packed.clone();
            changed[place] ^= 1;
            let outcome = check(&[&changed]);
            assert!(outcome.stderr.contains("corrupt") || outcome.stderr.contains("3 terms right"), "byte {place}");
        }
    }
}
