//! Files that are compressed, known by their first bytes and not by their names.
//!
//! Each format allows several members (zstd calls them frames) one after another. All are read, with their checksums.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use kings_core::error::flaw::{Flaw, damaged};
use kings_core::error::refusal::Remedy;
use kings_machine::memory::PROGRAM_BYTES;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::settings::Settings;
use crate::store::files::{self, MAX_FILE_BYTES};

/// The bytes that tell what a file is.
const START_BYTES: u64 = 8 << 10;
/// A byte of text is held as it is read, decoded and cleaned.
const BYTES_A_BYTE: u128 = 8;
/// Less than this is within what the program takes anyway, and asking for the limit would cost more than reading.
const FREE_BYTES: u128 = 800_000;
/// The bytes of a zstd frame that are decoded at a time.
const ZSTD_STEP_BYTES: usize = 128 << 10;

#[derive(Clone, Copy)]
struct Bounds {
    /// Unpacking ends once it has this many bytes.
    wanted: u64,
    /// It fails before it holds many more than this.
    most: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Format {
    fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..] => Some(Self::Bzip2),
            // Its first member is empty.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // A frame of data, or one to be skipped (RFC 8878, section 3.1).
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Adds member after member to `bytes`, until the input ends or `bytes` has the wanted length.
    fn unpack(self, mut input: impl BufRead, bounds: Bounds, bytes: &mut Vec<u8>) -> io::Result<()> {
        let wanted = bounds.wanted;
        while (bytes.len() as u64) < wanted && !input.fill_buf()?.is_empty() {
            let room = wanted - bytes.len() as u64;
            match self {
                Self::Gzip => drop(flate2::bufread::GzDecoder::new(&mut input).take(room).read_to_end(bytes)?),
                Self::Bzip2 => drop(bzip2::bufread::BzDecoder::new(&mut input).take(room).read_to_end(bytes)?),
                Self::Xz => drop(lzma_rust2::XzReader::new(&mut input, false).take(room).read_to_end(bytes)?),
                Self::Zstd => unpack_zstd_frame(&mut input, bounds, bytes)?,
            }
            skip_padding(&mut input)?;
        }
        Ok(())
    }
}

/// Tapes and `dd conv=sync` leave zeros after a member. No member starts with one.
fn skip_padding(input: &mut impl BufRead) -> io::Result<()> {
    loop {
        let zeros = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(());
        }
        input.consume(zeros);
    }
}

fn unpack_zstd_frame(input: &mut impl BufRead, bounds: Bounds, bytes: &mut Vec<u8>) -> io::Result<()> {
    let mut decoder = FrameDecoder::new();
    match decoder.init(&mut *input) {
        Ok(()) => {}
        Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
            let skipped = io::copy(&mut input.take(length.into()), &mut io::sink())?;
            return if skipped == u64::from(length) { Ok(()) } else { Err(ErrorKind::UnexpectedEof.into()) };
        }
        Err(error) => return Err(io::Error::other(error.to_string())),
    }
    // The decoder holds back a window of any size that the frame asks for, so we count what it has decoded.
    let mut decoded = bytes.len() as u64;
    while !decoder.is_finished() {
        if bytes.len() as u64 >= bounds.wanted {
            return Ok(());
        }
        if decoded > bounds.most {
            return Err(ErrorKind::FileTooLarge.into());
        }
        let step = BlockDecodingStrategy::UptoBytes(ZSTD_STEP_BYTES);
        decoder.decode_blocks(&mut *input, step).map_err(|error| io::Error::other(error.to_string()))?;
        decoder.collect_to_writer(&mut *bytes)?;
        decoded += ZSTD_STEP_BYTES as u64;
    }
    match decoder.get_checksum_from_data() {
        Some(stated) if Some(stated) != decoder.get_calculated_checksum() => {
            Err(io::Error::other("a frame does not match its checksum"))
        }
        _ => Ok(()),
    }
}

/// Whether these bytes start a zip or a tar. A spreadsheet is a zip too.
pub fn is_archive(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.get(257..262) == Some(b"ustar")
}

/// The most bytes of text for which there is memory.
fn affordable_bytes(settings: &Settings) -> u64 {
    let room = settings.memory_limit().bytes.saturating_sub(PROGRAM_BYTES) / BYTES_A_BYTE;
    room.clamp(FREE_BYTES / BYTES_A_BYTE, MAX_FILE_BYTES.into()) as u64
}

/// Refuses to read a text of this length if memory lacks the room for it, and for `more` bytes beside it.
pub fn require_room(path: &Path, len: u64, more: u128, settings: &Settings) -> Result<(), Flaw> {
    let need = BYTES_A_BYTE * u128::from(len) + more;
    if need > FREE_BYTES {
        let what = format!("reading {}", path.display());
        settings.require_memory(&what, need, Remedy::None).map_err(|refusal| Flaw::TooLarge(Box::new(refusal)))?;
    }
    Ok(())
}

/// A whole file, decompressed if need be.
pub fn read(path: &Path, settings: &Settings) -> Result<Vec<u8>, Flaw> {
    // A larger one is refused unread.
    if let Some(len) = path.metadata().ok().map(|file| file.len()).filter(|&len| len <= MAX_FILE_BYTES) {
        require_room(path, len, 0, settings)?;
    }
    let mut bytes = files::read(path)?;
    if let Some(format) = Format::of(&bytes) {
        let stored = std::mem::take(&mut bytes);
        let most = affordable_bytes(settings);
        match format.unpack(&stored[..], Bounds { wanted: most + 1, most }, &mut bytes) {
            Ok(()) if bytes.len() as u64 <= most => {}
            Err(error) if error.kind() != ErrorKind::FileTooLarge => {
                damaged!("it is compressed, and cut short or corrupt ({error})")
            }
            _ => {
                if most < MAX_FILE_BYTES {
                    // Its true length is unknown, and may be that of the longest file.
                    require_room(path, MAX_FILE_BYTES, 0, settings)?;
                }
                damaged!("it decompresses to more than the limit of 64 MiB")
            }
        }
    }
    if is_archive(&bytes) {
        damaged!("it is an archive or a spreadsheet: unpack it, or save it as CSV");
    }
    Ok(bytes)
}

/// As much of a file's start as can be read, decompressed, and whether that went without an error.
pub fn peek(path: &Path, settings: &Settings) -> io::Result<(Vec<u8>, bool)> {
    let mut stored = Vec::new();
    File::open(path)?.take(START_BYTES).read_to_end(&mut stored)?;
    let Some(format) = Format::of(&stored) else { return Ok((stored, true)) };
    let mut start = Vec::new();
    let bounds = Bounds { wanted: START_BYTES, most: affordable_bytes(settings) };
    let is_sound = format.unpack(BufReader::new(File::open(path)?), bounds, &mut start).is_ok();
    start.truncate(START_BYTES as usize);
    Ok((start, is_sound))
}
