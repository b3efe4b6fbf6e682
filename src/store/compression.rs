//! Files that are compressed, known by their first bytes and not by their names.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::disk::{self, MAX_FILE_BYTES};
use super::flaw::{Flaw, damaged};

/// `None` if the bytes are not compressed.
fn decoder<'a>(start: &[u8], bytes: impl Read + 'a) -> Option<io::Result<Box<dyn Read + 'a>>> {
    Some(Ok(match start {
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(bytes)),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..] => Box::new(bzip2::read::MultiBzDecoder::new(bytes)),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Box::new(lzma_rust2::XzReader::new(bytes, true)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => match ruzstd::decoding::StreamingDecoder::new(bytes) {
            Ok(decoder) => Box::new(decoder),
            Err(error) => return Some(Err(io::Error::other(error.to_string()))),
        },
        _ => return None,
    }))
}

/// Whether these bytes start a zip or a tar. A spreadsheet is a zip too.
pub fn is_archive(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.get(257..262) == Some(b"ustar")
}

/// A whole file, decompressed if need be.
pub fn read(path: &Path) -> Result<Vec<u8>, Flaw> {
    let (stored, mut bytes) = (disk::read(path)?, Vec::new());
    let outcome =
        decoder(&stored, &stored[..]).map(|decoder| decoder?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    let bytes = match outcome {
        None => stored,
        Some(Err(error)) => damaged!("it is compressed, and cut short or corrupt ({error})"),
        Some(Ok(len)) if len as u64 > MAX_FILE_BYTES => damaged!("it decompresses to more than the limit of 64 MiB"),
        Some(Ok(_)) => bytes,
    };
    if is_archive(&bytes) {
        damaged!("it is an archive or a spreadsheet: unpack it, or save it as CSV");
    }
    Ok(bytes)
}

/// As much of a file's start as can be read, decompressed, and whether that went without an error.
pub fn peek(path: &Path) -> io::Result<(Vec<u8>, bool)> {
    const ENOUGH: u64 = 8 << 10;
    let (mut stored, mut start) = (Vec::new(), Vec::new());
    File::open(path)?.take(ENOUGH).read_to_end(&mut stored)?;
    Ok(match decoder(&stored, File::open(path)?) {
        None => (stored, true),
        Some(decoder) => {
            let is_sound = decoder.and_then(|decoder| decoder.take(ENOUGH).read_to_end(&mut start)).is_ok();
            (start, is_sound)
        }
    })
}
